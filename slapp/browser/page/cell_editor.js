// Moving among the schedule's cells, and editing one, with suggested names.

import { byId, make } from "./dom.js";
import { sendCommand } from "./notifications.js";
import { cellAt, sheet } from "./schedule.js";
import { ask, state } from "./socket.js";

const MOST_SUGGESTED = 40;
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const grid = byId("grid");

/** The whole texts that the word being typed could be completed to. */
function suggestions({ first, methods, words }, typed, column, target) {
  const [, before, word] = typed.match(/^(.*?)([$\p{L}\p{N}_]*)$/su);
  const set = Object.keys(methods).find(
    (name) => name.toLowerCase() === target.split(" ")[0].toLowerCase(),
  );
  const offered = before ? [] : column === 0 ? first : (methods[set] ?? []);
  const more = (before || column > 0) && word ? Object.keys(words) : [];
  const fitting = [...new Set([...offered, ...more])].filter((name) =>
    name.toLowerCase().startsWith(word.toLowerCase()),
  );
  return fitting
    .slice(0, MOST_SUGGESTED)
    .map((name) => make("option", { value: before + name, label: words[name] ?? "" }));
}

function move(cell, [down, right]) {
  const cells = [...cell.parentElement.querySelectorAll("[data-column]")];
  const row =
    down > 0 ? cell.parentElement.nextElementSibling : cell.parentElement.previousElementSibling;
  const next = down
    ? row?.querySelector(`[data-column="${cell.dataset.column}"]`)
    : cells[cells.indexOf(cell) + right];
  (next ?? cell).focus();
}

function edit(cell, typed) {
  if (state.schedule.locked || cell.querySelector("input")) return;
  const [row, column] = [Number(cell.dataset.row), Number(cell.dataset.column)];
  const [name, old] = [sheet.name, cell.textContent];
  const address = `${String.fromCharCode(65 + column)}${row}`;
  const input = make("input", {
    value: typed ?? old,
    ariaLabel: `Cell ${address}`,
    spellcheck: false,
    autocomplete: "off",
  });
  const left = cell.getBoundingClientRect().left - grid.getBoundingClientRect().left;
  const shift = Math.max(0, 300 - (grid.clientWidth - left));
  Object.assign(input.style, { left: `${-shift}px`, width: "296px" });
  input.setAttribute("list", "names");
  let open = true;
  const close = (keep) => {
    if (!open) return;
    open = false;
    const text = keep ? input.value.trim() : old;
    cell.textContent = text;
    grid.dispatchEvent(new Event("edited"));
    if (text === old) return;
    sendCommand("edit", { sheet: name, row, column, text, was: old }).then((reply) => {
      const shown = sheet.name === name && cellAt(row, column);
      if (reply.error && shown?.textContent === text)
        shown.textContent = sheet.rows[row]?.[column] ?? "";
    });
  };
  input.onblur = () => close(true);
  input.onkeydown = (event) => {
    event.stopPropagation();
    const way = { Enter: [1, 0], Tab: [0, event.shiftKey ? -1 : 1], Escape: [0, 0] }[event.key];
    if (!way || event.isComposing) return;
    event.preventDefault();
    close(event.key !== "Escape");
    move(cell, way);
  };
  cell.append(input);
  input.focus();
  if (typed === undefined) input.select();
  ask("names").then((names) => {
    const target = () => cellAt(row, 0)?.textContent ?? "";
    input.oninput = () =>
      byId("names").replaceChildren(
        ...(names.error || column > 2 ? [] : suggestions(names, input.value, column, target())),
      );
    input.oninput();
  });
}

grid.onclick = ({ target }) => target.matches("[data-column]") && edit(target);
grid.addEventListener("focusin", ({ target }) => {
  if (!target.matches("[data-column]")) return;
  for (const cell of grid.querySelectorAll("[tabindex='0']")) cell.tabIndex = -1;
  target.tabIndex = 0;
});
grid.onkeydown = (event) => {
  const { key, target } = event;
  if (!target.matches("[data-column]") || event.ctrlKey || event.metaKey) return;
  if (key in MOVES) move(target, MOVES[key]);
  else if (["Enter", "F2"].includes(key)) edit(target);
  else if (["Delete", "Backspace"].includes(key)) edit(target, "");
  else if (key.length === 1) edit(target, key);
  else return;
  event.preventDefault();
};
