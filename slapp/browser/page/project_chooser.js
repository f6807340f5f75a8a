// The list of projects and examples.

import { button, byId, make } from "./dom.js";
import { ask, state, watch } from "./socket.js";

const dialog = byId("chooser");

function line([project, where, name, scenarios]) {
  const options = ["", ...scenarios].map((value) => make("option", { value }, value || "as it is"));
  const select = make(
    "select",
    { ariaLabel: `Scenario of ${name}`, hidden: !scenarios.length },
    options,
  );
  const open = (copy) => async () => {
    const { error } = await ask("choose", { project, scenario: select.value || null, copy });
    byId("refusal").textContent = error ?? "";
    if (!error) dialog.close();
  };
  const cells = [
    make("span", { className: "soft" }, where),
    select,
    button("Open", open(false), { ariaLabel: `Open ${name}` }),
    button("Open a copy", open(true), { ariaLabel: `Open a copy of ${name}` }),
  ];
  return make(
    "tr",
    {},
    make("th", { scope: "row" }, name),
    cells.map((cell) => make("td", {}, cell)),
  );
}

async function show() {
  const { projects } = await ask("projects");
  byId("project-list").replaceChildren(make("table", {}, projects.map(line)));
  if (!dialog.open) dialog.showModal();
}

byId("projects").onclick = show;
watch(["status"], () => void (state.status.phase === "choosing" && !dialog.open && show()));
