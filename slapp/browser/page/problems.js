// The list of errors and warnings below the schedule. Those of a row are also shown in that row.

import { byId, make, quietButton, redraw } from "./dom.js";
import { sendCommand } from "./notices.js";
import { onDraw, showFile, shown } from "./schedule.js";
import { keyOfLine } from "./schedule_rows.js";
import { state, watch } from "./socket.js";

const WORDS = { error: "Error", failure: "The run failed", warning: "Warning" };
const indexOf = (key) => shown.lines.findIndex((line) => keyOfLine(line) === key);

function reveal(key) {
  if (indexOf(key) < 0) showFile(...key.split("|").slice(0, 2));
  shown.rows[indexOf(key)]?.scrollIntoView({ block: "center" });
}

function item({ level, text, where, line }) {
  const link = line && quietButton(where, () => reveal(line), `Show ${where}`);
  const words = make("span", { className: line && indexOf(line) >= 0 ? "brief" : "" }, text);
  return make("li", { className: level }, make("b", {}, WORDS[level]), link, words);
}

/** The form of parameters needs a run, so a value that prevents one is removed here. */
function typedValue(name) {
  const remove = () => sendCommand("set_parameter", { name, value: null });
  const text = `You have set a starting value of ${name}.`;
  return make("li", {}, make("span", {}, text), quietButton("Remove it", remove));
}

function draw() {
  const isFaulty = state.status.phase === "faulty";
  const isBlank = state.schedule?.lines.every(({ kind }) => kind !== "action");
  const problems = (state.problems ?? []).filter(({ level }) => !isBlank || level !== "warning");
  const values = isFaulty && !state.parameters?.length ? state.typed_values : [];
  redraw(byId("problems"), [...problems.map(item), ...(values ?? []).map(typedValue)]);
}

onDraw(draw);
watch(["problems"], ({ problems }) => {
  draw();
  const first = problems.find(({ level, line }) => line && level !== "warning");
  if (first && !shown.editor) shown.rows[indexOf(first.line)]?.scrollIntoView({ block: "nearest" });
});
