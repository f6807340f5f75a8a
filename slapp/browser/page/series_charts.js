// The series in their panels, with the old paths. Only the visible panels are drawn.

import { byId, make } from "./dom.js";
import { AXIS, LOOK, literal, SETTINGS, scale, short } from "./plot_style.js";
import { state, watch } from "./socket.js";

export const DASHES = ["4px,3px", "dot", "dashdot", "longdash", "longdashdot"];
const MOST_BUCKETS = 150;
const MOST_IN_LEGEND = 12;
const CYCLES = {
  ...AXIS,
  tickformat: ",",
  nticks: 6,
  showgrid: false,
  showline: true,
  linecolor: "#8a94a1",
};
const AT_ONCE = {
  mode: "immediate",
  transition: { duration: 0 },
  frame: { duration: 0, redraw: false },
};
const home = byId("charts");
const empty = make("p", { className: "soft" }, "Press Play or Step, and the series appear here.");
export const series = new Map();
let panels = [];

const visibility = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const panel = panels.find((other) => other.plot === target);
    if (panel) panel.visible = isIntersecting;
  }
  drawDue();
});
const sizes = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const panel = panels.find((other) => other.plot === target);
    if (panel) Object.assign(panel, { size: contentRect, due: true });
  }
  drawDue();
});

/** The points from `first` to `last`. If there are many, keep the extremes of each bucket. */
function thinned(values, first, last) {
  const start = Math.max(0, Math.floor(first) - 1);
  const stop = Math.min(values.length, Math.ceil(last));
  const step = Math.ceil((stop - start) / MOST_BUCKETS);
  const kept = new Set();
  for (let from = start; from < stop; from += step) {
    let [low, high] = [from, from];
    for (let at = from; at < Math.min(stop, from + step); at++) {
      if (values[at] === null) continue;
      if (values[low] === null || values[at] < values[low]) low = at;
      if (values[high] === null || values[at] > values[high]) high = at;
    }
    if (from === start || step < 3) kept.add(from);
    kept.add(Math.min(low, high)).add(Math.max(low, high));
    if (step === 2 && from + 1 < stop) kept.add(from + 1);
  }
  if (stop > start) kept.add(stop - 1);
  return { x: [...kept].map((at) => at + 1), y: [...kept].map((at) => values[at]) };
}

function trace(panel, line, values, old) {
  const points = thinned(values, ...(panel.zoom ?? [1, Number.POSITIVE_INFINITY]));
  const known = (at) => (points.y[at] ?? null) !== null;
  const lonely = points.y.some((_, at) => known(at) && !known(at - 1) && !known(at + 1));
  return {
    ...points,
    mode: lonely ? "lines+markers" : "lines",
    marker: { size: 3 },
    line: { color: line.color, width: old ? 1.2 : 1.7, dash: old?.dash },
    opacity: old ? 0.7 : 1,
    hovertemplate: `${literal(line.label + (old ? ", old path" : ""))}: %{y}<extra></extra>`,
  };
}

