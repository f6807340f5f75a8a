// The socket to SLAPP: commands go out, and frames come in and change `state`.

import { byId } from "./dom.js";

export const token = encodeURIComponent(location.hash.slice(1));
export const state = { status: { phase: "starting" } };

const SLOW_MS = 400;
const watchers = [];
const waiting = new Map();
let socket;
let asked = 0;

/** Calls `draw` with each frame that has one of these topics. */
export const watch = (topics, draw) => watchers.push({ topics, draw });

/** Sends a command and returns the reply, which has `error` if the command was refused. */
export function ask(command, values = {}) {
  const id = ++asked;
  socket.send(JSON.stringify({ id, do: command, ...values }));
  setTimeout(() => waiting.has(id) && document.body.classList.add("waiting"), SLOW_MS);
  return new Promise((resolve) => waiting.set(id, resolve));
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
    await Promise.all(due.map(({ draw }) => draw(frame)));
  } finally {
    if (!aside) requestAnimationFrame(() => socket.send("drawn"));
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
