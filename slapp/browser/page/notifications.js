// Warnings and messages from the run, and commands that were refused.

import { byId, make } from "./dom.js";
import { ask, state, watch } from "./socket.js";

const box = byId("notes");
let refusal = null;

function draw() {
  const items = (state.notes ?? []).map((text) => make("li", {}, text));
  if (refusal) items.push(make("li", { className: "fault" }, refusal));
  box.hidden = !items.length;
  box.firstElementChild.replaceChildren(...items.reverse());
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

box.lastElementChild.onclick = () => sendCommand("dismiss");
watch(["notes"], draw);
