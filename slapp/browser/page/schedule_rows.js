// How one line of the schedule is drawn.

import { breakable, make } from "./dom.js";

export const NOTE = 4; // column E
const FEWEST_DATA_COLUMNS = 3;

export const letter = (column) => String.fromCharCode(65 + column);
export const keyOfLine = ({ file, sheet, row }) => `${file}|${sheet}|${row}`;
export const fileName = (file) => (file ? `the policy ${file}` : "the model");

/** The columns that a line's editor offers. */
export function columnsOf(line, width) {
  if (line.kind === "data") return [...Array(Math.max(width, FEWEST_DATA_COLUMNS)).keys()];
  return [0, 1, 2, ...(line.kind === "container" || line.cells[3] ? [3] : []), NOTE];
}

function cell(line, column, text, className) {
  const label = `${letter(column)}${line.row}`;
  const element = make("div", { role: "gridcell", tabIndex: -1, className }, breakable(text));
  element.dataset.column = column;
  element.ariaLabel = `${label}: ${text || "empty"}`;
  return element;
}

const PLACEHOLDERS = {
  model: "A new row of the model. It changes the control too.",
  blank: "A new row",
};

/** What a `#` row or a place row means, for one that has no comment of its own. */
function explanationOf({ kind, loop, cells: { 0: word = "", 1: first, 2: last } }) {
  if (loop === "each") return "The rows down to end run for one member after another, called it.";
  if (kind === "container" && word === "#" && first) {
    const end = last === "end" ? "the end" : `cycle ${last}`;
    return `The rows below run ${last ? `from cycle ${first} to ${end}` : `in cycle ${first}`}.`;
  }
  if (kind !== "place") return "";
  const edge = { first: "at the start", last: "at the end" }[word.toLowerCase()];
  return `The rows below run ${edge ? `${edge} of the cycle` : "at this point of the cycle"}.`;
}

const leaderOf = ({ file, macro, follows }) =>
  `Here, same means those selected in row ${follows} of ${macro ? `the macro ${macro}` : fileName(file)}.`;

function cellsOf(line, width) {
  const { cells, kind, placeholder } = line;
  if (kind === "data")
    return columnsOf(line, width).map((at) => cell(line, at, cells[at] ?? "", ""));
  const remarks = Object.keys(cells).filter((column) => column > 2);
  const comment = remarks.map((column) => cells[column]).join(" ") || explanationOf(line);
  const filled = [0, 1, 2].filter((column) => cells[column]);
  const isAlone = kind === "title" && filled.length === 1;
  const columns = isAlone
    ? [0]
    : kind === "comment" && !filled.length
      ? []
      : [0, 1, ...(cells[2] ? [2] : [])];
  const main = columns.map((at) =>
    cell(line, at, cells[at] ?? "", `column-${at} of-${columns.length}`),
  );
  if (placeholder) main[0].dataset.placeholder = PLACEHOLDERS[placeholder];
  const title = "Agents that acted in the last cycle";
  return [
    ...main,
    kind === "action" && make("div", { role: "gridcell", className: "count", title }),
    comment && cell(line, cells[NOTE] ? NOTE : Number(remarks[0] ?? NOTE), comment, "comment"),
  ];
}

/** `isFirst` says that the line above belongs to another file or macro, so this one names its own. */
export function rowOf(line, index, width, isFirst) {
  const { file, kind, macro, depth = 0, row } = line;
  const owner = isFirst && [file && `Policy ${file}`, macro && `Macro ${macro}`].filter(Boolean);
  const label = `Row ${row} of ${macro ? `the macro ${macro} of ` : ""}${fileName(file)}`;
  const element = make(
    "div",
    { role: "row", className: `row ${kind} ${file ? "of-policy" : ""} ${macro ? "in-macro" : ""}` },
    owner?.length > 0 && make("div", { className: "owner", ariaHidden: "true" }, owner.join(", ")),
    make("div", { role: "rowheader", className: "number", ariaLabel: label, title: label }, row),
    cellsOf(line, width),
    line.follows && make("div", { role: "gridcell", className: "follows" }, leaderOf(line)),
    make("div", { role: "gridcell", className: "effect" }),
    make("div", { role: "gridcell", className: "trouble" }),
  );
  element.classList.toggle("loop", !!line.loop);
  element.classList.toggle("has-owner", owner?.length > 0);
  element.style.setProperty("--depth", depth);
  element.style.setProperty("--columns", Math.max(width, FEWEST_DATA_COLUMNS));
  Object.assign(element.dataset, { index, file, row, macro: macro ?? "" });
  return element;
}
