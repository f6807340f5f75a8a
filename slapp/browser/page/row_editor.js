// The editor of one row. The row is written as a whole, when the user leaves it or presses Enter.

import { addCompletion } from "./completion.js";
import { make } from "./dom.js";
import { draw, grid, showEdited, shown } from "./schedule.js";
import { columnsOf, keyOfLine, letter, NOTE } from "./schedule_rows.js";
import { ask, state, until } from "./socket.js";
import { firstWord, namesFor, setNamed, withoutEach } from "./vocabulary.js";

const HINTS = { 0: "A: who", 1: "B: what happens", 2: "C", 3: "D: every N", [NOTE]: "E: comment" };
const KEYS = "Enter writes the row, and Esc cancels. Ctrl+Space lists the names.";
const RETRY = "Your text is kept. Check that it is in the right place, and press Enter again.";

export const revisionOf = (file) => state.schedule.files[file]?.revision;

/** The set that `same` stands for in this line. */
function setAbove(index, file) {
  const above = shown.lines.slice(0, index).filter((line) => line.file === file);
  const isSet = ({ kind, cells }) => kind === "action" && !/^(same|worldstate)\b/i.test(cells[0]);
  return named(above.findLast(isSet)?.cells[0] ?? "", index);
}

/** The set that this text in column A is about, in the row at this position. */
function named(text, index) {
  if (!/^\s*it\b/i.test(text) || setNamed("it")) return firstWord(withoutEach(text));
  const open = [];
  for (const line of shown.lines.slice(0, index).filter(({ loop }) => loop))
    line.loop === "end" ? open.pop() : open.push(line);
  return firstWord(withoutEach(open.findLast(({ loop }) => loop === "each")?.cells[0] ?? ""));
}

export class RowEditor {
  /** With `side`, "above" or "below", it edits a new row that goes there. */
  constructor(index, column, side, onDone) {
    const line = shown.lines[index];
    Object.assign(this, { line, index, side, onDone, revision: revisionOf(line.file) });
    this.was = side ? {} : { ...line.cells };
    this.help = make("p", { className: "help" }, KEYS);
    this.error = make("p", { className: "fault", role: "alert" });
    const kind = side && line.kind !== "data" ? "empty" : line.kind;
    const columns = columnsOf({ kind, cells: this.was }, shown.width + 1);
    this.inputs = new Map(columns.map((at) => [at, this.newInput(at, kind)]));
    const number = make("div", { className: "number" }, this.row);
    const cells = make(
      "div",
      { role: "gridcell", className: "cells" },
      [...this.inputs.values()],
      this.help,
      this.error,
    );
    const className = `row editor ${kind === "data" ? "data" : ""} ${line.file ? "of-policy" : ""}`;
    this.element = make("div", { role: "row", className }, number, cells);
    this.element.style.setProperty("--columns", columns.length);
    this.element.addEventListener("focusout", ({ relatedTarget }) => {
      if (document.hasFocus() && !this.element.contains(relatedTarget)) this.commit();
    });
    this.element.onmousedown = (event) =>
      event.target.matches("textarea") || event.preventDefault();
    shown.editor = this;
    shown.rows[index][side === "below" ? "after" : "before"](this.element);
    shown.rows[index].hidden = !side;
    for (const input of this.inputs.values()) fit(input);
    this.focus(column);
    this.element.scrollIntoView({ block: "nearest" });
  }

  get row() {
    return this.line.row + (this.side === "below");
  }

  focus(column) {
    const input = this.inputs.get(column) ?? this.inputs.get(NOTE) ?? this.inputs.get(0);
    input.focus({ preventScroll: true });
    input.selectionStart = input.value.length;
  }

  newInput(column, kind) {
    const placeholder =
      kind === "data" || (kind === "container" && column < 3) ? "" : HINTS[column];
    const input = make("textarea", { rows: 1, spellcheck: false, className: `column-${column}` });
    Object.assign(input, {
      value: this.was[column] ?? "",
      placeholder: placeholder || letter(column),
    });
    input.ariaLabel = `Cell ${letter(column)}${this.row}`;
    if (column < 3 && kind !== "data" && kind !== "title") {
      const role = column ? "what" : "who";
      addCompletion(input, (before) => namesFor(role, before, this.scope()), this.help);
    }
    input.addEventListener("input", () => fit(input));
    input.addEventListener("keydown", (event) => this.onKey(event, column));
    return input;
  }

  scope() {
    const typed = this.inputs.get(0).value;
    const isSame = /^\s*same\b/i.test(typed);
    const index = this.index + (this.side === "below");
    const who = isSame ? setAbove(index, this.line.file) : named(typed, index);
    return { who, isPolicy: !!this.line.file };
  }

