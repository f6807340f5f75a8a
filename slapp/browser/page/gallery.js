// The gallery of models.

import { button, byId, make, makeSvg, once, option, quietButton, soft } from "./dom.js";
import { askInDialog } from "./form_dialog.js";
import { ask, state, watch } from "./socket.js";

const SHELVES = {
  yours: "Your models",
  bundled: "Economies from the literature",
  example: "Small examples, each one sheet of rules",
};
const COLORS = ["#0072b2", "#d55e00", "#009e73"];

function leave() {
  byId("gallery").hidden = true;
  byId("workbench").hidden = false;
  byId("models").focus();
}

/** The series of the model's last run, or else its initial. */
function sketchOf({ sketch, title }) {
  const lines = sketch.map((values, at) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const height = (value) => 52 - (44 * (value - low)) / (high - low || 1);
    const points = values.map(
      (value, n) => `${(100 * n) / (values.length - 1 || 1)},${height(value)}`,
    );
    return makeSvg("polyline", { points: points.join(" "), stroke: COLORS[at] });
  });
  if (!lines.length) return make("span", {}, [...title][0].toUpperCase());
  return makeSvg("svg", { viewBox: "0 0 100 60", preserveAspectRatio: "none" }, lines);
}

function scenarioChoice({ title, scenarios, scenario }) {
  const names = Object.keys(scenarios);
  const options = [option("", "The standard version"), ...names.map((name) => option(name))];
  const select = make("select", { ariaLabel: `Scenario of ${title}` }, options);
  const sentence = make("p", { className: "scenario soft", ariaLive: "polite" });
  select.value = names.includes(scenario) ? scenario : "";
  select.onchange = () => {
    sentence.textContent = scenarios[select.value] ?? `Or choose one of ${names.length} scenarios.`;
    sentence.title = sentence.textContent;
  };
  select.onchange();
  return { select, parts: names.length ? [select, sentence] : [] };
}

function card(entry) {
  const { project, title, sentence, source, picture, visited, origin } = entry;
  const { select, parts } = scenarioChoice(entry);
  const open = (copy) =>
    once(async () => {
      const { error } = await ask("choose", { project, scenario: select.value || null, copy });
      byId("gallery-error").textContent = error ?? "";
      if (!error) leave();
    });
  const image = picture ? make("img", { src: picture, alt: "" }) : sketchOf(entry);
  const main = { className: "main", ariaLabel: `Open ${title}` };
  return make(
    "li",
    { className: "card" },
    make("div", { className: "picture", onclick: open(false), ariaHidden: "true" }, image),
    make("h3", {}, title),
    make("p", { className: "sentence", title: sentence }, sentence),
    soft(source, "small"),
    parts,
    make(
      "div",
      { className: "line" },
      button(visited ? "Continue" : "Open", open(false), {
        ...main,
        ariaLabel: `${visited ? "Continue" : "Open"} ${title}`,
      }),
      origin !== "example" && quietButton("Open a copy", open(true), `Open a copy of ${title}`),
    ),
  );
}

async function show() {
  byId("gallery").hidden = false;
  byId("workbench").hidden = true;
  byId("leave-gallery").hidden = !state.project;
  byId("leave-gallery").textContent = `Back to ${state.project?.title}`;
  byId("shelves").replaceChildren();
  const { projects = [], error } = await ask("projects");
  byId("gallery-error").textContent = error ?? "";
  const shelves = Object.entries(SHELVES).flatMap(([origin, heading]) => {
    const cards = projects.filter((entry) => entry.origin === origin).map(card);
    return cards.length ? [make("h2", {}, heading), make("ul", { className: origin }, cards)] : [];
  });
  byId("shelves").replaceChildren(...shelves);
  byId("gallery-title").focus();
}

byId("models").onclick = show;
byId("leave-gallery").onclick = leave;
byId("new-model").onclick = async () => {
  const made = await askInDialog({
    title: "A new model",
    intro: "It starts as a blank workbook, in a new folder of this name.",
    fields: [{ name: "name", label: "Name", value: "my_model" }],
    action: "Create",
    submit: (values) => ask("new_model", values),
  });
  if (made) leave();
};

let wasChoosing = false;
watch(["status"], ({ status }) => {
  const choosing = status.phase === "choosing";
  if (choosing && !wasChoosing) show();
  else if (wasChoosing && !choosing) leave();
  wasChoosing = choosing;
});
