// The parameters. A new value is a starting value, or else a row of a policy.

import { breakable, byId, make, option, quietButton, redraw } from "./dom.js";
import { sendCommand } from "./notices.js";
import { ask, onOpen, state, watch } from "./socket.js";

const FEW = 10;
let fields = new Map();
let shape;

/** The cycle from which a value typed now would apply, or null for the start. */
function firstCycle({ start_only: startOnly, policy }) {
  return startOnly || policy || byId("from-start").checked ? null : byId("from-cycle").value.trim();
}

/** The value that is due in that cycle, by the starting value and the policies' changes. */
function valueFor(parameter) {
  const cycle = Number(firstCycle(parameter) ?? 0);
  const made = parameter.changes.filter(([from]) => from <= cycle).sort((a, b) => a[0] - b[0]);
  return made.at(-1)?.[1] ?? parameter.start;
}

function newField({ name, about, allowed, choices, start_only: startOnly, policy }, at) {
  const id = `parameter-${at}`;
  const options = choices.map((value) => option(value));
  const input = make(choices.length ? "select" : "input", { id, autocomplete: "off" }, options);
  const limits = [
    !choices.length && allowed !== "number" && allowed,
    policy ? `in the policy ${policy}` : startOnly && "always from the start",
  ].filter(Boolean);
  const description = `${about} ${limits.length ? `(${limits.join("; ")})` : ""}`;
  const meaning = make("small", { id: `${id}-meaning`, className: "soft" }, description);
  const fault = make("p", { id: `${id}-fault`, className: "fault", role: "alert" });
  const [label, history] = [make("label", { htmlFor: id }, breakable(name)), make("ul")];
  const box = make("div", { className: "parameter" }, label, input, meaning, history, fault);
  const field = { box, input, history, typing: false };
  input.setAttribute("aria-describedby", `${meaning.id} ${fault.id}`);
  input.oninput = () => {
    field.typing = true;
  };
  input.onchange = async () => {
    const cycle = firstCycle(field.parameter);
    const { error } = await ask("set_parameter", { name, value: input.value, cycle });
    field.typing = false;
    fault.textContent = error ? `${error} It stays ${valueFor(field.parameter)}.` : "";
    input.ariaInvalid = error ? "true" : null;
    if (error) input.value = valueFor(field.parameter);
  };
  return field;
}

function historyOf({ name, start, now, changes }) {
  const entry = (text, cycle, className) => {
    const remove = () => sendCommand("set_parameter", { name, value: null, cycle });
    return make("li", { className }, text, quietButton("Remove", remove, `Remove ${name} ${text}`));
  };
  const key = (text) => text.toLowerCase().replaceAll("_", "");
  const isTyped = state.typed_values.some((typed) => key(typed) === key(name));
  const known = [start, ...changes.map(([, value]) => value)];
  return [
    isTyped && entry(`${start} from the start`, null, ""),
    ...changes.map(([cycle, value]) => entry(`${value} from cycle ${cycle}`, cycle, "of-policy")),
    !known.includes(now) && make("li", {}, `A row has set it to ${now}.`),
  ].filter(Boolean);
}

function fill() {
  for (const parameter of state.parameters ?? []) {
    const field = fields.get(parameter.name);
    const value = valueFor(parameter);
    field.parameter = parameter;
    if (!field.typing && field.input.value !== value) field.input.value = value;
    field.input.disabled = !!state.project.read_only;
    redraw(field.history, historyOf(parameter));
  }
}

function filter() {
  const wanted = byId("filter").value.toLowerCase();
  for (const { box } of fields.values())
    box.hidden = !box.textContent.toLowerCase().includes(wanted);
}

watch(["parameters", "typed_values"], () => {
  const [all, before] = [state.parameters ?? [], shape];
  shape = JSON.stringify(all.map((p) => [p.name, p.about, p.allowed, p.start_only, p.policy]));
  if (shape !== before) {
    fields = new Map(all.map((parameter, at) => [parameter.name, newField(parameter, at)]));
    const none = make("p", { className: "hint" }, "This model declares no parameters.");
    byId("form").replaceChildren(...(all.length ? [...fields.values()].map((f) => f.box) : [none]));
    byId("filter").hidden = all.length <= FEW;
    byId("timing").hidden = !all.length || !!state.project.read_only;
    if (byId("filter").hidden) byId("filter").value = "";
    filter();
  }
  fill();
});

// The timing follows the run, until the user has chosen one for this project.
let isChosen = false;
onOpen(() => {
  isChosen = false;
});
watch(["status", "project"], () => {
  const { target = 0, cycles, phase } = state.status;
  const cycle = String(target >= cycles ? 1 : target + 1);
  const isSame = byId("from-cycle").value === cycle && byId("as-policy").checked === target > 0;
  if (isChosen || phase === "updating" || isSame) return;
  byId(target ? "as-policy" : "from-start").checked = true;
  byId("from-cycle").value = cycle;
  if (state.parameters?.some(({ changes }) => changes.length)) fill();
});
byId("timing").oninput = ({ target }) => {
  isChosen = true;
  if (target === byId("from-cycle")) byId("as-policy").checked = true;
  fill();
};
byId("filter").oninput = filter;
