// Selecting, inserting, moving, deleting and pasting rows, by mouse and by keyboard.

import { byId } from "./dom.js";
import { sendCommand, showError } from "./notices.js";
import { RowEditor, revisionOf } from "./row_editor.js";
import { grid, onDraw, shown } from "./schedule.js";
import { fileName, keyOfLine } from "./schedule_rows.js";
import { onOpen, state, until, watch } from "./socket.js";

const TOOLS = ["insert-above", "insert-below", "move-up", "move-down", "delete-row"];
let selection = null; // a line's key, its position (a macro's row has several), and a column

function indexOf({ key, index }) {
  const matches = [...shown.lines.keys()].filter((at) => keyOfLine(shown.lines[at]) === key);
  return matches.sort((a, b) => Math.abs(a - index) - Math.abs(b - index))[0] ?? -1;
}

export const selectedLine = () => (selection ? shown.lines[indexOf(selection)] : undefined);
const lockOf = (line) => state.schedule.files[line.file]?.locked;
const cellsIn = (index) => [...(shown.rows[index]?.querySelectorAll("[data-column]") ?? [])];

function select(index, column = selection?.column ?? 0, focus = true) {
  const line = shown.lines[Math.max(0, Math.min(index, shown.lines.length - 1))];
  selection = line ? { key: keyOfLine(line), index: shown.lines.indexOf(line), column } : null;
  markSelection(focus);
}

function markSelection(focus) {
  const [index, line] = [selection ? indexOf(selection) : -1, selectedLine()];
  const cells = cellsIn(Math.max(0, index));
  const cell =
    cells.findLast((other) => other.dataset.column <= (selection?.column ?? 0)) ?? cells[0];
  for (const other of grid.querySelectorAll('[tabindex="0"]')) other.tabIndex = -1;
  for (const [at, row] of shown.rows.entries()) row.ariaSelected = at === index ? "true" : null;
  if (cell) cell.tabIndex = 0;
  if (focus) cell?.focus();
  const { path } = state.schedule?.files[line?.file ?? ""] ?? {};
  byId("selected").textContent = line
    ? `Row ${line.row} of ${fileName(line.file)}`
    : byId("locked").hidden
      ? "Click a cell to edit it."
      : "";
  byId("selected").title = path ?? "";
  for (const id of TOOLS) byId(id).disabled = !line || !!lockOf(line);
  for (const id of TOOLS.slice(2)) byId(id).disabled ||= !!line.isSpare;
  byId("move-up").disabled ||= line.row === 1;
  byId("row-tools").hidden = !!state.project.read_only;
}

let justEdited = null; // a row that Enter has written, and the selection that followed

function afterEditing(key, index, step) {
  const at = indexOf({ key, index });
  select((at < 0 ? index : at) + (step ?? 0), step ? 0 : selection?.column, step !== null);
  justEdited = step ? { key, index, next: selection } : null;
}

/** If the row turns out to be wrong, the selection goes back to it, unless the user has gone on. */
function returnToError() {
  const error = state.problems?.find(
    ({ level, line }) => level === "error" && line === justEdited?.key,
  );
  if (
    error &&
    selection === justEdited.next &&
    !shown.editor &&
    grid.contains(document.activeElement)
  )
    select(indexOf(justEdited), error.column ?? 0);
}

function edit(index, column, side = null) {
  const line = shown.lines[index];
  select(index, column);
  if (lockOf(line))
    return showError(state.project.read_only ?? `This file is read-only. ${lockOf(line)}`);
  return new RowEditor(index, column, line.isSpare ? null : side, afterEditing);
}

/** Writes any row that is being edited, and then acts on the selected row. */
const onSelected = (act) => async () => {
  if (shown.editor && !(await shown.editor.commit())) return;
  const line = selectedLine();
  if (line) await act(line, indexOf(selection));
};

async function restructure(command, line, values, row) {
  const { file, sheet } = line;
  const [revision, index] = [revisionOf(file), shown.lines.indexOf(line)];
  const { error } = await sendCommand(command, { file, sheet, revision, row: line.row, ...values });
  if (error) return;
  await until(() => revisionOf(file) !== revision);
  const at = indexOf({ key: keyOfLine({ file, sheet, row }), index });
  select(at < 0 ? index : at);
}

const move = (step) =>
  onSelected((line) => restructure("move_row", line, { to: line.row + step }, line.row + step));

byId("insert-above").onclick = onSelected((_, index) => edit(index, 0, "above"));
byId("insert-below").onclick = onSelected((_, index) => edit(index, 0, "below"));
byId("move-up").onclick = move(-1);
byId("move-down").onclick = move(1);
byId("delete-row").onclick = onSelected((line) => restructure("delete_row", line, {}, line.row));

