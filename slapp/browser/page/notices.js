// Messages from SLAPP, and commands that it refused.

import { button, byId, make, quietButton, redraw } from "./dom.js";
import { ask, state, watch } from "./socket.js";

const SHOWN_MS = 15_000;
let refusal = null;

function item({ number, text, warning, remedy }) {
  const fix = remedy && button(remedy, () => sendCommand("remedy", { number }));
  const close = quietButton("×", () => ask("dismiss", { number }), `Dismiss: ${text}`);
  return make("li", { className: warning ? "warning" : "" }, make("span", {}, text), fix, close);
}

function draw() {
  const items = (state.notices ?? []).map(item);
  const close = quietButton("×", () => showError(null), "Dismiss this error");
  if (refusal) items.push(make("li", { className: "error" }, make("span", {}, refusal), close));
  redraw(byId("notices"), items.reverse());
}

export function showError(text) {
  if (text === refusal) return;
  refusal = text;
  draw();
}

/** Sends a command, and shows its error if it has one. */
export async function sendCommand(command, values) {
  const reply = await ask(command, values);
  showError(reply.error ?? null);
  return reply;
}

watch(["notices"], ({ notices }) => {
  draw();
  for (const { number } of notices.filter(({ warning }) => !warning))
    setTimeout(() => ask("dismiss", { number }), SHOWN_MS);
});
