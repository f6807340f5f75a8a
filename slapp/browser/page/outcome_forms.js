// The forms that add an outcome, or a comparison of groups of agents.

import { addCompletion } from "./completion.js";
import { option } from "./dom.js";
import { askInDialog } from "./form_dialog.js";
import { ask, state } from "./socket.js";
import { namesFor, setNamed } from "./vocabulary.js";

const STATISTICS = [
  ["mean", "its mean"],
  ["sum", "its sum"],
  ["last", "its last value"],
  ["min", "its lowest value"],
  ["max", "its highest value"],
  ["sd", "its standard deviation"],
  ["ever", "whether it ever holds"],
];
const isComparison = (text) => /\b(change|percent)\s*\(/i.test(text);

export const addOutcome = () =>
  askInDialog({
    title: "Add an outcome",
    intro: "An outcome turns each run into one number, which a test then compares.",
    fields: [
      {
        name: "series",
        label: "Series or formula",
        hint: "Or compare other outcomes, as in change(cost) / change(jobs).",
      },
      { name: "statistic", label: "Take", choices: STATISTICS },
      { name: "from", label: "From cycle", placeholder: "half way", wide: false },
      { name: "to", label: "To cycle", placeholder: "end", wide: false },
      { name: "discount", label: "Discount per cycle", placeholder: "none", wide: false },
      { name: "outcome", label: "Name", placeholder: "The same as the series" },
    ],
    action: "Add",
    prepare: ({ series }) =>
      addCompletion(series, (before) => [
        ...(before ? [] : state.names.series),
        ...namesFor("formula", before),
      ]),
    submit: (cells) => {
      const statistic = isComparison(cells.series) ? "" : cells.statistic;
      return ask("add_outcome", { kind: "outcomes", cells: { ...cells, statistic } });
    },
  });

const isNumber = ({ kind }) => kind.includes("number") && !kind.includes("for each");
const INCOMES = [/^disposable_income$/, /income/, /wealth|money/, /wage|profit/, /./];
const likelyValue = (fields) =>
  INCOMES.map((pattern) =>
    fields.find((field) => isNumber(field) && pattern.test(field.name)),
  ).find(Boolean);

/** Offers groups that suit the set: by its type, by fifths of a number, or by a category. */
function adapt({ agents, value, group }) {
  const set = agents.value.trim();
  const fields = setNamed(set.split(" ")[0])?.fields ?? [];
  const ranked = (formula, count, word) =>
    option(`tile(${set}, ${formula}, ${count})`, `${word} by ${formula}, lowest first`);
  const others = fields.filter(({ name }) => ![value.value, "x", "y"].includes(name));
  const categories = others.filter(
    ({ kind }) => /"|true|category|word/.test(kind) && !kind.includes("for each"),
  );
  const chosen = group.value;
  group.replaceChildren(
    ...(setNamed(set)?.is_mixed ? [option("type", "one for each type of agent")] : []),
    ranked(value.value, 5, "fifths"),
    ranked(value.value, 10, "tenths"),
    option("", "no groups: all together"),
    ...categories.map(({ name }) => option(name, `one for each value of ${name}`)),
    ...others.filter(isNumber).map(({ name }) => ranked(name, 5, "fifths")),
  );
  if (group.dataset.chosen) group.value = chosen;
  if (group.selectedIndex < 0) group.selectedIndex = 0;
}

/** `start` is the first cycle in which a policy acts. */
export function addDistribution(action, start) {
  const sets = state.names.sets.filter(({ name, kind }) => kind === "set" && name !== "WorldState");
  const withIncome = sets.findLast(
    ({ name, fields }) => name !== "all" && fields.some((f) => /income/.test(f.name)),
  );
  const hasIncome = ({ fields }) => fields.some(({ name }) => name === "disposable_income");
  const isShared = sets.filter((other) => !other.is_mixed && hasIncome(other)).length > 1;
  const set = (isShared && setNamed("all")) || withIncome || sets[0];
  const first = start ?? state.paths?.starts[0] ?? 1;
  return askInDialog({
    title: "Who gains and who loses?",
    intro:
      "The agents are put into groups before the policy acts. Each group's mean is then compared with the same group's in the control.",
    fields: [
      {
        name: "agents",
        label: "Agents",
        value: set?.name,
        hint: "A set, with an optional condition.",
      },
      {
        name: "value",
        label: "Their gain is measured by",
        value: likelyValue(set?.fields ?? [])?.name,
      },
      { name: "group", label: "Groups", choices: [] },
      { name: "grouped in", label: "Grouped in cycle", value: String(first - 1), wide: false },
      { name: "from", label: "From cycle", value: String(first), wide: false },
      { name: "to", label: "To cycle", placeholder: "end", wide: false },
      { name: "outcome", label: "Name", placeholder: "You may leave this empty" },
    ],
    action,
    prepare: (elements) => {
      const { agents, value } = elements;
      addCompletion(agents, (before) => namesFor("set", before));
      addCompletion(value, (before) => namesFor("formula", before, { who: agents.value }));
      agents.oninput = value.oninput = () => adapt(elements);
      elements.group.onchange = () => {
        elements.group.dataset.chosen = "true";
      };
      adapt(elements);
    },
    submit: (cells) => ask("add_outcome", { kind: "distribution", cells }),
  });
}
