// The sets, fields, methods and functions, with their meanings.

import { breakable, byId, make, soft } from "./dom.js";
import { state, watch } from "./socket.js";
import { meaningOf } from "./vocabulary.js";

const opened = new Set();

const entry = (item) => [
  make("dt", {}, make("code", {}, breakable(item.signature ?? item.name)), " ", soft(item.kind)),
  make("dd", {}, meaningOf(item)),
];

function group(title, about, items, wanted) {
  const matches = (text) => text.toLowerCase().includes(wanted);
  const shown = items.filter((item) => matches(`${title} ${item.name} ${item.about}`));
  if (!shown.length && (wanted || !about)) return null;
  const details = make(
    "details",
    { open: !!wanted || opened.has(title) },
    make("summary", {}, title),
    about && make("p", { className: "hint" }, about),
    make("dl", {}, shown.map(entry)),
  );
  details.ontoggle = () => wanted || (details.open ? opened.add(title) : opened.delete(title));
  return details;
}

function draw() {
  const { sets, series, parameters, functions, first, place_words: places, keywords } = state.names;
  const wanted = byId("name-filter").value.trim().toLowerCase();
  const groups = [
    ...sets.map(({ name, about, fields, methods }) => [name, about, [...fields, ...methods]]),
    ["Series", "", series],
    ["Parameters", "", parameters],
    ["Functions", "", functions.filter(({ kind }) => kind !== "action")],
    ["Actions", "", functions.filter(({ kind }) => kind === "action")],
    ["Words for column A", "", [...first, ...places]],
    ["Words in formulas", "", keywords],
  ];
  const shown = groups.map((parts) => group(...parts, wanted)).filter(Boolean);
  byId("name-list").replaceChildren(...(shown.length ? shown : [soft("No name matches.", "p")]));
}

byId("name-filter").oninput = draw;
watch(["names"], draw);
