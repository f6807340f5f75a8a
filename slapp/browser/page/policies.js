// The list of policies, and the list of saved runs.

import { breakable, byId, grouped, make, once, quietButton, redraw, soft } from "./dom.js";
import { askInDialog } from "./form_dialog.js";
import { sendCommand } from "./notices.js";
import { openRuleForm } from "./rule_form.js";
import { revealPolicy, showFile } from "./schedule.js";
import { ask, state, until, watch } from "./socket.js";

export function freeName(stem) {
  const taken = (name) => state.policies.some((policy) => policy.name === name);
  let name = stem;
  for (let number = 2; taken(name); number++) name = `${stem}_${number}`;
  return name;
}

const askName = (title, action, command, name, value, intro) =>
  askInDialog({
    title,
    intro,
    fields: [{ name: "new_name", label: "Name", value }],
    action,
    submit: (values) => ask(command, { name, ...values }),
  });

const COPY = "The copy is switched on in place of the original, so that you can change it.";

function actions({ name, bundled, standing }) {
  const rename = () => askName(`Rename ${name}`, "Rename", "rename_policy", name, name);
  const copy = () => askName(`Copy ${name}`, "Copy", "copy_policy", name, freeName(name), COPY);
  const remove = once(() => sendCommand("delete_policy", { name }));
  const isFixed = bundled || standing;
  return [
    quietButton("Rows", () => showFile(name), `Show the rows of ${name}`),
    quietButton("Copy", copy, `Copy ${name}`),
    !isFixed && quietButton("Rename", rename, `Rename ${name}`),
    !isFixed && quietButton("Delete", remove, `Delete ${name}`),
  ];
}

function item(policy) {
  const { name, summary, on, standing, empty } = policy;
  const locked = standing || !!state.project.read_only;
  const box = make("input", { type: "checkbox", checked: on, disabled: locked, ariaLabel: name });
  box.onchange = async () => {
    const { error } = await sendCommand("switch_policy", { name, on: box.checked });
    if (error) box.checked = on;
    await until(() => error || state.schedule.active.includes(name) !== on);
    revealPolicy(name);
  };
  return make(
    "li",
    { className: on ? "on" : "" },
    make("label", {}, box, make("b", {}, breakable(name))),
    make("p", {}, summary),
    standing && soft("Part of this scenario, so the control has it too.", "p"),
    empty && soft("It has no rules, so it changes nothing.", "p"),
    !state.project.read_only && make("div", { className: "actions" }, actions(policy)),
  );
}

byId("new-policy").onclick = async () => {
  const made = await askInDialog({
    title: "A new policy",
    fields: [
      { name: "name", label: "Name", value: freeName("my_policy") },
      { name: "title", label: "Description", placeholder: "A tax on the profits of large firms" },
    ],
    action: "Create",
    submit: (values) => ask("new_policy", values),
  });
  if (!made) return;
  await until(() => state.policies.some(({ name }) => name === made.name));
  showFile(null);
  openRuleForm({ policy: made.name });
};

function savedRun({ folder, seed, cycles, policies, time }) {
  const when = new Date(time * 1000).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const open = once(() => sendCommand("open_run", { folder }));
  const about = `${policies.join("+") || "No policy"}, seed ${seed}, ${grouped(cycles)} cycles`;
  return make("li", { title: folder }, quietButton(when, open, `Show ${folder}`), soft(about, "p"));
}

watch(["policies", "project"], () => {
  redraw(byId("policy-list"), (state.policies ?? []).map(item));
  byId("new-policy").hidden = !!state.project.read_only;
});
watch(["saved_runs"], ({ saved_runs: runs }) => {
  byId("saved-runs").hidden = !runs.length;
  redraw(byId("saved-runs").lastElementChild, runs.map(savedRun));
});
