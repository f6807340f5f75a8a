// The parameters. A value is sent as the text that was typed, and holds from the next cycle.

import { breakable, byId, make, option } from "./dom.js";
import { ask, watch } from "./socket.js";

const FEW = 12;
let fields = new Map();

function newField({ name, about, allowed, choices, frozen }, at) {
  const id = `parameter-${at}`;
  const options = choices.map((value) => option(value));
  const input = make(choices.length ? "select" : "input", { id, disabled: frozen }, options);
  const range = choices.length || allowed === "number" ? "" : allowed;
  const limits = frozen ? "fixed once a run has started" : range;
  const description = [about, limits && `(${limits})`].join(" ");
  const meaning = make("small", { id: `${id}-meaning`, className: "soft" }, description);
  const fault = make("p", { id: `${id}-fault`, className: "fault", role: "alert" });
  const label = make("label", { htmlFor: id }, breakable(name));
  const box = make("div", { className: "parameter" }, label, input, meaning, fault);
  const field = { box, input, typing: false };
  input.setAttribute("aria-describedby", `${meaning.id} ${fault.id}`);
  input.oninput = () => {
    field.typing = true;
  };
  field.settle = (error) => {
    field.typing = false;
    fault.textContent = error ?? "";
    input.ariaInvalid = error ? "true" : null;
  };
  input.onchange = async () => {
    field.typing = false;
    const { error } = await ask("set", { name, value: input.value });
    field.settle(error && `${error} It stays ${field.value}.`);
  };
  return field;
}

function filter() {
  const wanted = byId("filter").value.toLowerCase();
  for (const { box } of fields.values())
    box.hidden = !box.textContent.toLowerCase().includes(wanted);
}

let shape;
watch(["parameters"], ({ parameters }) => {
  const all = parameters ?? [];
  const before = shape;
  shape = JSON.stringify(
    all.map(({ name, about, allowed, frozen }) => [name, about, allowed, frozen]),
  );
  if (shape !== before) {
    fields = new Map(all.map((parameter, at) => [parameter.name, newField(parameter, at)]));
    byId("form").replaceChildren(...[...fields.values()].map(({ box }) => box));
    byId("filter").hidden = all.length <= FEW;
    byId("filter").value = "";
  }
  for (const { name, value, start } of all) {
    const field = fields.get(name);
    if (value !== field.value && !field.typing) {
      field.input.value = value;
      field.settle();
    }
    field.value = value;
    field.box.classList.toggle("changed", value !== start);
    field.box.title = value === start ? "" : `At the start: ${start}`;
  }
});
byId("filter").oninput = filter;
