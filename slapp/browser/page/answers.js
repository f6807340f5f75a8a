// The answers of tests: all of them side by side, and the latest one below the plots.

import { answerCard } from "./answer_card.js";
import { button, byId, fault, grouped, make, redraw, soft } from "./dom.js";
import { estimatesTable } from "./estimates.js";
import { sendCommand } from "./notices.js";
import { state, watch } from "./socket.js";

let latest = null; // the folder of the answer that is shown below the plots
let isAboutGroups = false; // whether the test under way was started by "Who gains?"
let awaited = null; // the answers that there were when a test began

/** A test that is under way. Its parts stay in place, so that Cancel can be clicked. */
function progressCard() {
  const [heading, count, table] = [make("h3"), soft(""), make("div")];
  const [bar, error] = [make("progress", { ariaLabel: "Runs made" }), fault("")];
  const cancel = button("Cancel", () => sendCommand("cancel"));
  const top = make("div", { className: "line" }, heading, count, cancel);
  const element = make(
    "article",
    { className: "answer provisional", ariaLabel: "The test under way" },
    top,
    bar,
    error,
    table,
  );
  const update = ({ phase, title, confirming, done, total, rows, seeds, error: message }) => {
    heading.textContent = confirming ? `Confirming ${title}` : title;
    count.textContent =
      done < total || phase !== "running"
        ? `${grouped(done)} of ${grouped(total)} runs`
        : "Writing the report";
    Object.assign(bar, { max: total, value: done, hidden: phase !== "running" });
    cancel.textContent = phase === "running" ? "Cancel" : "Close";
    error.textContent = message ?? "";
    const note = `Provisional, from ${seeds} seeds. Wait for the rest before you judge.`;
    const parts = [
      make("p", { className: "notice" }, note),
      estimatesTable(rows, { caption: "Provisional changes" }),
    ];
    table.replaceChildren(...(rows.length && phase === "running" ? parts : []));
  };
  return { element, update };
}

const askedAboutGroups = () => {
  isAboutGroups = true;
};
const card = (answer, hide) => answerCard(answer, askedAboutGroups, hide);
const progress = { wide: progressCard(), brief: progressCard() };
const isUnderWay = () => ["running", "failed"].includes(state.test?.phase);

function showLatest(folder) {
  latest = folder;
  byId("latest").classList.toggle("under-way", isUnderWay());
  const answer = state.answers?.find((other) => other.folder === latest);
  redraw(
    byId("latest"),
    isUnderWay() ? [progress.brief.element] : answer ? [card(answer, () => showLatest(null))] : [],
  );
}

function draw() {
  const none =
    "No policy has been tested yet. One run can mislead, so a test compares a policy with the control over many seeds. Its answer stays here.";
  const cards = [
    ...(isUnderWay() ? [progress.wide.element] : []),
    ...(state.answers ?? []).map((answer) => card(answer)),
  ];
  redraw(byId("answers"), cards.length ? cards : [soft(none, "p")]);
  showLatest(latest);
}

let phase;
watch(["test", "answers"], (frame) => {
  if (isUnderWay()) for (const { update } of Object.values(progress)) update(state.test);
  if (state.test?.phase === "running")
    awaited ??= Math.max(0, ...(state.answers ?? []).map(({ time }) => time));
  const made = awaited !== null && state.answers?.find(({ time }) => time > awaited);
  if (made) [latest, awaited] = [made.folder, null];
  if (frame.answers || phase !== state.test?.phase) draw();
  if (made) byId("answers").scrollTop = byId("latest").scrollTop = 0;
  if (made && isAboutGroups)
    for (const id of ["latest", "answers"])
      byId(id).querySelector(".answer")?.querySelector("h4.groups")?.scrollIntoView();
  if (made) isAboutGroups = false;
  phase = state.test?.phase;
});
