// The form that adds a rule or a declaration to a policy, at the place that the model recommends.

import { addCompletion } from "./completion.js";
import { byId, option, quietButton } from "./dom.js";
import { freeName } from "./policies.js";
import { selectedLine } from "./row_commands.js";
import { exampleRule, suggestions, unknownSet } from "./rule_hints.js";
import { revealPolicy, shown } from "./schedule.js";
import { ask, onOpen, state, until, watch } from "./socket.js";
import { namesFor } from "./vocabulary.js";

const EXAMPLES = {
  parameter: "rate = 20%",
  field: "WorldState.revenue = 0",
  record: "large = count(SET where CONDITION)",
};
const HELP = {
  "": "Name a set, with an optional condition. Then write FIELD = formula, or use +=, -= or *=.",
  parameter: "A value that you can change under Parameters. In a rule, write it with a $: $rate.",
  field: "A new value of the world. With a set's name in front, it is a field of each member.",
  record:
    "A series that is plotted. The control records it too, so a test can use it as an outcome.",
};
const form = byId("rule-form");
const [kind, policy, name, who, what, place] = [
  "kind",
  "policy",
  "name",
  "who",
  "what",
  "place",
].map((id) => byId(`rule-${id}`));
let isPlaceChosen = false;
let proposal = null;
let isPolicyChosen = false;
let areCyclesChosen = false;
let wasWarned = false; // about the row as it stands now
let usualStart = 1; // the first cycle of the last rule that was added

const inWords = (text) =>
  ({ first: "first in the cycle", last: "last in the cycle" })[text] ?? text;
const gapOf = () => Number(place.selectedOptions[0]?.dataset.gap);

function placeOption(gap, text) {
  const entry = option(text, inWords(text));
  entry.dataset.gap = gap;
  return entry;
}

/** Shows in the schedule where the rule would go. */
function markPlace() {
  const isShown = !form.hidden && !kind.value;
  const index = shown.lines.findIndex((line) => line.gap === Math.max(1, gapOf()));
  for (const [at, row] of shown.rows.entries())
    row.dataset.target = isShown && at === index ? (gapOf() ? "below" : "above") : "";
  if (isShown) shown.rows[index]?.scrollIntoView({ block: "nearest" });
}

function advise() {
  const adopt = () => {
    place.value = proposal.place;
    advise();
  };
  const advice = byId("rule-advice");
  advice.className = proposal && gapOf() !== proposal.gap ? "notice" : "hint";
  if (!proposal || kind.value) advice.replaceChildren();
  else if (gapOf() === proposal.gap)
    advice.textContent = "The model recommends this place for this field.";
  else
    advice.replaceChildren(
      `For this field, the model recommends ${proposal.place}. `,
      quietButton("Use that place", adopt),
    );
  markPlace();
}

async function propose() {
  const reply = await ask("propose_place", { who: who.value, what: what.value });
  const isNew = (reply.place ?? null) !== (proposal?.place ?? null);
  proposal = reply.place ? reply : null;
  if (!isNew) return;
  if (proposal && ![...place.options].some(({ value }) => value === proposal.place))
    place.prepend(placeOption(proposal.gap, proposal.place));
  if (proposal && (!isPlaceChosen || gapOf() === proposal.gap)) place.value = proposal.place;
  advise();
}

function adapt() {
  name.hidden = policy.value !== "";
  byId("rule-who-label").hidden = byId("rule-timing").hidden = !!kind.value;
  byId("rule-what-name").textContent = kind.value ? "Name = value" : "What happens";
  what.ariaLabel = byId("rule-what-name").textContent;
  const [exampleWho, exampleWhat] = exampleRule();
  who.placeholder = `Example: ${exampleWho}`;
  what.placeholder = `Example: ${EXAMPLES[kind.value] ?? exampleWhat}`;
  byId("rule-help").textContent = HELP[kind.value];
  advise();
}

/** The cycles of a policy's last `#` row, or else from the next cycle of the run. */
function offerCycles() {
  if (areCyclesChosen) return;
  const lines = state.schedule.files[policy.value]?.sheets[0]?.lines ?? [];
  const { cells } = (policy.value && lines.findLast((line) => line.kind === "container")) || {};
  const hasRules = policy.value && lines.some((line) => line.kind === "action");
  const { target = 0, cycles = 0 } = state.status;
  const next = target && target < cycles ? target + 1 : usualStart;
  byId("rule-first").value = cells?.[1] ?? (hasRules ? 1 : next);
  byId("rule-last").value = cells?.[2] ?? "end";
}

