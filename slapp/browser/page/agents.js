// The inspector: a set in sorted pages, the distribution of the sorted field, or one agent.

import {
  button,
  byId,
  fault,
  grouped,
  make,
  option,
  redraw,
  setOptions,
  soft,
  tableRow,
} from "./dom.js";
import { downloadText } from "./downloads.js";
import { drawPicture } from "./model_views.js";
import { sendCommand } from "./notices.js";
import { ask, watch } from "./socket.js";
import { setNamed } from "./vocabulary.js";

const FIRST = { by: "number", descending: false, first: 0 };
let wanted = FIRST;

let pageSize = 0;

/** A field with several values has a column for each, such as skills_1. */
function meaningOf(column) {
  const fields = setNamed(byId("set").value)?.fields ?? [];
  const named = (name) => fields.find((field) => field.name === name);
  return (named(column) ?? named(column.replace(/[_.](\d+|x|y)$/, "")))?.about ?? "";
}

function explain(name) {
  const hint = "Click a field to sort by it, and to see its meaning and its distribution.";
  const meaning = [make("code", {}, name), " ", meaningOf(name)];
  byId("field-help").replaceChildren(...(name && name !== "number" ? meaning : [hint]));
}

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
    const sort = () => want({ by: name, descending: name === by && !wanted.descending, first: 0 });
    const ariaSort = name !== by ? null : wanted.descending ? "descending" : "ascending";
    const sorter = button(name, sort, { title: meaningOf(name), onfocus: () => explain(name) });
    return make("th", { scope: "col", ariaSort }, sorter);
  });
  const link = (number) => button(number, () => pick(number));
  const lines = rows.map(([number, ...values]) => tableRow(link(number), values));
  return make("table", {}, make("thead", {}, make("tr", {}, headings)), make("tbody", {}, lines));
}

function oneAgent({ fields, rows: [values] }) {
  if (!values) return make("p", {}, "This set has no agent of that number.");
  const line = (name, at) => tableRow(name, [values[at], soft(meaningOf(name))]);
  return make("table", { className: "one" }, fields.map(line));
}

export async function showAgents() {
  const [set, number] = [byId("set").value, byId("agent").value.trim()];
  const [command, values] = number ? ["agent", { number }] : ["members", wanted];
  const reply = await ask(command, { set_name: set, ...values });
  const { error, total, first, rows, picture } = reply;
  const table = error ? fault(error) : (number ? oneAgent : pageOf)(reply);
  const { scrollLeft, scrollTop } = byId("members");
  redraw(byId("members"), [table, ...(number ? [button("All members", () => pick(""))] : [])]);
  byId("members").scrollTo(scrollLeft, scrollTop);
  explain(number ? "" : reply.by);
  byId("field-help").hidden = !!number;
  pageSize = reply.page ?? pageSize;
  wanted = { ...wanted, first: first ?? wanted.first };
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
byId("earlier").onclick = () => want({ first: wanted.first - pageSize });
byId("later").onclick = () => want({ first: wanted.first + pageSize });
byId("download-agents").onclick = async () => {
  const name = byId("set").value;
  const { text } = await sendCommand("members_csv", { set_name: name });
  if (text) downloadText(`${name}.csv`, text);
};
watch(["project"], ({ project: { sets } }) => {
  setOptions(byId("set"), ...sets.map((name) => option(name)));
});
