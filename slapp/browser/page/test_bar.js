// The button that tests the policies which are on, and says what it compares them with.

import { byId, once, update } from "./dom.js";
import { sendCommand } from "./notices.js";
import { onOpen, state, watch } from "./socket.js";

const USUAL = { against: null, series: null, runs: null };
/** What the user has chosen under Test options. It holds until another model is opened. */
export const options = { ...USUAL };

/** The policies that are on and can be tested, in the order in which they run. */
export function testable() {
  const isTestable = (name) =>
    state.policies?.some((p) => p.name === name && !p.standing && !p.empty);
  return (state.schedule?.active ?? []).filter(isTestable);
}

export const treatmentsOf = (names, together) => [
  ...names.map((name) => [name]),
  ...(together && names.length > 1 ? [names] : []),
];

const tested = () => testable().filter((name) => name !== options.against);

export function drawTestBar() {
  if (!state.policies?.some(({ name }) => name === options.against)) options.against = null;
  const names = tested();
  const subject =
    ["a policy", names[0], "both policies"][names.length] ?? `${names.length} policies`;
  const isBusy = state.test?.phase === "running";
  const label = `Test ${subject} against ${options.against ?? "the control"}`;
  const disabled = !names.length || isBusy || state.status.phase === "faulty";
  update(byId("test"), { textContent: label, title: label, disabled });
  const details = [
    `${options.runs ?? 30} seeds`,
    options.series && `by ${options.series}`,
    names.length > 1 && "also together",
  ];
  const hint = names.length
    ? details.filter(Boolean).join(", ")
    : "First tick a policy, or add a rule.";
  update(byId("test-hint"), { textContent: hint, title: hint });
  update(byId("test-bar"), { hidden: !!state.project?.read_only });
}

const startTest = () =>
  sendCommand("test", { ...options, treatments: treatmentsOf(tested(), true) });

byId("test").onclick = once(startTest);
let isNewlyOpened = false;
onOpen(() => {
  Object.assign(options, USUAL);
  isNewlyOpened = true;
});
watch(["answers"], ({ answers }) => {
  if (isNewlyOpened)
    options.runs = answers.find(({ question }) => !question.sheet)?.question.runs ?? null;
  isNewlyOpened = false;
});
watch(["policies", "schedule", "test", "status", "project", "opening", "answers"], drawTestBar);
