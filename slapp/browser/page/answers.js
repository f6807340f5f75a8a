// The answers of tests: all of them side by side, and the latest one below the plots.

import { button, byId, fault, grouped, make, once, quietButton, redraw, soft } from "./dom.js";
import { estimatesTable, plainTable } from "./estimates.js";
import { sendCommand } from "./notices.js";
import { addDistribution } from "./outcome_forms.js";
import { state, token, watch } from "./socket.js";
import { showAnswers } from "./view_tabs.js";

let latest = null; // the folder of the answer that is shown below the plots
let wantsGroups = false; // whether the test under way was started by "Who gains?"
let awaited = null; // the answers that there were when a test began

const address = (folder, file) =>
  `/answer?of=${encodeURIComponent(folder)}&file=${encodeURIComponent(file)}&token=${token}`;
const fold = (title, ...content) => make("details", {}, make("summary", {}, title), content);

function policyRows({ name, summary, lines }) {
  const heading = make("p", {}, make("b", {}, name), summary && `: ${summary}`);
  return [heading, plainTable([[], ...lines], `The rows of ${name}`)];
}

const groupsOf = ({ name, meaning, rows, winners, notes }) => [
  make("h4", {}, `Who gains: ${name}`),
  make("p", { className: "hint" }, meaning),
  estimatesTable(rows, { caption: `Change in ${name} by group`, areGroups: true }),
  winners.length > 0 && plainTable(winners, "Shares who gain and lose"),
  notes.map((note) => make("p", { className: "hint" }, note)),
];

function actionsOf({ folder, question, can_confirm: canConfirm, title }) {
  const { treatments, against, sheet, runs, series } = question;
  const isBusy = state.test?.phase === "running";
  const confirm = once(() => sendCommand("confirm", { folder }));
  const whoGains = async () => {
    wantsGroups = !!(await addDistribution("Add, and test again"));
    if (wantsGroups)
      await sendCommand("test", { treatments, against, sheet, runs, series: series[0] ?? null });
  };
  const report = { href: address(folder, "report.html"), target: "_blank", rel: "noreferrer" };
  return [
    canConfirm && button("Confirm on fresh seeds", confirm, { disabled: isBusy }),
    button("Who gains?", whoGains, { disabled: isBusy }),
    make("a", { ...report, ariaLabel: `Full report on ${title}` }, "Full report"),
  ];
}

function card(answer, isBrief) {
  const { folder, title, runs, confirmed, outdated, policies, rows, groups, command } = answer;
  const when = new Date(answer.time * 1000).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const seeds = `${grouped(runs)} seeds${confirmed ? `, and ${grouped(runs)} fresh ones` : ""}`;
  const hide = isBrief
    ? quietButton("×", () => showLatest(null), "Hide the latest answer")
    : quietButton("Remove", () => sendCommand("forget_answer", { folder }), `Remove ${title}`);
  const link = (file) =>
    make("li", {}, make("a", { href: address(folder, file), download: "" }, file));
  const summaries = policies.map(({ name, summary }) =>
    policies.length > 1 ? `${name}: ${summary}` : summary,
  );
  const notes = [...answer.caveats, ...answer.warnings];
  return make(
    "article",
    { className: "answer", ariaLabel: title },
    make("div", { className: "line" }, make("h3", {}, title), soft(seeds), hide),
    summaries.map((text) => make("p", { className: "summary" }, text)),
    outdated && make("p", { className: "notice" }, outdated),
    estimatesTable(rows, { caption: `Mean changes: ${title}` }),
    make(
      "div",
      { className: "line" },
      actionsOf(answer),
      isBrief &&
        quietButton(
          notes.length
            ? `More, with ${notes.length} ${notes.length > 1 ? "notes" : "note"}`
            : "More",
          showAnswers,
        ),
    ),
    isBrief && groups.map(groupsOf),
    !isBrief && [
      make("h4", {}, answer.subject),
      answer.sentences.map((text) => make("p", {}, text)),
      notes.map((text) => make("p", { className: "caveat" }, text)),
      groups.flatMap(groupsOf).flat(),
      policies.length > 0 &&
        Object.assign(fold("The rows that were tested", policies.flatMap(policyRows)), {
          open: !!outdated,
        }),
      fold("Download", make("ul", { className: "files" }, answer.downloads.map(link))),
      fold(
        "Files and command",
        soft(`Made on ${when}, and saved in ${folder}.`, "p"),
        command && make("pre", {}, command),
      ),
    ],
  );
}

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
      done < total ? `${grouped(done)} of ${grouped(total)} runs` : "Writing the report";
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

const progress = { wide: progressCard(), brief: progressCard() };
const isUnderWay = () => ["running", "failed"].includes(state.test?.phase);

function showLatest(folder) {
  latest = folder;
  byId("latest").classList.toggle("under-way", isUnderWay());
  const answer = state.answers?.find((other) => other.folder === latest);
  redraw(
    byId("latest"),
    isUnderWay() ? [progress.brief.element] : answer ? [card(answer, true)] : [],
  );
}

function draw() {
  const none =
    "No policy has been tested yet. One run can mislead, so a test compares a policy with the control over many seeds. Its answer stays here.";
  const cards = [
    ...(isUnderWay() ? [progress.wide.element] : []),
    ...(state.answers ?? []).map((answer) => card(answer, false)),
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
  if (made && wantsGroups) [...byId("latest").querySelectorAll("h4")].at(-1)?.scrollIntoView();
  if (made) wantsGroups = false;
  phase = state.test?.phase;
});
