// The key to the paths, and experiments: of the present path against an old one, or of a sheet.

import { button, byId, fault, grouped, make, option, setOptions, tabs } from "./dom.js";
import { DASHES } from "./series_charts.js";
import { ask, state, token, watch } from "./socket.js";

const OUTDATED = "This answer is about an earlier path. The run has been changed since.";
const statusBox = byId("experiment-status");
let sheets = [];
let refusal = null;
let before;

const chooseSide = tabs(byId("sides"), ["Parameters", "Experiments"], 0, async (index) => {
  byId("parameters").hidden = index === 1;
  byId("experiments").hidden = index === 0;
  if (index === 1) {
    sheets = (await ask("experiments")).sheets ?? [];
    drawChoices();
  }
});

function drawChoices() {
  const choice = (what, text) => option(JSON.stringify(what), text);
  const baseline = (name, against) => choice({ against }, `This path against: ${name}`);
  const ofSheets = sheets.map((sheet) => choice({ sheet }, `The sheet ${sheet}`));
  setOptions(byId("compared"), ...(state.paths?.baselines ?? []).map(baseline), ...ofSheets);
  const series = (state.chart?.columns ?? []).map((name) => option(name));
  setOptions(byId("judged"), option("", "The project's outcomes"), ...series);
}

function drawPaths() {
  const { now, old = [], baselines = [] } = state.paths ?? {};
  const entry = (text, dash) => {
    const swatch = make("i");
    swatch.style.borderTopStyle = dash === "dot" ? "dotted" : dash ? "dashed" : "solid";
    return make("li", {}, swatch, text);
  };
  const entries = old.map(({ label }, at) => entry(`Old: ${label}`, DASHES[at]));
  byId("paths").hidden = !(now || old.length);
  byId("paths").firstElementChild.replaceChildren(entry(`Now: ${now || "no change"}`), ...entries);
  byId("test").hidden = !baselines.length;
}

function answer([title, statements]) {
  const piece = ([text, bold]) => (bold ? make("b", {}, text) : text);
  const sentence = ([pieces, caveat]) => make("p", {}, pieces.map(piece), caveat && ` ${caveat}`);
  return make("section", {}, make("h3", {}, title), statements.map(sentence));
}

const cancel = button("Cancel", () => ask("cancel"));
const progress = make("progress", { ariaLabel: "Runs made" });
const count = make("p", { ariaHidden: "true" });

function drawExperiment() {
  const { phase, done, total, answers, warnings, folder, error, outdated } = state.experiment ?? {};
  byId("test").disabled = byId("design").lastElementChild.disabled = phase === "running";
  if (phase === "running") {
    Object.assign(progress, { max: total, value: done });
    count.textContent =
      done < total ? `${grouped(done)} of ${grouped(total)} runs` : "Writing the report";
    if (!progress.isConnected) statusBox.replaceChildren(count, progress, make("p", {}, cancel));
    return;
  }
  const report = { href: `/report?token=${token}`, target: "_blank", rel: "noreferrer" };
  const parts = {
    cancelled: () => [make("p", {}, "The experiment was cancelled.")],
    failed: () => [fault(error)],
    done: () => [
      make("p", { className: "notice", hidden: !outdated }, OUTDATED),
      make("p", {}, make("a", report, "Open the report")),
      ...warnings.map(fault),
      ...answers.map(answer),
      make("p", { className: "soft" }, `Saved in ${folder}`),
    ],
  };
  statusBox.replaceChildren(...(refusal ? [fault(refusal)] : (parts[phase]?.() ?? [])));
}

async function start(what) {
  chooseSide(1);
  statusBox.replaceChildren(make("p", {}, "Checking the treatments"));
  refusal = (await ask("experiment", { ...what, series: byId("judged").value || null })).error;
  if (refusal) drawExperiment();
}

byId("test").onclick = () => start({ against: 0, runs: 30 });
byId("design").onsubmit = (event) => {
  event.preventDefault();
  const runs = Number(byId("runs").value) || null;
  start({ ...JSON.parse(byId("compared").value || "{}"), runs });
};
watch(["paths"], drawPaths);
watch(["paths", "chart"], drawChoices);
watch(["experiment"], ({ experiment }) => {
  refusal = null;
  const ended = before !== experiment?.phase && experiment && experiment.phase !== "running";
  before = experiment?.phase;
  if (ended && byId("experiments").hidden) chooseSide(1);
  drawExperiment();
});
watch(["project"], () => !byId("experiments").hidden && chooseSide(1));
