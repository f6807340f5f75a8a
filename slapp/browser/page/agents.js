// The inspector: a set in sorted pages, the distribution of the sorted field, or one agent.

import { button, byId, fault, grouped, make, option, setOptions, tableRow } from "./dom.js";
import { drawPicture } from "./model_views.js";
import { ask, watch } from "./socket.js";

const FIRST = { by: "number", descending: false, page: 0 };
let wanted = FIRST;

function want(change) {
  wanted = { ...wanted, ...change };
  return showAgents();
}

function pick(number) {
  byId("agent").value = number;
  return showAgents();
}

function pageOf({ fields, rows, by }) {
  const headings = fields.map((name) => {
    const sort = () => want({ by: name, descending: name === by && !wanted.descending, page: 0 });
    const ariaSort = name !== by ? null : wanted.descending ? "descending" : "ascending";
    const sorter = button(name, sort, { title: "Sort, and show the distribution" });
    return make("th", { scope: "col", ariaSort }, sorter);
  });
  const link = (number) => button(number, () => pick(number));
  const lines = rows.map(([number, ...values]) => tableRow(link(number), values));
  return make("table", {}, make("tr", {}, headings), lines);
}

function oneAgent({ fields, rows: [values] }) {
  if (!values) return make("p", {}, "This set has no agent of that number.");
  const line = (name, at) => tableRow(name, [values[at]]);
  return make("table", {}, fields.map(line));
}

export async function showAgents() {
  const [set, number] = [byId("set").value, byId("agent").value.trim()];
  const [command, values] = number ? ["agent", { number }] : ["members", wanted];
  const reply = await ask(command, { set_name: set, ...values });
  const { error, total, first, rows, picture } = reply;
  const focused =
    byId("members").contains(document.activeElement) && document.activeElement.textContent;
  const table = error ? fault(error) : (number ? oneAgent : pageOf)(reply);
  byId("members").replaceChildren(table);
  if (number) byId("members").append(button("All members", () => pick("")));
  if (focused)
    [...table.querySelectorAll("button")].find((other) => other.textContent === focused)?.focus();
  wanted = { ...wanted, page: reply.page ?? wanted.page };
  const range =
    total && `${grouped(first + 1)} to ${grouped(first + rows.length)} of ${grouped(total)}`;
  byId("shown").textContent = range || (total === 0 ? "No members" : "");
  byId("earlier").disabled = !first;
  byId("later").disabled = !(first + rows?.length < total);
  byId("histogram").hidden = !picture;
  if (picture && !byId("agents").hidden) await drawPicture(byId("histogram"), picture);
}

byId("set").onchange = () => {
  wanted = FIRST;
  pick("");
};
byId("agent").onchange = showAgents;
byId("earlier").onclick = () => want({ page: wanted.page - 1 });
byId("later").onclick = () => want({ page: wanted.page + 1 });
watch(["project"], ({ project: { sets } }) => {
  const isBuiltIn = (name) => ["all", "bland"].includes(name);
  const ordered = sets.toSorted((a, b) => isBuiltIn(a) - isBuiltIn(b));
  setOptions(byId("set"), ...ordered.map((name) => option(name)));
});
