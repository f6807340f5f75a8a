// The tabs of the results. The visible one is refreshed when the run has moved on.

import { showAgents } from "./agents.js";
import { byId, tabs, update } from "./dom.js";
import { downloadPlot } from "./downloads.js";
import { drawPicture } from "./model_views.js";
import { showError } from "./notices.js";
import { ask, state, watch } from "./socket.js";

const REST = 4; // times as long as a picture took, so that the run keeps most of the time
let refresh = null;
let [busy, due] = [false, false];
let chosen = "Plots";
let choose = () => {};
const PANELS = ["plots", "views-panel", "agents", "answers"];

export const showAnswers = () => choose(byId("views").children.length - 1);

async function showView(name) {
  const picture = await ask("view", { name });
  if (picture.error) showError(picture.error);
  else if (!byId("views-panel").hidden) await drawPicture(byId("view"), picture);
}

async function keepUp() {
  due = true;
  if (busy) return;
  busy = true;
  try {
    while (due && refresh && "cycle" in state.status && state.status.phase !== "faulty") {
      due = false;
      const start = performance.now();
      await refresh();
      const rest = state.status.phase === "running" ? REST * (performance.now() - start) : 0;
      await new Promise((done) => setTimeout(done, Math.min(rest, 3000)));
    }
  } finally {
    busy = false;
  }
}

function countAnswers() {
  const count = state.answers?.length;
  byId("views").lastElementChild.dataset.count = count || "";
}

let shape;
watch(["project"], ({ project: { views, title } }) => {
  if (shape === JSON.stringify([views, title])) return;
  shape = JSON.stringify([views, title]);
  const titles = views.map((name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " "));
  const names = ["Plots", ...titles, "Agents", "Answers"];
  const panels = ["plots", ...views.map(() => "views-panel"), "agents", "answers"];
  choose = tabs(byId("views"), names, chosen === "Answers" ? 0 : names.indexOf(chosen), (index) => {
    const panel = panels[index];
    for (const id of PANELS) byId(id).hidden = id !== panel;
    document.body.dataset.panel = panel;
    refresh = { "views-panel": () => showView(views[index - 1]), agents: showAgents }[panel];
    chosen = names[index];
    keepUp();
  });
  countAnswers();
});
watch(["answers"], countAnswers);
watch(["status", "acted", "points", "names", "schedule", "seeds", "parameters"], () => {
  update(byId("stale"), { hidden: state.status.phase !== "faulty" || !("cycle" in state.status) });
  keepUp();
});
byId("download-view").onclick = () => downloadPlot(byId("view"), chosen);
window.addEventListener("resize", keepUp);