// The row is noted when the button goes down, as closing an editor moves the rows.
grid.onmousedown = async (event) => {
  const row = event.target.closest(".row:not(.editor)");
  if (!row || event.button) return;
  event.preventDefault();
  const line = shown.lines[row.dataset.index];
  const { column } = event.target.closest("[data-column]")?.dataset ?? {};
  const { editor } = shown;
  const isShifted =
    editor?.side &&
    editor.line.file === line.file &&
    editor.line.sheet === line.sheet &&
    editor.row <= line.row;
  const revision = revisionOf(line.file);
  if (editor && !(await editor.commit())) return;
  const shift = isShifted && revision !== revisionOf(line.file) ? 1 : 0;
  const index = indexOf({
    key: keyOfLine({ ...line, row: line.row + shift }),
    index: +row.dataset.index,
  });
  if (index < 0 || shown.editor) return;
  if (column === undefined || state.project.read_only) select(index, +(column ?? 0));
  else edit(index, +column);
};

function sideways(index, step) {
  const columns = cellsIn(index).map((cell) => +cell.dataset.column);
  const at = Math.max(
    0,
    columns.findLastIndex((column) => column <= selection.column),
  );
  select(index, columns[at + step] ?? columns[at]);
}

function typeOver(index, column, text) {
  const editor = edit(index, column);
  const input = editor?.inputs.get(column);
  if (!input) return;
  input.value = text;
  if (text) input.dispatchEvent(new Event("input"));
  else editor.commit(0);
}

grid.onkeydown = (event) => {
  const cell = event.target.closest("[data-column]");
  if (!cell || event.metaKey || (event.ctrlKey && !event.altKey)) return;
  const [index, column] = [+cell.parentElement.dataset.index, +cell.dataset.column];
  if (!selection || indexOf(selection) !== index) select(index, column);
  const keys = {
    ArrowUp: () => (event.altKey ? byId("move-up").click() : select(index - 1)),
    ArrowDown: () => (event.altKey ? byId("move-down").click() : select(index + 1)),
    ArrowLeft: () => sideways(index, -1),
    ArrowRight: () => sideways(index, 1),
    Home: () => select(0),
    End: () => select(shown.lines.length - 1),
    Enter: () => edit(index, column),
    F2: () => edit(index, column),
    Insert: () => edit(index, 0, "above"),
    Delete: () => typeOver(index, column, ""),
    Escape: () => byId("play").focus(),
  };
  const isText = [...event.key].length === 1 && event.key !== " " && !state.project.read_only;
  const act = keys[event.key] ?? (isText && (() => typeOver(index, column, event.key)));
  if (!act) return;
  event.preventDefault();
  act();
};

byId("controls").addEventListener("keydown", ({ key }) => {
  if (key === "Escape") markSelection(true);
});

/** Cells are separated by tabs, as a spreadsheet copies them, or by bars, as in the manual. */
function pastedRows(text) {
  const unquoted = (cell) =>
    /^".*"$/s.test(cell) && cell.includes('""') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
  const lines = text.replace(/(\r?\n)+$/, "").split(/\r?\n/);
  return lines.map((line) =>
    line.split(text.includes("\t") ? "\t" : "|").map((cell) => unquoted(cell).trim()),
  );
}

// One row that is pasted into an editor fills its cells. Other pastes insert rows, and replace none.
document.addEventListener("paste", async (event) => {
  const { editor } = shown;
  if (!grid.contains(document.activeElement) || !selectedLine()) return;
  const rows = pastedRows(event.clipboardData.getData("text/plain"));
  if (editor && rows.length === 1 && rows[0].length === 1) return;
  event.preventDefault();
  if (editor && rows.length === 1) {
    const [start] = [...editor.inputs].find(([, input]) => input === document.activeElement);
    for (const [at, text] of rows[0].entries())
      if (editor.inputs.has(start + at)) editor.inputs.get(start + at).value = text;
    return;
  }
  if (rows.length === 1 && rows[0].length === 1)
    return typeOver(indexOf(selection), selection.column, rows[0][0]);
  const isAbove = editor?.side === "above";
  await onSelected((line) => {
    const row = line.row + (isAbove || !Object.keys(line.cells).length ? 0 : 1);
    const cells = rows.map((texts) =>
      Object.fromEntries([...texts.entries()].filter(([, text]) => text)),
    );
    return restructure("insert_rows", line, { row, rows: cells }, row);
  })();
});

document.addEventListener("copy", (event) => {
  const line = selectedLine();
  if (!line || shown.editor || !grid.contains(document.activeElement)) return;
  const width = Math.max(2, ...Object.keys(line.cells).map((column) => +column + 1));
  const texts = Array.from({ length: width }, (_, column) => line.cells[column] ?? "");
  event.clipboardData.setData("text/plain", texts.join("\t"));
  event.preventDefault();
});

onDraw(markSelection);
watch(["problems"], returnToError);
onOpen(() => {
  selection = null;
  markSelection(false);
});
