// The dialog in which a test is designed: its policies, what they are compared with, its outcomes.

import { byId, make, option, quietButton, redraw, soft } from "./dom.js";
import { addDistribution, addOutcome } from "./outcome_forms.js";
import { ask, state } from "./socket.js";
import { drawTestBar, options, testable, treatmentsOf } from "./test_bar.js";

const dialog = byId("test-dialog");
const NONE = {
  outcomes: "None, so a test compares the first series in the last cycle.",
  distribution: "None yet.",
};

const ticked = () => [...byId("tested").querySelectorAll(":checked")].map((box) => box.value);

async function drawMeasures() {
  const reply = await ask("outcomes");
  byId("test-error").textContent = reply.error ?? reply.errors.join("\n");
  for (const [kind, id] of [
    ["outcomes", "outcome-list"],
    ["distribution", "distribution-list"],
  ]) {
    const item = ({ name, meaning, removable }) => {
      const remove = async () => {
        const { error } = await ask("remove_outcome", { kind, name });
        await drawMeasures();
        if (error) byId("test-error").textContent = error;
      };
      const text = make("span", {}, make("b", {}, name), " ", soft(meaning));
      return make("li", {}, text, removable && quietButton("Remove", remove, `Remove ${name}`));
    };
    redraw(byId(id), reply[kind]?.length ? reply[kind].map(item) : [soft(NONE[kind], "li")]);
  }
  return reply;
}

function adapt() {
  const isSheet = !!byId("experiment").value;
  byId("together-label").hidden = ticked().length < 2;
  byId("tested").disabled = byId("against").disabled = byId("together").disabled = isSheet;
  byId("runs").placeholder = isSheet ? "As the experiment says" : "30";
  Object.assign(options, {
    against: byId("against").value || null,
    series: byId("judged").value || null,
    runs: byId("runs").value ? Math.max(2, Math.round(byId("runs").value)) : null,
  });
  drawTestBar();
}

byId("test-options").onclick = async () => {
  const names = state.policies.filter(({ standing }) => !standing).map(({ name }) => name);
  const box = (name) =>
    make(
      "label",
      {},
      make("input", { type: "checkbox", value: name, checked: testable().includes(name) }),
      name,
    );
  byId("tested").lastElementChild.replaceChildren(
    ...(names.length ? names.map(box) : [soft("There is none yet.")]),
  );
  byId("against").replaceChildren(option("", "the control"), ...names.map((name) => option(name)));
  const series = state.names.series.map(({ name }) => option(name));
  byId("judged").replaceChildren(option("", "the outcomes"), ...series);
  byId("against").value = options.against ?? "";
  byId("judged").value = series.some(({ value }) => value === options.series) ? options.series : "";
  byId("runs").value = options.runs ?? "";
  const { sheets = [] } = await drawMeasures();
  byId("experiment").replaceChildren(option("", "none"), ...sheets.map((name) => option(name)));
  byId("sheet-label").hidden = !sheets.length;
  adapt();
  dialog.showModal();
};

byId("design").oninput = adapt;
byId("design").onsubmit = async (event) => {
  event.preventDefault();
  const names = ticked().filter((name) => name !== options.against);
  const treatments = treatmentsOf(names, byId("together").checked);
  byId("start-test").disabled = true;
  const { error } = await ask("test", {
    ...options,
    treatments,
    sheet: byId("experiment").value || null,
  });
  byId("start-test").disabled = false;
  byId("test-error").textContent = error ?? "";
  if (!error) dialog.close();
};
byId("close-options").onclick = () => dialog.close();
byId("add-outcome").onclick = async () => (await addOutcome()) && drawMeasures();
byId("add-distribution").onclick = async () => (await addDistribution("Add")) && drawMeasures();
