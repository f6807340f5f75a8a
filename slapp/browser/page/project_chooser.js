// The list of projects and examples.

import { button, byId, make, option, tableRow } from "./dom.js";
import { ask, state, watch } from "./socket.js";

const dialog = byId("chooser");

function line([project, where, name, scenarios]) {
  const options = ["", ...scenarios].map((value) => option(value, value || "as it is"));
  const select = make("select", { ariaLabel: `Scenario of ${name}` }, options);
  select.hidden = !scenarios.length;
  const open = (copy) => async () => {
    const { error } = await ask("choose", { project, scenario: select.value || null, copy });
    byId("refusal").textContent = error ?? "";
    if (!error) dialog.close();
  };
  return tableRow(name, [
    make("span", { className: "soft" }, where),
    select,
    button("Open", open(false), { ariaLabel: `Open ${name}` }),
    button("Open a copy", open(true), { ariaLabel: `Open a copy of ${name}` }),
  ]);
}

async function show() {
  const { projects } = await ask("projects");
  byId("project-list").replaceChildren(make("table", {}, projects.map(line)));
  if (!dialog.open) dialog.showModal();
}

byId("projects").onclick = show;
watch(["status"], () => void (state.status.phase === "choosing" && !dialog.open && show()));
