// The schedule: the model's rows with the policies' rows in their places, or else one sheet.

import { byId, grouped, make, option, setOptions, update } from "./dom.js";
import { keyOfLine, rowOf } from "./schedule_rows.js";
import { onOpen, state, watch } from "./socket.js";

export const grid = byId("grid");
/** `editor` is the open editor, if any. Drawing leaves its element in place, and its focus. */
export const shown = { lines: [], rows: [], width: 0, editor: null };
const listeners = [];
const BLANK_TITLE = "A new model";
const GUIDE = [
  ["agents", "people = 100", "Declares a type of agents."],
  ["field", "people.money = 10", "Gives each of them a value."],
  ["record", "wealth = mean(people, money)", "Declares a series to plot."],
  ["people", "money += uniform(-1, 1)", "A rule. It goes below the # row."],
];

export const onDraw = (listener) => listeners.push(listener);
const chosen = () => JSON.parse(byId("sheet").value || "null");

function chosenSheet() {
  const [file, name] = chosen() ?? ["", null];
  const sheets = state.schedule.files[file]?.sheets ?? [];
  return { file, sheet: sheets.find((sheet) => sheet.name === name) ?? sheets[0] };
}

/** The lines to show, with an empty one at the end to type in. */
function currentLines() {
  const { file, sheet } = chosenSheet();
  const lines = chosen() ? (sheet?.lines ?? []) : state.schedule.lines;
  if (!sheet || sheet.cut || state.schedule.files[file].locked) return lines;
  const own = lines.filter((line) => line.file === file && line.sheet === sheet.name);
  const last = { file, sheet: sheet.name, row: (own.at(-1)?.row ?? 0) + 1, cells: {} };
  const hasRules = state.schedule.lines.some((line) => line.kind === "action");
  const placeholder = sheet.table ? null : file || !hasRules ? "blank" : "model";
  return [...lines, { ...last, kind: sheet.table ? "data" : "empty", placeholder, isSpare: true }];
}

/** Shows an edit at once. The next frame brings the lines as SLAPP has read them. */
export function showEdited(line, cells) {
  if (line.isSpare) (chosen() ? chosenSheet().sheet.lines : state.schedule.lines).push(line);
  Object.assign(line, { cells, placeholder: null, isSpare: false });
  draw();
}

function guide() {
  const example = ([a, b, about]) =>
    make(
      "tr",
      {},
      make("td", {}, make("code", {}, a)),
      make("td", {}, make("code", {}, b)),
      make("td", {}, about),
    );
  const heading = make(
    "tr",
    {},
    ["A", "B", ""].map((text) => make("th", {}, text)),
  );
  const text = "Click a cell and type. A small model needs rows like these:";
  const content = [make("p", {}, text), make("table", {}, heading, GUIDE.map(example))];
  return make(
    "div",
    { className: "guide", role: "row" },
    make("div", { role: "gridcell" }, content),
  );
}

export function draw() {
  const lines = currentLines();
  const width = Math.max(
    0,
    ...lines.flatMap((line) => Object.keys(line.cells).map((at) => +at + 1)),
  );
  const startsPart = (line, above) => above?.file !== line.file || above?.macro !== line.macro;
  const rows = lines.map((line, at) =>
    rowOf(line, at, width, !chosen() && startsPart(line, lines[at - 1])),
  );
  Object.assign(shown, { lines, rows, width });
  const rules = lines.filter((line) => line.kind === "action" && line.cells[1]).length;
  const isBlank = !chosen() && rules < (lines[0]?.cells[0] === BLANK_TITLE ? 3 : 1);
  const isCut = chosen() ? chosenSheet().sheet?.cut : state.schedule.cut;
  const more =
    isCut && make("p", { className: "hint" }, "The file has more rows than the page shows.");
  const children = [...rows, isBlank && !state.project.read_only && guide(), more].filter(Boolean);
  const hadFocus = grid.contains(document.activeElement) && !shown.editor;
  if (shown.editor) shown.editor.surround(children);
  else grid.replaceChildren(...children);
  const { locked } = state.schedule.files[chosenSheet().file] ?? {};
  byId("columns").hidden = !!chosen() && !!chosenSheet().sheet?.table;
  byId("locked").hidden = !locked || !!state.project.read_only;
  byId("locked").textContent = `This file is read-only. ${locked}`;
  annotate();
  for (const listener of listeners) listener(hadFocus);
}