async function draw(panel) {
  const old = (state.paths?.old ?? []).flatMap(({ columns }, at) =>
    panel.lines.map((line) => trace(panel, line, columns[line.name] ?? [], { dash: DASHES[at] })),
  );
  const traces = [...old, ...panel.lines.map((line) => trace(panel, line, series.get(line.name)))];
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of traces.flatMap((trace) => trace.y)) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const { axis, room } = low > high ? scale(0, 1) : scale(low, high);
  const mark = { type: "line", yref: "paper", y0: 0, y1: 1, line: { color: "#8a94a1", width: 1 } };
  const longest = Math.max(1, ...traces.map((trace) => trace.x.at(-1) ?? 0));
  const ahead = 100 * 2 ** Math.max(0, Math.ceil(Math.log2(longest / 100)));
  const last = Math.max(longest, Math.min(state.status.cycles, ahead));
  const layout = {
    ...LOOK,
    width: panel.size.width,
    height: panel.size.height,
    margin: { l: room, r: 20, t: 4, b: 20 },
    hovermode: "x unified",
    xaxis: { ...CYCLES, range: panel.zoom ?? [0, last] },
    yaxis: axis,
    shapes: (state.paths?.marks ?? []).map((cycle) => ({ ...mark, x0: cycle, x1: cycle })),
  };
  const [before, fresh] = [panel.frame, !panel.plot.layout];
  panel.frame = JSON.stringify([layout, traces.map(({ mode, line }) => [mode, line])]);
  if (panel.frame === before) {
    // Most updates leave the axes as they are, and moving the lines alone takes far less time.
    const data = traces.map(({ x, y }) => ({ x, y }));
    return Plotly.animate(panel.plot, { data }, AT_ONCE).catch(() => {});
  }
  await Plotly.react(panel.plot, traces, layout, { ...SETTINGS, doubleClick: "autosize" });
  if (fresh) panel.plot.on("plotly_relayout", (change) => zoom(change));
}

/** All panels zoom together. */
function zoom(change) {
  const range = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  const zoomed = range.includes(undefined) ? null : range;
  for (const panel of panels) Object.assign(panel, { zoom: zoomed, due: true, frame: null });
  drawDue();
}

function drawDue() {
  const due = panels.filter((panel) => panel.due && panel.visible && panel.size?.height > 20);
  for (const panel of due) panel.due = false;
  return Promise.all(due.map(draw));
}

function newPanel({ title, lines }) {
  const keys = lines.slice(0, MOST_IN_LEGEND).map((line) => {
    const swatch = make("i");
    swatch.style.color = line.color;
    const named = lines.length > 1 || line.label.toLowerCase() !== title.toLowerCase();
    const value = make("data", {}, "");
    line.value = value.appendChild(document.createTextNode(""));
    return make("span", { title: line.about }, named && [swatch, `${line.label} `], value);
  });
  const plot = make("div", { className: "plot", role: "img", ariaLabel: `${title} by cycle` });
  const figure = make("figure", {}, make("figcaption", {}, make("b", {}, title), keys), plot);
  visibility.observe(plot);
  sizes.observe(plot);
  return { lines, plot, figure };
}

function update({ chart, points }) {
  if (chart !== undefined) {
    visibility.disconnect();
    sizes.disconnect();
    for (const { plot } of panels) Plotly.purge(plot);
    series.clear();
    for (const name of chart?.columns ?? []) series.set(name, []);
    panels = state.project.plots ? (chart?.panels ?? []).map(newPanel) : [];
    home.replaceChildren(empty, ...panels.map((panel) => panel.figure));
  }
  for (const [column, values] of points ? [...series.values()].entries() : []) {
    values.length = points.after;
    for (const row of points.rows) values.push(row[column]);
  }
  const paths = (name) => [
    series.get(name),
    ...(state.paths?.old ?? []).map((path) => path.columns[name] ?? []),
  ];
  for (const panel of panels) {
    const values = panel.lines.flatMap((line) => paths(line.name));
    panel.figure.hidden = !values.some((column) => column.some((value) => value !== null));
    panel.due = true;
    for (const { name, value } of panel.lines.slice(0, MOST_IN_LEGEND)) {
      const latest = series.get(name).at(-1) ?? null;
      value.data = latest === null || panel.lines.length > 1 ? "" : short(latest);
    }
  }
  empty.hidden = panels.some((panel) => !panel.figure.hidden);
  if (!state.project.plots) empty.textContent = "This run draws nothing, because of --no-plot.";
  return drawDue();
}

let cycles;
watch(["chart", "points", "paths", "status"], (frame) => {
  const longer = cycles !== state.status.cycles;
  cycles = state.status.cycles;
  const changed = longer || ["chart", "points", "paths"].some((topic) => topic in frame);
  return state.project && changed ? update(frame) : null;
});
