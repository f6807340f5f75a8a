// Which names make sense at a point of a row, the nearest in scope first.

import { state } from "./socket.js";

export const keyOf = (name) => name.toLowerCase().replaceAll("_", "");
export const setNamed = (name = "") =>
  state.names?.sets.find((set) => keyOf(set.name) === keyOf(name));
export const firstWord = (text = "") => text.trim().split(/[\s.]/)[0];

export const withoutEach = (text) => (setNamed("each") ? text : text.replace(/^\s*each\s+/i, ""));

/** A name's meaning, and for a field that rules cannot write, what to do instead. */
export function meaningOf({ about, closed }) {
  const sentence = about && !/[.!?]$/.test(about) ? `${about}.` : about;
  return closed ? `${sentence} Rules cannot write it. ${closed}` : about;
}

const UNTIL = { name: "until", kind: "keyword", about: "Repeats until a condition holds" };
const givesValue = ({ kind }) => !["action", "declaration"].includes(kind);

/** The sets of the calls that are still open, as in `sum(workers, `, with the innermost last. */
function enclosingSets(before) {
  const open = [];
  for (const [token, name] of before.matchAll(/\(\s*([\p{L}\w]*)|\)/gu))
    token === ")" ? open.pop() : open.push(name);
  return open.map(setNamed).filter(Boolean);
}

function formulaNames(before, set) {
  const { sets, series, parameters, functions, keywords } = state.names;
  const world = setNamed("WorldState")?.fields ?? [];
  const owner = before.match(/([\p{L}\w]+)\.$/u)?.[1];
  if (owner === "my" && set?.fields.length) return (enclosingSets(before).at(-2) ?? set).fields;
  if (owner) return setNamed(owner)?.fields ?? sets.flatMap(({ fields }) => fields);
  const scopes = [enclosingSets(before).at(-1), set].flatMap((scope) => scope?.fields ?? []);
  return [...scopes, ...world, ...parameters, ...series, ...sets, ...keywords, ...functions];
}

/** Whether a field's meaning has this word, as that of `employer` may have "unemployed". */
export const mentions = ({ kind, about }, word) =>
  word.length > 3 &&
  /^(field|condition)/.test(kind) &&
  about.toLowerCase().includes(word.toLowerCase());

/** For each of a set's links, the conditions that it points to nobody, and to somebody. */
export const linkConditions = (set) =>
  (set?.fields ?? [])
    .filter(({ kind }) => kind.includes("link"))
    .flatMap(({ name, about }) =>
      ["=", "<>"].map((sign) => ({ name: `${name} ${sign} nobody`, kind: "condition", about })),
    );

/** A series is the same for all the members of a set, so it is not offered to choose among them. */
function conditionNames(before, who) {
  const set = setNamed(firstWord(before)) ?? setNamed(firstWord(who));
  const names = formulaNames(before, set).filter(givesValue);
  if (!set || set.name === "WorldState" || before.endsWith(".")) return names;
  const ofWorld = [...state.names.series, ...(setNamed("WorldState")?.fields ?? [])];
  const ofMembers = names.filter((item) => !ofWorld.includes(item));
  return ofMembers.toSpliced(set.fields.length, 0, ...linkConditions(set));
}

/**
 * The names for the word that follows `before`, in a cell with this role.
 * `who` is the text of column A, with `same` replaced by the set that it stands for.
 */
export function namesFor(role, before, { who = "", isPolicy = false } = {}) {
  if (!state.names) return [];
  const { sets, first, place_words: places, anchors, keywords } = state.names;
  const word = keyOf(firstWord(who));
  if (role === "who" && !before.trim()) return [...sets, ...first, ...(isPolicy ? places : [])];
  if (role === "who" || role === "set") {
    const rest = withoutEach(before);
    if (!rest.trim()) return sets;
    if (/^\s*repeat\s+$/i.test(rest)) return [UNTIL];
    const isSecondWord = /^\s*\S+\s+$/.test(rest);
    const where = keywords.filter(({ name }) => name === "where");
    return isSecondWord ? where : conditionNames(rest, who);
  }
  if (isPolicy && ["after", "before"].includes(word)) return anchors;
  const isOfType = ["field", "formula"].includes(word);
  if (isOfType && !before.includes("=")) return before.includes(".") ? [] : sets;
  if (first.some(({ name }) => name === word) && !before.includes("=")) return [];
  const set = setNamed(isOfType ? firstWord(before) : word);
  const methods = role === "what" && !before.trim() ? (set?.methods ?? []) : [];
  const names = formulaNames(before, set);
  const fieldCount = set?.fields.length ?? 0;
  return [...names.slice(0, fieldCount), ...methods, ...names.slice(fieldCount)];
}