function setText(element, text) {
  update(element, { textContent: text });
}

/** Adds to each row what it did, how many agents acted, and its errors and warnings. */
function annotate() {
  const { counts = {}, last = null } = state.acted ?? {};
  const merged = state.schedule.lines;
  const byKey = Object.fromEntries(
    Object.entries(counts).map(([at, n]) => [keyOfLine(merged[at] ?? {}), n]),
  );
  shown.lines.forEach((line, at) => {
    const [row, key] = [shown.rows[at], keyOfLine(line)];
    const count = chosen() ? byKey[key] : counts[at];
    const isRunning = chosen() ? keyOfLine(merged[last] ?? {}) === key : last === at;
    const problems = (state.problems ?? []).filter((problem) => problem.line === key);
    const isDue = line.file && line.kind === "action" && state.schedule.active.includes(line.file);
    const waiting =
      isDue && state.status.phase === "paused" ? "Play the run to see what this row does." : "";
    setText(
      row.querySelector(".count"),
      count === undefined ? "" : count < 1e6 ? grouped(count) : `${(count / 1e6).toFixed(1)} m`,
    );
    const effect = state.effects?.[key];
    setText(row.querySelector(".effect"), problems.some(isError) ? "" : (effect?.text ?? waiting));
    row.classList.toggle("has-acted", !!effect?.acted);
    row.classList.toggle(
      "has-marks",
      problems.some(({ text }) => text.includes("^")),
    );
    setText(row.querySelector(".trouble"), problems.map(({ text }) => unbroken(text)).join("\n"));
    row.classList.toggle("has-error", problems.some(isError));
    update(row, { ariaCurrent: isRunning && state.status.phase !== "running" ? "step" : null });
    for (const cell of row.querySelectorAll("[data-column]")) {
      const isWrong = problems.some((p) => isError(p) && (p.column ?? 0) === +cell.dataset.column);
      update(cell, { ariaInvalid: isWrong ? "true" : null });
    }
  });
}

/** A word joiner keeps a line from breaking inside an operator such as `-=`. */
const unbroken = (text) => text.replaceAll("-=", "-\u2060=");
const isError = ({ level }) => level !== "warning";

/** Shows one file by itself, or with null the model with its policies. */
export function showFile(file, sheet = null) {
  const name = sheet ?? state.schedule.files[file]?.sheets[0]?.name;
  byId("sheet").value = name === undefined ? "" : JSON.stringify([file, name]);
  draw();
}

/** Shows the model with its policies, scrolled to the last row of this one. */
export function revealPolicy(name) {
  showFile(null);
  const index = shown.lines.findLastIndex(({ file }) => file === name);
  shown.rows[index]?.scrollIntoView({ block: "nearest" });
}

function offerSheets() {
  const files = Object.entries(state.schedule.files).sort(([a], [b]) => a.localeCompare(b));
  const sheets = files.flatMap(([file, { sheets }]) =>
    sheets.map(({ name }, at) => {
      const owner = file ? `Policy ${file}` : "The model";
      return option(JSON.stringify([file, name]), at ? `${owner}: ${name}` : `${owner} alone`);
    }),
  );
  const title = state.schedule.active.length
    ? "The model with its policies"
    : "The model's schedule";
  setOptions(byId("sheet"), option("", title), ...sheets);
}

byId("sheet").onchange = draw;
onOpen(() => {
  shown.editor?.close(null);
  byId("sheet").value = "";
  grid.scrollTop = 0;
});
watch(["schedule"], () => {
  offerSheets();
  draw();
});
watch(["acted", "effects", "problems", "status"], (frame) => {
  if (!state.schedule || "schedule" in frame) return;
  annotate();
  if (frame.acted) grid.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
});
