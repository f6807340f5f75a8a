// The saved schedule as a table, with the running row, how many acted, and the faults.

import { breakable, byId, fault, grouped, make, tabs } from "./dom.js";
import { sendCommand } from "./notifications.js";
import { state, watch } from "./socket.js";

const SPARE_ROWS = 4;
const LONGEST_GAP = 30;
const DECLARING = ["parameter", "field", "record", "agents", "space"];
const grid = byId("grid");
let rows = new Map();
let chooseSheet;
let lastMarked;
export let sheet = null;

const letter = (column) => String.fromCharCode(65 + column);
export const cellAt = (row, column) => rows.get(row)?.querySelector(`[data-column="${column}"]`);

function rowNumbers() {
  const filled = Object.keys(sheet.rows).map(Number);
  const spare = state.schedule.locked || sheet.cut ? 0 : SPARE_ROWS;
  const numbers = [];
  for (const next of [...filled, (filled.at(-1) ?? 0) + spare]) {
    const from = Math.max((numbers.at(-1) ?? 0) + 1, next - LONGEST_GAP);
    for (let number = from; number <= next; number++) numbers.push(number);
  }
  return numbers;
}

function newRow(number, acting, remarks) {
  const texts = sheet.rows[number] ?? {};
  const alone = texts[0]?.length > 20 && Object.keys(texts).length === 1;
  const cell = (column) => {
    const className = remarks.includes(column) ? "remark" : alone && column === 0 ? "alone" : "";
    const text = texts[column] ?? "";
    const element = make("td", { className, tabIndex: -1 }, className ? text : breakable(text));
    Object.assign(element.dataset, { row: number, column });
    return element;
  };
  const first = (texts[0] ?? "").toLowerCase();
  const declaring = DECLARING.includes(first) ? "declaring" : "";
  const className = first.startsWith("#") ? "container" : declaring;
  const cells = [...acting.map(cell), make("td", { className: "count" }), ...remarks.map(cell)];
  const title = [...(alone ? [0] : []), ...remarks].map((at) => texts[at] ?? "").join(" ");
  const heading = make("th", { scope: "row" }, number);
  return make("tr", { className, title: title.trim() }, heading, cells);
}

function drawSheet(index) {
  if (grid.querySelector("input")) {
    // A new table would take away what is being typed.
    grid.addEventListener("edited", () => setTimeout(() => drawSheet(index)), { once: true });
    return;
  }
  const held = grid.contains(document.activeElement) && document.activeElement.closest("td");
  sheet = state.schedule.sheets[index] ?? { rows: {} };
  const texts = Object.values(sheet.rows);
  const periodic = texts.some((cells) => cells[0]?.startsWith("#") && /^every/i.test(cells[3]));
  const acting = periodic ? [0, 1, 2, 3] : [0, 1, 2];
  const remarks = [...new Set(texts.flatMap(Object.keys).map(Number))]
    .filter((at) => at >= acting.length)
    .sort((a, b) => a - b);
  rows = new Map(rowNumbers().map((number) => [number, newRow(number, acting, remarks)]));
  const heading = (text, className = "") =>
    make("th", { scope: "col", ariaLabel: text || "Row", className }, text);
  const headings = [
    ...["", ...acting.map(letter), "acted"].map((text) => heading(text)),
    ...remarks.map((column) => heading(letter(column), "remark")),
  ];
  const className = state.schedule.locked ? "" : "editable";
  const head = make("thead", {}, make("tr", {}, headings));
  const table = make("table", { className }, head, make("tbody", {}, [...rows.values()]));
  grid.replaceChildren(table, sheet.cut ? "The file has more rows than are shown here." : "");
  const entry =
    (held && cellAt(Number(held.dataset.row), held.dataset.column)) || table.querySelector("td");
  if (entry) entry.tabIndex = 0;
  if (held) entry?.focus();
  markActed();
  markFaults();
}

function markActed() {
  const { counts = {}, last } = state.acted ?? {};
  const sheetCounts = counts[sheet.name ?? ""] ?? {};
  for (const [number, row] of rows) {
    const count = number in sheetCounts ? grouped(sheetCounts[number]) : "";
    const cell = row.querySelector(".count");
    if (cell.textContent !== count) cell.textContent = count;
    row.ariaCurrent = last?.[0] === (sheet.name ?? "") && last[1] === number ? "step" : null;
  }
}

function markFaults() {
  for (const cell of grid.querySelectorAll("[aria-invalid]"))
    cell.ariaInvalid = cell.ariaDescription = null;
  const placed = (state.faults ?? []).filter(({ cell }) => cell);
  for (const problem of placed) {
    const [name, row, column] = problem.cell;
    const cell = name === (sheet.name ?? "") && (cellAt(row, column ?? 0) ?? cellAt(row, 0));
    if (cell) Object.assign(cell, { ariaInvalid: "true", ariaDescription: problem.text });
  }
  const faultySheets = placed.map(({ cell }) => cell[0]);
  for (const tab of byId("sheets").children)
    tab.classList.toggle("faulty", faultySheets.includes(tab.textContent));
}

function scrollToRow([name, row]) {
  const index = state.schedule.sheets.findIndex((tab) => (tab.name ?? "") === name);
  if (grid.querySelector("input") || index < 0) return;
  if (state.schedule.sheets[index] !== sheet) chooseSheet(index);
  rows.get(row)?.scrollIntoView({ block: "nearest" });
}

watch(["schedule"], ({ schedule: { sheets, file, locked, bundled } }) => {
  const names = sheets.map((tab) => tab.name);
  byId("sheets").hidden = sheets.length < 2;
  chooseSheet = tabs(byId("sheets"), names, names.indexOf(sheet?.name), drawSheet);
  const advice = locked
    ? `${locked} Edit the file and save it.`
    : "Click a cell to edit it, or edit the file and save it.";
  byId("file").textContent = bundled ? locked : `${file}: ${advice}`;
  byId("copy").hidden = !bundled;
});
watch(["acted"], ({ acted: { last } }) => {
  if (last && state.status.phase === "paused" && String(last) !== lastMarked) scrollToRow(last);
  lastMarked = String(last);
  markActed();
});
watch(["faults", "stale"], () => {
  const { faults, stale } = state;
  const messages = faults.map(({ address, text, failed }) =>
    address && !failed ? `${address}: ${text}` : text,
  );
  byId("faults").replaceChildren(...messages.map(fault));
  const faulty = faults.some(({ failed }) => !failed);
  const [words, take] = byId("stale").children;
  byId("stale").hidden = !stale;
  words.textContent = `The run goes on with an earlier schedule${faulty ? " until this one is mended" : ", not with this one"}.`;
  take.hidden = faulty;
  const first = faults.find(({ cell }) => cell);
  if (first) scrollToRow(first.cell);
  markFaults();
});
byId("stale").lastElementChild.onclick = () => sendCommand("reload");
byId("copy").onclick = () => sendCommand("copy");
