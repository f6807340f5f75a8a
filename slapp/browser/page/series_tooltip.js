// The values of one cycle, under the mouse. They come from the whole series, not from its plot.

import { byId, grouped, make, tableRow } from "./dom.js";
import { control, series } from "./series_store.js";
import { state } from "./socket.js";

const MOST_LINES = 16;
const tooltip = byId("tooltip");

const exact = (value) => ((value ?? null) === null ? "–" : grouped(Number(value.toPrecision(7))));

function cycleAt(plot, event) {
  const { xaxis, margin, width } = plot.layout;
  const across = event.clientX - plot.getBoundingClientRect().left - margin.l;
  const [first, last] = xaxis.range;
  return Math.round(first + ((last - first) * across) / (width - margin.l - margin.r));
}

export function addTooltip(plot, lines, time) {
  plot.onmouseleave = () => {
    tooltip.hidden = true;
  };
  plot.onmousemove = (event) => {
    const cycle = plot.layout ? cycleAt(plot, event) : 0;
    const stores = state.paths?.control ? [series, control] : [series];
    const valuesOf = ({ name }) => stores.map((store) => store.get(name)?.[cycle - 1]);
    tooltip.hidden = lines.flatMap(valuesOf).every((value) => value === undefined);
    if (tooltip.hidden) return;
    const headings = [
      `${time} ${grouped(cycle)}`,
      ...(stores.length > 1 ? ["Policy", "Control"] : [""]),
    ];
    const rows = lines
      .slice(0, MOST_LINES)
      .map((line) => tableRow(line.label, valuesOf(line).map(exact)));
    const heading = make(
      "tr",
      {},
      headings.map((text) => make("th", { scope: "col" }, text)),
    );
    tooltip.replaceChildren(make("table", {}, heading, rows));
    const fits = event.clientX + tooltip.offsetWidth + 24 < innerWidth;
    tooltip.style.left = `${event.clientX + (fits ? 14 : -14 - tooltip.offsetWidth)}px`;
    tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
  };
}