/** A rule starts a new policy, unless one is waiting for its first. A declaration joins one. */
function likelyPolicy() {
  const fits = ({ on, bundled, empty }) => on && !bundled && (empty || kind.value);
  return state.policies.findLast(fits)?.name ?? "";
}

/** Shows an error or a warning, with any better ways of saying who is meant. */
function report({ error, warning } = {}) {
  const adopt = (text) => () => {
    who.value = text;
    report();
  };
  const better = (error || warning) && !kind.value ? suggestions(who.value) : [];
  const offers = better.map((text) => quietButton(text, adopt(text)));
  wasWarned = !!warning;
  byId("rule-error").textContent = error ?? warning ?? "";
  byId("rule-error").classList.toggle("warning", wasWarned);
  byId("rule-submit").textContent = wasWarned ? "Add anyway" : "Add";
  byId("rule-suggestions").replaceChildren(...(offers.length ? ["Do you mean:", ...offers] : []));
}

/** `gap` says how many of the model's rows are to stand above the rule. */
export function openRuleForm({ policy: chosen, gap } = {}) {
  policy.replaceChildren(
    option("", "a new policy, called"),
    ...state.policies.map((p) => option(p.name)),
  );
  [isPolicyChosen, areCyclesChosen] = [!!chosen, false];
  policy.value = chosen ?? likelyPolicy();
  name.value = freeName("my_policy");
  const { places } = state.schedule;
  place.replaceChildren(
    ...(places.length ? places : [[0, "last"]]).map((entry) => placeOption(...entry)),
  );
  place.value =
    places.findLast(([above]) => above <= (gap ?? Number.POSITIVE_INFINITY))?.[1] ?? "last";
  [isPlaceChosen, proposal, form.hidden] = [false, null, false];
  report();
  offerCycles();
  adapt();
  propose();
  (kind.value ? what : who).focus();
}

function close() {
  form.hidden = true;
  markPlace();
  byId("add-rule").focus();
}

async function submit() {
  await propose();
  const cells = { 0: kind.value || who.value, 1: what.value, 4: byId("rule-comment").value };
  if (!cells[0].trim() || !cells[1].trim()) return { error: "Fill in the empty field first." };
  if (!kind.value && unknownSet(who.value)) return { error: unknownSet(who.value) };
  const cycles = { first: byId("rule-first").value, last: byId("rule-last").value };
  const isNew = !policy.value;
  const target = { name: policy.value || name.value, is_new: isNew, title: cells[4] };
  return ask("add_to_policy", {
    ...target,
    ...cycles,
    cells,
    place: place.value,
    despite_warnings: wasWarned,
  });
}

let isSubmitting = false;
form.onsubmit = async (event) => {
  event.preventDefault();
  if (isSubmitting) return;
  isSubmitting = true;
  const before = state.schedule;
  const reply = await submit();
  isSubmitting = false;
  report(reply);
  if (reply.error || reply.warning) return;
  if (!kind.value) usualStart = Number(byId("rule-first").value) || 1;
  who.value = what.value = byId("rule-comment").value = kind.value = "";
  close();
  await until(() => state.schedule !== before);
  revealPolicy(reply.name);
};

addCompletion(who, (before) => namesFor("set", before), byId("rule-help"));
addCompletion(
  what,
  (before) => namesFor("what", before, { who: kind.value || who.value }),
  byId("rule-help"),
);
form.onkeydown = (event) => {
  if (event.key === "Escape") close();
  if (event.key !== "Enter" || !event.target.matches("textarea")) return;
  event.preventDefault();
  if (event.target === who) what.focus();
  else form.requestSubmit();
};
who.onchange = what.oninput = propose;
what.onfocus = () =>
  !kind.value && unknownSet(who.value) && report({ error: unknownSet(who.value) });
form.oninput = ({ target }) => {
  areCyclesChosen ||= target.matches("#rule-first, #rule-last");
  if (target !== what || !unknownSet(who.value)) report();
};
kind.onchange = () => {
  if (!isPolicyChosen) policy.value = likelyPolicy();
  offerCycles();
  adapt();
};
policy.onchange = () => {
  isPolicyChosen = true;
  offerCycles();
  adapt();
};
place.onchange = () => {
  isPlaceChosen = true;
  advise();
};
byId("rule-cancel").onclick = close;
byId("add-rule").onclick = () => {
  const line = selectedLine();
  openRuleForm({ policy: line?.file || undefined, gap: line?.gap });
};
watch(["project"], ({ project }) => {
  byId("add-rule").disabled = !!project.read_only;
});
onOpen(() => {
  form.hidden = true;
  usualStart = 1;
});
