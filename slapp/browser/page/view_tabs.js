// The tabs in the middle. The visible one is refreshed when the run has moved on.

import { showAgents } from "./agents.js";
import { byId, tabs } from "./dom.js";
import { drawPicture } from "./model_views.js";
import { showError } from "./notifications.js";
import { ask, state, watch } from "./socket.js";

const REST = 4; // times as long as a picture took, so that the run keeps most of the time
let refresh = null;
let [busy, due] = [false, false];
let chosen = "Series";

async function showView(name) {
  const picture = await ask("view", { name });
  if (picture.error) showError(picture.error);
  else if (!byId("view").hidden) await drawPicture(byId("view"), picture);
}

async function keepUp() {
  due = true;
  if (busy) return;
  busy = true;
  try {
    while (due && refresh && "cycle" in state.status) {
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

watch(["project"], ({ project: { views } }) => {
  const titles = views.map((name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " "));
  const names = ["Series", ...titles, "Agents"];
  tabs(byId("views"), names, names.indexOf(chosen), (index) => {
    const shown = index === 0 ? "charts" : index > views.length ? "agents" : "view";
    for (const id of ["charts", "view", "agents"]) byId(id).hidden = id !== shown;
    refresh = { charts: null, view: () => showView(views[index - 1]), agents: showAgents }[shown];
    chosen = names[index];
    keepUp();
  });
});
watch(["status", "acted", "paths"], () => void keepUp());
window.addEventListener("resize", keepUp);
