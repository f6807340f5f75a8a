// The series in their panels, with the control as a dashed line. Only the visible panels are drawn.

import { byId, make, quietButton, soft } from "./dom.js";
import { downloadPlot } from "./downloads.js";
import { AXIS, LOOK, literal, SETTINGS, scale, short } from "./plot_style.js";
import { control, series } from "./series_store.js";
import { addTooltip } from "./series_tooltip.js";
import { state, watch } from "./socket.js";

const MOST_BUCKETS = 150;
const MOST_IN_ONE_COLUMN = 3;
const MOST_IN_LEGEND = 12;
const LOWEST_PANEL = 112;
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
const empty = make("p", { className: "soft" }, "");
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

// A whole number of rows fills the space, so that no plot is cut off at its lower edge.
new ResizeObserver(([{ contentRect }]) => {
  const rows = Math.max(1, Math.floor(contentRect.height / LOWEST_PANEL));
  home.style.setProperty("--lowest", `${Math.floor(contentRect.height / rows)}px`);
}).observe(home);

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

function trace(panel, line, values, isControl) {
  const points = thinned(values ?? [], ...(panel.zoom ?? [1, Number.POSITIVE_INFINITY]));
  const known = (at) => (points.y[at] ?? null) !== null;
  const lonely = points.y.some((_, at) => known(at) && !known(at - 1) && !known(at + 1));
  const color = isControl && panel.lines.length === 1 ? "#555f6b" : line.color;
  return {
    ...points,
    name: literal(line.label + (isControl ? ", control" : "")),
    mode: lonely ? "lines+markers" : "lines",
    marker: { size: 3 },
    line: { color, width: isControl ? 1.1 : 1.7, dash: isControl ? "4px,3px" : undefined },
    opacity: isControl ? 0.8 : 1,
  };
}

async function draw(panel) {
  // A new plot takes long to make, so each gets a task of its own, and clicks can come between.
  if (!panel.plot.layout) await new Promise((resolve) => setTimeout(resolve));
  const tracesOf = (values) =>
    panel.lines.map((line) => trace(panel, line, values.get(line.name), values === control));
  const traces = [...(state.paths?.control ? tracesOf(control) : []), ...tracesOf(series)];
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of traces.flatMap((trace) => trace.y)) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const { axis, room } = low > high ? scale(0, 1) : scale(low, high);
  const mark = { type: "line", yref: "paper", y0: 0, y1: 1, line: { color: "#b58ac4", width: 1 } };
  const longest = Math.max(1, ...traces.map((trace) => trace.x.at(-1) ?? 0));
  const ahead = 100 * 2 ** Math.max(0, Math.ceil(Math.log2(longest / 100)));
  const last = Math.max(longest, Math.min(state.status.cycles, ahead));
  const starts = (state.paths?.starts ?? []).filter((cycle) => cycle > 1 && cycle <= last);
  const layout = {
    ...LOOK,
    width: panel.size.width,
    height: panel.size.height,
    margin: { l: room, r: 20, t: 4, b: 20 },
    hovermode: false,
    xaxis: { ...CYCLES, range: panel.zoom ?? [0, last] },
    yaxis: axis,
    shapes: starts.map((cycle) => ({ ...mark, x0: cycle, x1: cycle })),
  };
  const [before, fresh] = [panel.frame, !panel.plot.layout];
  panel.frame = JSON.stringify([layout, traces.map(({ mode, line, name }) => [mode, line, name])]);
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

function newPanel(wanted) {
  const { title, unit, time, lines: all } = wanted;
  const lines = all.filter(({ shown }) => shown).map((line) => ({ ...line }));
  const keys = lines.slice(0, MOST_IN_LEGEND).map((line) => {
    const swatch = make("i");
    swatch.style.color = line.color;
    const named = lines.length > 1 || line.label.toLowerCase() !== title.toLowerCase();
    const value = make("data", {}, "");
    line.value = value.appendChild(document.createTextNode(""));
    return make("span", { title: line.about }, named && [swatch, `${line.label} `], value);
  });
  const ariaLabel = `${title} by ${time.toLowerCase()}`;
  const plot = make("div", { className: "plot", role: "img", ariaLabel });
  const download = () => downloadPlot(plot, title, { unit, time, lines });
  const save = quietButton("PNG", download, `Download ${title} as PNG`);
  const name = make("b", { title: lines.length === 1 ? lines[0].about : "" }, title);
  const units = [unit, time !== "Cycle" && `by ${time.toLowerCase()}`].filter(Boolean).join(", ");
  const caption = make("figcaption", {}, save, name, units && soft(units), keys);
  const figure = make("figure", {}, caption, plot);
  visibility.observe(plot);
  sizes.observe(plot);
  addTooltip(plot, lines, time);
  return { lines, plot, figure, layout: JSON.stringify(wanted) };
}

/** Panels that are as before keep their plots, which take long to make. */
function arrange() {
  const wanted = state.project.plots ? state.chart : [];
  const before = new Map(panels.map((panel) => [panel.layout, panel]));
  panels = wanted
    .filter(({ lines }) => lines.some(({ shown }) => shown))
    .map((panel) => before.get(JSON.stringify(panel)) ?? newPanel(panel));
  for (const { plot } of [...before.values()].filter((panel) => !panels.includes(panel))) {
    visibility.unobserve(plot);
    sizes.unobserve(plot);
    Plotly.purge(plot);
  }
  home.classList.toggle("few", panels.length <= MOST_IN_ONE_COLUMN);
  home.replaceChildren(empty, ...panels.map((panel) => panel.figure));
}

function emptyText() {
  if (!state.project.plots) return "This run draws nothing, because of --no-plot.";
  if (state.status.phase === "compiling")
    return "The model's code is being compiled. This happens only once.";
  if (!state.status.cycle) return "Press Play or Step, and the series appear here.";
  if (state.chart.length) return "No series is chosen, or none has a value yet.";
  return "Nothing is recorded. Add a row with record in column A and NAME = formula in column B.";
}

function update(frame) {
  if (frame.chart || frame.project) arrange();
  const hasValues = (values) => values?.some((value) => value !== null);
  for (const panel of panels) {
    const isDrawn = ({ name }) => hasValues(series.get(name)) || hasValues(control.get(name));
    panel.figure.hidden = !panel.lines.some(isDrawn);
    panel.due = true;
    for (const { name, value } of panel.lines.slice(0, MOST_IN_LEGEND)) {
      const latest = series.get(name)?.at(-1) ?? null;
      value.data = latest === null || panel.lines.length > 1 ? "" : short(latest);
    }
  }
  empty.hidden = panels.some((panel) => !panel.figure.hidden);
  if (!empty.hidden) empty.textContent = emptyText();
  return drawDue();
}

const TOPICS = ["chart", "points", "control", "paths", "project"];
let [cycles, isCompiling] = [];
watch([...TOPICS, "status"], (frame) => {
  const before = String([cycles, isCompiling]);
  [cycles, isCompiling] = [state.status.cycles, state.status.phase === "compiling"];
  const changed = before !== String([cycles, isCompiling]) || TOPICS.some((t) => t in frame);
  return state.chart && changed ? update(frame) : null;
});