  onKey(event, column) {
    event.stopPropagation();
    if (event.key === "Escape") this.close(0);
    if (event.key !== "Enter") return;
    event.preventDefault();
    this.splitAtBars();
    const { 0: who, 1: what } = this.cells();
    const isWhole = /^(first|last|end|each .+|repeat .+)$/i.test(who) || this.line.kind === "data";
    const needsMore = column === 0 && who && !what && !this.was[0] && !isWhole;
    if (needsMore) this.focus(1);
    else this.commit(1);
  }

  /** A whole row that was typed into column A as the manual writes it, such as `agents | a = 5`. */
  splitAtBars() {
    const parts = this.inputs.get(0).value.split("|");
    if (parts.length < 2 || parts.length > 3 || this.cells()[1] || this.line.kind === "data")
      return;
    for (const [column, text] of parts.entries()) this.inputs.get(column).value = text.trim();
  }

  cells() {
    return Object.fromEntries(
      [...this.inputs].map(([column, input]) => [column, input.value.trim()]),
    );
  }

  /** Puts the newly drawn rows around this editor, next to the line that it belongs to. */
  surround(children) {
    const { line } = this;
    const isCurrent = revisionOf(line.file) === this.revision;
    const text = (other) => JSON.stringify(other.cells);
    const ofSheet = shown.lines.filter(
      ({ file, sheet }) => file === line.file && sheet === line.sheet,
    );
    const same = ofSheet.filter((other) =>
      isCurrent
        ? other.row === line.row
        : text(other) === text(line) && !other.isSpare === !line.isSpare,
    );
    const distance = (other) => Math.abs(shown.lines.indexOf(other) - this.index);
    const nearest = (lines) => lines.toSorted((a, b) => distance(a) - distance(b))[0];
    const found = nearest(same);
    this.successor = found ?? nearest(ofSheet);
    this.index = this.successor ? shown.lines.indexOf(this.successor) : shown.lines.length;
    if (found && isCurrent) this.line = found;
    this.isLost = !found;
    if (found && !this.side) shown.rows[this.index].hidden = true;
    for (const child of [...grid.children]) if (child !== this.element) child.remove();
    const split = this.index + (this.side === "below");
    this.element.before(...children.slice(0, split));
    this.element.after(...children.slice(split));
  }

  /** Resolves to whether the editor has closed. `step` moves the selection down afterwards. */
  commit(step = null) {
    if (shown.editor !== this) return Promise.resolve(true);
    this.writing ??= this.write(step).finally(() => {
      this.writing = null;
    });
    return this.writing;
  }

  async write(step) {
    const { line, revision, was, row } = this;
    const cells = this.cells();
    if (Object.entries(cells).every(([column, text]) => text === (was[column] ?? "")))
      return this.close(step);
    const target = { file: line.file, sheet: line.sheet, revision, row };
    const { error } = await (this.side
      ? ask("insert_rows", { ...target, rows: [cells] })
      : ask("edit_row", { ...target, was, cells }));
    if (error) return this.refuse(error);
    if (this.side) await until(() => revisionOf(line.file) !== revision);
    else if (shown.lines.includes(line) && this.line === line) {
      const filled = Object.entries({ ...was, ...cells }).filter(([, text]) => text);
      showEdited(
        line,
        Object.fromEntries(filled.map(([at, text]) => [at, text.replace(/\s+/g, " ")])),
      );
    }
    return this.close(step, row);
  }

  /** After a change on disk, the next try is for the row as it is now, or else a new row. */
  async refuse(error) {
    const hasChanged = error.startsWith("The file has changed");
    this.error.textContent = hasChanged ? `${error} ${RETRY}` : error;
    if (!hasChanged) return false;
    const { file, cells } = this.line;
    await until(
      () =>
        revisionOf(file) !== this.revision || JSON.stringify(cells) !== JSON.stringify(this.was),
    );
    if (this.successor) {
      if (this.isLost) Object.assign(this, { side: "above", was: {} });
      else if (!this.side) this.was = { ...this.successor.cells };
      Object.assign(this, { line: this.successor, revision: revisionOf(file) });
      this.element.firstChild.textContent = this.row;
      for (const [column, input] of this.inputs)
        input.ariaLabel = `Cell ${letter(column)}${this.row}`;
    }
    return false;
  }

  close(step, row = this.line.row) {
    if (shown.editor !== this) return true;
    const hadFocus = this.element.contains(document.activeElement);
    shown.editor = null;
    this.element.remove();
    for (const element of shown.rows) element.hidden = false;
    if (this.error.textContent) draw();
    this.onDone(keyOfLine({ ...this.line, row }), this.index, hadFocus ? step : null);
    return true;
  }
}

function fit(input) {
  input.style.height = "auto";
  input.style.height = `${input.scrollHeight + 2}px`;
}
