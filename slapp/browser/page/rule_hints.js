// Examples and suggestions for a rule, made from the names of the open model.

import { state } from "./socket.js";
import { firstWord, keyOf, linkConditions, mentions, setNamed } from "./vocabulary.js";

const isNumber = ({ kind, name }) =>
  /number/.test(kind) && !/for each/.test(kind) && !/^[xy]$/.test(name);
const typesOfAgents = () =>
  state.names.sets.filter(({ kind, name }) => kind === "set" && name !== "WorldState");

/** A rule that this model would accept, as its two cells. */
export function exampleRule() {
  const pairs = typesOfAgents().flatMap((set) =>
    set.fields.filter((field) => isNumber(field) && !field.closed).map((field) => [set, field]),
  );
  const preferred = pairs.find(([, field]) => field.has_place && /profit|income/.test(field.name));
  const [set, field] = preferred ?? pairs[0] ?? [{ name: "SET" }, { name: "FIELD" }];
  return [`${set.name} where ${field.name} > 0`, `${field.name} *= 0.9`];
}

/** What to say if column A does not start with a set. */
export function unknownSet(who) {
  const word = firstWord(who);
  if (!word || setNamed(word) || ["same", "macro"].includes(keyOf(word))) return null;
  if (["repeat", "each", "it", "end"].includes(keyOf(word)))
    return `This form adds one rule for a set. For a row with ${word}, select a row of your policy in the schedule, and press Insert below.`;
  const names = state.names.sets.map(({ name }) => name).join(", ");
  return `There is no set "${word}". The sets of this model are ${names}.`;
}

/** Ways to say who is meant, by the fields whose meanings have a word that was typed. */
export function suggestions(who) {
  const named = setNamed(firstWord(who));
  const words = who.match(/[\p{L}_]+/gu) ?? [];
  return (named ? [named] : typesOfAgents().filter((set) => !set.is_mixed)).flatMap((set) => {
    const isKnown = (word) =>
      word === "where" || setNamed(word) || set.fields.some(({ name }) => name === word);
    const flags = set.fields.filter(({ kind }) => kind.includes("true or false"));
    return [...linkConditions(set), ...flags]
      .filter((item) => words.some((word) => !isKnown(word) && mentions(item, word)))
      .map(({ name }) => `${set.name} where ${name}`);
  });
}
