// The bar at the top: buttons, keys, the cycle and the state of the run.

import { byId, grouped } from "./dom.js";
import { sendCommand, showError } from "./notifications.js";
import { state, watch } from "./socket.js";

const PHASES = {
  choosing: "No project",
  starting: "Setting up…",
  compiling: "Compiling, once…",
  faulty: "Faults to mend",
  paused: "Paused",
  running: "Running",
  finished: "Finished",
  failed: "The model failed",
};
const KEYS = { p: "play", s: "step", r: "row", b: "back" };
const slider = byId("slider");
const typing = new Set();

const moving = () => ["running", "compiling"].includes(state.status.phase);

function show(input, value) {
  if (!typing.has(input)) input.value = value;
}

function draw() {
  const { phase, cycle = 0, cycles = 0, within, speed } = state.status;
  const message =
    within && phase === "paused" ? `Paused in cycle ${grouped(cycle + 1)}` : PHASES[phase];
  const idle = !("cycle" in state.status);
  document.body.dataset.phase = phase;
  if (byId("phase").value !== message) byId("phase").value = message;
  byId("play").textContent = moving() ? "Pause" : "Play";
  for (const control of byId("controls").elements) control.disabled = idle;
  for (const id of ["play", "step", "row"]) byId(id).disabled ||= phase === "finished";
  byId("back").disabled ||= !(cycle || within);
  byId("restart").disabled = idle && phase !== "faulty";
  slider.max = cycles;
  show(slider, cycle);
  if (!typing.has(slider)) show(byId("cycle"), cycle);
  show(byId("cycles"), cycles);
  if (!idle) byId("speed").value = speed ?? "";
}

function sendsNumber(input, command, name) {
  input.oninput = () => {
    typing.add(input);
    if (input === slider) byId("cycle").value = slider.value;
  };
  input.onblur = () => typing.delete(input) && draw();
  input.onchange = async () => {
    const text = input.value.trim();
    if (/^-?\d+$/.test(text)) await sendCommand(command, { [name]: text });
    else showError(`"${text}" is not a whole number.`);
    typing.delete(input);
  };
}

sendsNumber(slider, "go_to", "cycle");
sendsNumber(byId("cycle"), "go_to", "cycle");
sendsNumber(byId("cycles"), "length", "cycles");
sendsNumber(byId("seed"), "restart", "seed");
for (const id of ["step", "row", "back", "restart", "save"])
  byId(id).onclick = () => sendCommand(id);
byId("play").onclick = () => sendCommand(moving() ? "pause" : "play");
byId("speed").onchange = ({ target }) =>
  sendCommand("speed", { per_second: Number(target.value) || null });

document.addEventListener("keydown", (event) => {
  const busy = event.target.closest("input:not([type=range]), select, dialog, td");
  const plain = !(event.ctrlKey || event.metaKey || event.altKey);
  if (!busy && plain && event.key in KEYS) byId(KEYS[event.key]).click();
});

watch(["status"], draw);
watch(["project"], ({ project }) => {
  byId("title").textContent = project.title;
  byId("title").title = project.about;
  byId("seed").value = project.seed;
  document.title = `${project.title} - SLAPP`;
});
