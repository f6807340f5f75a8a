// A small form in a dialog. It stays open, with what was typed, until SLAPP accepts it.

import { button, make, option } from "./dom.js";

function control({ name, label, value = "", choices, hint, placeholder = "", wide }) {
  const options = (choices ?? []).map((choice) => option(...[choice].flat()));
  const input = make(choices ? "select" : "input", { name, ariaLabel: label }, options);
  if (!choices) Object.assign(input, { autocomplete: "off", spellcheck: false, placeholder });
  if (value || !choices) input.value = value;
  const note = hint && make("small", { className: "soft" }, hint);
  return make(
    "label",
    { className: `stacked ${wide === false ? "narrow" : ""}` },
    label,
    input,
    note,
  );
}

/**
 * `submit` gets the values by name, and returns SLAPP's reply.
 * `prepare` gets the form's elements, to connect them. Resolves to the reply, or to null.
 */
export function askInDialog({ title, intro, fields, action, submit, prepare }) {
  const error = make("p", { className: "fault", role: "alert" });
  const accept = make("button", { type: "submit", className: "main" }, action);
  const cancel = button("Cancel", () => dialog.close());
  const form = make(
    "form",
    {},
    make("h2", {}, title),
    intro && make("p", { className: "hint" }, intro),
    fields.map(control),
    error,
    make("div", { className: "line end" }, cancel, accept),
  );
  const dialog = make("dialog", { className: "small", ariaLabel: title }, form);
  let result = null;
  form.onsubmit = async (event) => {
    event.preventDefault();
    accept.disabled = true;
    const reply = await submit(Object.fromEntries(new FormData(form)));
    accept.disabled = false;
    error.textContent = reply.error ?? "";
    if (reply.error) return;
    result = reply;
    dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  form.querySelector("input")?.select();
  prepare?.(form.elements);
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(result);
    };
  });
}
