// Completion and help for a field that takes names and formulas.

import { make, soft } from "./dom.js";
import { keyOf, meaningOf, mentions } from "./vocabulary.js";

const MOST_OFFERED = 40;
const WORD_BEFORE = /(?<![\p{L}\w])(\$?[\p{L}_][\p{L}\w]*|\$)?$/u;
const list = make("ul", { id: "completions", role: "listbox", ariaLabel: "Names", hidden: true });
let offer = null; // the field, the names on offer, and which one is marked

function close() {
  offer?.input.removeAttribute("aria-activedescendant");
  if (offer) offer.input.ariaExpanded = "false";
  offer = null;
  list.hidden = true;
}

/** The word at the caret: the text before it, the part that is typed, and the whole of it. */
function wordAt(input) {
  const upToCaret = input.value.slice(0, input.selectionStart);
  const found = upToCaret.match(WORD_BEFORE);
  const typed = found?.[0] ?? "";
  const rest = input.value.slice(input.selectionStart).match(/^[\p{L}\w]*/u)[0];
  const before = upToCaret.slice(0, upToCaret.length - typed.length);
  return { before, typed, whole: typed + rest, isInNumber: !found };
}

function accept(item) {
  const { input } = offer;
  const { before, whole } = wordAt(input);
  const text = item.signature?.includes("(") ? `${item.name}(` : item.name;
  input.setRangeText(text, before.length, before.length + whole.length, "end");
  input.dispatchEvent(new Event("input", { bubbles: true }));
  close();
}

function mark(index) {
  offer.marked = (index + offer.items.length) % offer.items.length;
  for (const [at, item] of [...list.children].entries())
    item.ariaSelected = String(at === offer.marked);
  list.children[offer.marked].scrollIntoView({ block: "nearest" });
  offer.input.setAttribute("aria-activedescendant", `completion-${offer.marked}`);
}

function open(input, items) {
  offer = { input, items, marked: null };
  const entries = items.map((item, at) => {
    const name = make("code", {}, item.signature ?? item.name);
    const entry = make(
      "li",
      { id: `completion-${at}`, role: "option" },
      name,
      item.about && make("i", { className: "soft" }, item.kind.split(",")[0]),
      soft(item.about || item.kind),
    );
    entry.onmousedown = (event) => {
      event.preventDefault();
      accept(item);
    };
    return entry;
  });
  list.replaceChildren(...entries);
  (input.closest("dialog") ?? document.body).append(list);
  list.hidden = false;
  list.scrollTop = 0;
  input.ariaExpanded = "true";
  const { left, top, bottom } = input.getBoundingClientRect();
  const fitsBelow = bottom + list.offsetHeight < innerHeight;
  list.style.left = `${Math.min(left, innerWidth - list.offsetWidth - 8)}px`;
  list.style.top = `${fitsBelow ? bottom + 2 : top - list.offsetHeight - 2}px`;
}

function matching(names, typed) {
  const wanted = keyOf(typed);
  const unique = names.filter((item, at) => names.findIndex((o) => o.name === item.name) === at);
  const starting = unique.filter(
    ({ name }) => keyOf(name).replace("$", "").startsWith(wanted) || keyOf(name).startsWith(wanted),
  );
  const inside = unique.filter(
    (item) => !starting.includes(item) && keyOf(item.name).includes(wanted),
  );
  const related = unique.filter((item) => mentions(item, typed));
  const all = new Set([...starting, ...(wanted.length > 2 ? inside : []), ...related]);
  return [...all].slice(0, MOST_OFFERED);
}

function explain(help, names, word) {
  const item = word && names.find(({ name }) => keyOf(name) === keyOf(word));
  if (!(help && item)) return;
  const name = make("code", {}, item.signature ?? item.name);
  help.replaceChildren(name, " ", soft(`(${item.kind})`), ` ${meaningOf(item)}`);
}

/** The arrow keys mark a name, and Enter or Tab takes it. Without a mark, they work as usual. */
function onKey(event, suggest) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === " " && event.ctrlKey) suggest(true);
  else if (!offer) return;
  else if (step) mark((offer.marked ?? (step > 0 ? -1 : 0)) + step);
  else if (["Enter", "Tab"].includes(event.key) && offer.marked !== null)
    accept(offer.items[offer.marked]);
  else if (event.key === "Escape") close();
  else return ["Enter", "ArrowLeft", "ArrowRight"].includes(event.key) ? close() : undefined;
  event.preventDefault();
  event.stopImmediatePropagation();
}

/** `namesAfter` gives the names that may follow a text. `help` explains the word at the caret. */
export function addCompletion(input, namesAfter, help) {
  const showHelp = () => {
    const { before, whole } = wordAt(input);
    explain(help, namesAfter(before), whole);
  };
  const suggest = (isAsked = false) => {
    const { before, typed, isInNumber } = wordAt(input);
    const isInviting = !input.value || /(\bwhere\s|\p{L}\.)$/iu.test(before);
    const items =
      !isInNumber && (typed || isInviting || isAsked) ? matching(namesAfter(before), typed) : [];
    const isComplete = items.some(({ name }) => name === typed) && !isAsked;
    if (items.length && !isComplete) open(input, items);
    else close();
  };
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.setAttribute("aria-controls", list.id);
  input.addEventListener("keydown", (event) => onKey(event, suggest));
  input.addEventListener("input", () => suggest());
  input.addEventListener("click", () => input.value || suggest());
  input.addEventListener("blur", close);
  for (const type of ["input", "click", "keyup", "focus"]) input.addEventListener(type, showHelp);
}

list.onmousedown = (event) => event.preventDefault();
document.body.append(list);
