// The socket to SLAPP: commands go out, and frames come in and change `state`.

import { byId } from "./dom.js";

export const token = encodeURIComponent(location.hash.slice(1));
export const state = { status: { phase: "starting" } };

const SLOW_MS = 400;
const PATIENCE_MS = 5000;
const LARGEST_MESSAGE = 64 * 1024;
const conditions = new Set();
const watchers = [];
const waiting = new Map();
let socket;
let asked = 0;

/** Calls `draw` with each frame that has one of these topics. */
export const watch = (topics, draw) => watchers.push({ topics, draw });

/** Calls `reset` when another model or saved run has been opened. */
export const onOpen = (reset) => watch(["opening"], reset);

/** Sends a command and returns the reply, which has `error` if the command was refused. */
export function ask(command, values = {}) {
  const id = ++asked;
  const text = JSON.stringify({ id, do: command, ...values });
  if (new Blob([text]).size > LARGEST_MESSAGE)
    return Promise.resolve({ error: "That is too much at once. Paste fewer rows at a time." });
  socket.send(text);
  setTimeout(() => waiting.has(id) && document.body.classList.add("waiting"), SLOW_MS);
  return new Promise((resolve) => waiting.set(id, resolve));
}

/** Waits until a frame has made this condition true, or until that is no longer likely. */
export function until(holds) {
  if (holds()) return Promise.resolve();
  return new Promise((resolve) => {
    const condition = { holds, resolve };
    conditions.add(condition);
    setTimeout(() => conditions.delete(condition) && resolve(), PATIENCE_MS);
  });
}

async function receive({ reply, id, frame, aside }) {
  if (reply) {
    waiting.get(id)?.(reply);
    waiting.delete(id);
    if (!waiting.size) document.body.classList.remove("waiting");
    return;
  }
  Object.assign(state, frame);
  try {
    const due = watchers.filter(({ topics }) => topics.some((topic) => topic in frame));
    const drawing = due.map(({ draw }) => draw(frame));
    for (const condition of conditions)
      if (condition.holds() && conditions.delete(condition)) condition.resolve();
    await Promise.all(drawing);
  } finally {
    const later = document.hidden ? setTimeout : requestAnimationFrame;
    if (!aside) later(() => socket.send("drawn"));
  }
}

export function connect() {
  socket = new WebSocket(`ws://${location.host}/socket?token=${token}`);
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = () => {
    byId("lost").hidden = false;
  };
  window.onhashchange = () => location.reload();
}
