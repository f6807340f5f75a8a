// The bar at the top: buttons, keys, the cycle, the seed and the state of the run.

import { byId, grouped, once, option, update } from "./dom.js";
import { sendCommand, showError } from "./notices.js";
import { state, watch } from "./socket.js";

const PHASES = {
  choosing: "No model",
  starting: "Setting up…",
  updating: "Setting up…",
  compiling: "Compiling…",
  faulty: "Errors",
  paused: "Paused",
  running: "Running",
  finished: "Finished",
  failed: "The run failed",
};
const KEYS = { p: "play", s: "step", r: "row", b: "back" };
const slider = byId("slider");
const typing = new Set();

const moving = () => ["running", "compiling"].includes(state.status.phase);

/** A field that the user is typing in, or has selected text in, is left alone. */
function show(input, value) {
  const isSelected = input === document.activeElement && input !== slider && moving();
  if (!(typing.has(input) || isSelected) && input.value !== String(value)) input.value = value;
}

function draw() {
  const { phase, cycle = 0, cycles = 0, target = 0, within, speed } = state.status;
  const message = within && phase === "paused" ? `In cycle ${grouped(cycle + 1)}` : PHASES[phase];
  const idle = phase === "faulty" || !("cycle" in state.status);
  update(document.body.dataset, { phase });
  update(byId("phase"), { value: message });
  const action = moving() ? "Pause" : phase === "finished" ? "Replay" : "Play";
  update(byId("play"), { textContent: action });
  const unusable = [
    ...(phase === "finished" ? ["step", "row"] : []),
    ...(cycle || within ? [] : ["back", "restart"]),
    ...(state.project?.read_only ? ["seed", "cycles", "save"] : []),
  ];
  for (const control of byId("controls").elements)
    update(control, { disabled: idle || unusable.includes(control.id) });
  update(slider, { max: String(cycles) });
  show(slider, target);
  if (!typing.has(slider)) show(byId("cycle"), cycle);
  show(byId("cycles"), cycles);
  show(byId("seed"), state.seeds?.[0] ?? "");
  if (speed !== undefined) update(byId("speed"), { value: String(speed ?? "") });
}

/** Afterwards the field shows the real value again, whether or not the typed one was taken. */
function sendsNumber(input, command, name) {
  let isUnsent = false;
  input.oninput = () => {
    typing.add(input);
    isUnsent = true;
    if (input === slider) byId("cycle").value = slider.value;
  };
  input.onblur = () => {
    typing.delete(input);
    isUnsent = false;
    draw();
  };
  const send = async () => {
    if (!isUnsent) return;
    isUnsent = false;
    const text = input.value.trim();
    const isWhole = /^-?\d+$/.test(text);
    if (!isWhole) showError(`"${text}" is not a whole number, so nothing was changed.`);
    const refused = !isWhole || (await sendCommand(command, { [name]: text })).error;
    if (!isUnsent) typing.delete(input);
    if (refused || (input === byId("cycle") && state.status.phase === "finished")) draw();
  };
  input.onchange = send;
  // There is no change event if the typed number is the one that the field showed before.
  input.onkeydown = ({ key }) => {
    if (key === "Enter") send();
  };
}

sendsNumber(slider, "go_to", "cycle");
sendsNumber(byId("cycle"), "go_to", "cycle");
sendsNumber(byId("cycles"), "length", "cycles");
sendsNumber(byId("seed"), "seed", "seed");
byId("cycle").onfocus = () => byId("cycle").select();
for (const id of ["step", "row", "back", "undo", "redo"]) byId(id).onclick = () => sendCommand(id);
byId("restart").onclick = () => sendCommand("go_to", { cycle: 0 });
byId("save").onclick = once(() => sendCommand("save"));
byId("play").onclick = () => sendCommand(moving() ? "pause" : "play");
byId("speed").onchange = ({ target }) =>
  sendCommand("speed", { per_second: Number(target.value) || null });
byId("read-only").lastElementChild.onclick = once(() => sendCommand("open_project_of_run"));

document.addEventListener("keydown", (event) => {
  const field = "input:not([type=range], [type=checkbox], [type=radio]), textarea, select, dialog";
  if (event.target.closest(field) || byId("workbench").hidden || event.altKey) return;
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey) {
    const id = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
    if (id) event.preventDefault();
    byId(id)?.click();
  } else if (key in KEYS && !event.defaultPrevented) byId(KEYS[key]).click();
});

watch(["status", "seeds", "project"], draw);
watch(["seeds"], ({ seeds }) =>
  byId("seeds").replaceChildren(...seeds.slice(1).map((s) => option(s))),
);
watch(["history"], ({ history }) => {
  for (const [id, word] of Object.entries({ undo: "Undo", redo: "Redo" })) {
    byId(id).disabled = !history[id];
    byId(id).title = history[id] ? `${word} ${history[id]}` : "";
  }
});
watch(["project"], ({ project }) => {
  byId("title").textContent = project.title;
  byId("title").title = project.about;
  const names = project.scenarios.join(" + ");
  const version = project.is_standard ? `Standard version (${names})` : `Scenario ${names}`;
  byId("scenario").textContent = names && version;
  byId("read-only").hidden = !project.read_only;
  byId("read-only").firstElementChild.textContent = project.read_only;
  document.title = `${project.title} - SLAPP`;
});
// The first frame may hold only the status, and the buttons in the panes need the schedule.
watch(["schedule"], () => update(byId("panes"), { inert: false }));
