// One answer: its tables, its sentences, and what can be done with it.

import { button, fault, grouped, make, once, quietButton, soft } from "./dom.js";
import { estimatesTable, plainTable } from "./estimates.js";
import { sendCommand } from "./notices.js";
import { addDistribution } from "./outcome_forms.js";
import { state, token } from "./socket.js";
import { showAnswers } from "./view_tabs.js";

const FEW_SEEDS = 10;

const address = (folder, file) =>
  `/answer?of=${encodeURIComponent(folder)}&file=${encodeURIComponent(file)}&token=${token}`;
const fold = (title, ...content) => make("details", {}, make("summary", {}, title), content);
const paragraphs = (texts, className = "") => texts.map((text) => make("p", { className }, text));

function policyRows({ name, summary, lines }) {
  const heading = make("p", {}, make("b", {}, name), summary && `: ${summary}`);
  return [heading, plainTable([[], ...lines], `The rows of ${name}`)];
}

function groupsOf({ name, meaning, rows, winners, notes, no_shares: noShares = [] }) {
  const drop = once(() => sendCommand("remove_outcome", { kind: "distribution", name }));
  return [
    make(
      "h4",
      { className: "groups" },
      `Who gains: ${name}`,
      quietButton("Leave out of later tests", drop),
    ),
    make("p", { className: "hint" }, meaning),
    paragraphs(notes, "caveat"),
    estimatesTable(rows, { caption: `Change in ${name} by group`, areGroups: true }),
    winners.length > 0 && plainTable(winners, "Shares who gain and lose"),
    noShares.length > 0 &&
      fold("Why single winners and losers are not counted", paragraphs(noShares)),
  ];
}

function actionsOf({ folder, question, can_confirm: canConfirm, title, start }, onGroups) {
  const { treatments, against, sheet, runs, series } = question;
  const isBusy = state.test?.phase === "running";
  const confirm = once(() => sendCommand("confirm", { folder }));
  const whoGains = async () => {
    if (!(await addDistribution("Add, and test again", start))) return;
    onGroups();
    await sendCommand("test", { treatments, against, sheet, runs, series: series[0] ?? null });
  };
  const report = { href: address(folder, "report.html"), target: "_blank", rel: "noreferrer" };
  return [
    canConfirm && button("Confirm on fresh seeds", confirm, { disabled: isBusy }),
    button("Who gains?", whoGains, { disabled: isBusy }),
    make("a", { ...report, ariaLabel: `Full report on ${title}` }, "Full report"),
  ];
}

function heading({ folder, title, runs, confirmed, outdated, policies, time }, hide) {
  const date = new Date(time * 1000);
  const isToday = date.toDateString() === new Date().toDateString();
  const when = date.toLocaleString([], isToday ? { timeStyle: "short" } : { dateStyle: "medium" });
  const seeds = `means of ${grouped(runs)} seeds${confirmed ? `, and ${grouped(runs)} fresh ones` : ""}`;
  const close = hide
    ? quietButton("×", hide, "Hide the latest answer")
    : quietButton("Remove", () => sendCommand("forget_answer", { folder }), `Remove ${title}`);
  const summaries = policies.map(({ name, summary }) =>
    policies.length > 1 ? `${name}: ${summary}` : summary,
  );
  const line = make(
    "div",
    { className: "line" },
    make("h3", {}, title),
    soft(hide ? seeds : `${when}, ${seeds}`),
    close,
  );
  return [
    make(
      "div",
      { className: "top" },
      line,
      outdated && make("p", { className: "notice" }, outdated),
    ),
    paragraphs(summaries, "summary"),
  ];
}

function detailsOf({ folder, policies, outdated, downloads, command }) {
  const link = (file) =>
    make("li", {}, make("a", { href: address(folder, file), download: "" }, file));
  const rows = Object.assign(fold("The rows that were tested", policies.map(policyRows)), {
    open: !!outdated,
  });
  return [
    policies.length > 0 && rows,
    fold("Download", make("ul", { className: "files" }, downloads.map(link))),
    fold(
      "Files and command",
      soft(`It is saved in ${folder}.`, "p"),
      command && make("pre", {}, command),
    ),
  ];
}

/** With `hide`, this is the short form below the plots. `onGroups` is told of a test of groups. */
export function answerCard(answer, onGroups, hide) {
  const { title, runs, outdated, rows, groups, between = [] } = answer;
  const notes = [...answer.caveats, ...answer.warnings];
  const count =
    notes.length > 1 ? `, with ${notes.length} notes` : notes.length ? ", with 1 note" : "";
  const few = `With only ${runs} seeds, small effects do not show, and the means can differ from the plots.`;
  return make(
    "article",
    { className: `answer ${outdated ? "outdated" : ""}`, ariaLabel: title },
    heading(answer, hide),
    answer.failure && fault(answer.failure),
    runs < FEW_SEEDS && paragraphs([few], "caveat"),
    estimatesTable(rows, { caption: `Mean changes: ${title}` }),
    make(
      "div",
      { className: "line bottom" },
      actionsOf(answer, onGroups),
      hide && quietButton(`More${count}`, showAnswers),
    ),
    !hide && [
      between.length > 0 && [
        make("h4", {}, "The treatments against each other"),
        estimatesTable(between, { caption: `Between treatments: ${title}`, baseline: "Baseline" }),
      ],
      make("h4", {}, answer.subject),
      paragraphs(answer.sentences),
      paragraphs(notes, "caveat"),
    ],
    !hide && answer.cache && soft(answer.cache, "p"),
    groups.toReversed().map(groupsOf),
    !hide && detailsOf(answer),
  );
}
