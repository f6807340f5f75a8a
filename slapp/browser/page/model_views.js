// A model's networks, histograms, maps and series by group, as Plotly draws them.

import { AXIS, dashPattern, LOOK, literal, SETTINGS } from "./plot_style.js";

const HIDDEN = { visible: false };
const BELOW = { orientation: "h", yref: "container", y: 0, yanchor: "bottom" };

function histogram({ groups, edges, names, label, pyramid }) {
  const places = edges
    ? edges.slice(1).map((edge, at) => (edge + edges[at]) / 2)
    : names.map(literal);
  const width = edges?.slice(1).map((edge, at) => edge - edges[at]);
  const sideways = pyramid && edges;
  const traces = groups.map((group, at) => {
    const counts = group.counts.map((count) => (sideways && at === 0 ? -count : count));
    return {
      type: "bar",
      name: literal(group.label),
      width,
      marker: { color: group.color },
      opacity: sideways || groups.length === 1 || !edges ? 0.9 : 0.55,
      customdata: group.counts,
      hovertemplate: "%{customdata:,}",
      ...(sideways ? { orientation: "h", x: counts, y: places } : { x: places, y: counts }),
    };
  });
  const axis = { ...AXIS, automargin: true, tickformat: ",.12~r" };
  const values = { ...axis, title: { text: literal(label) }, type: edges ? "linear" : "category" };
  const agents = { ...axis, title: { text: "Agents" } };
  if (sideways) {
    const most = Math.max(1, ...groups.flatMap((group) => group.counts));
    const step = Number((most / 2).toPrecision(1));
    agents.tickvals = [-2, -1, 0, 1, 2].map((times) => times * step);
    agents.ticktext = agents.tickvals.map(Math.abs);
  }
  const [xaxis, yaxis] = sideways ? [agents, values] : [values, agents];
  return [
    traces,
    { xaxis, yaxis, barmode: edges ? "overlay" : "stack", showlegend: groups.length > 1 },
  ];
}

function profile({ lines, names, places, across, unit }) {
  const traces = lines.map(({ label, color, dashes, values }) => ({
    name: literal(label),
    x: places ?? names.map(literal),
    y: values,
    marker: { color },
    ...(places ? { mode: "lines+markers", line: { dash: dashPattern(dashes) } } : { type: "bar" }),
  }));
  const axis = { ...AXIS, automargin: true, tickformat: ",.12~r" };
  const xaxis = { ...axis, title: { text: literal(across) }, type: places ? "linear" : "category" };
  const yaxis = { ...axis, title: { text: literal(unit) } };
  return [traces, { xaxis, yaxis, showlegend: lines.length > 1 }];
}

/** A trace has one width, so a group of links needs a trace for each of its widths. */
function linkTraces({ label, color, points, widths }) {
  return [...new Set(widths ?? [1])].map((width, at) => {
    const drawn = widths ? points.filter((_, link) => widths[link] === width) : points;
    return {
      name: literal(label),
      legendgroup: label,
      showlegend: at === 0,
      mode: "lines",
      x: drawn.flatMap(([from, to]) => [from[0], to[0], null]),
      y: drawn.flatMap(([from, to]) => [from[1], to[1], null]),
      line: { color, width: width * Math.min(1.3, Math.max(0.6, 12 / Math.sqrt(points.length))) },
      opacity: Math.min(0.5, Math.max(0.15, 5 / Math.sqrt(points.length))),
      hoverinfo: "skip",
    };
  });
}

/** A marker points away from the point before it, so each link has an unseen one at its start. */
function arrowTrace({ label, color, points }, share) {
  const drawn = points.filter(([from, to]) => from[0] !== to[0] || from[1] !== to[1]);
  const along = (axis) =>
    drawn.flatMap(([from, to]) => [from[axis], from[axis] + share * (to[axis] - from[axis])]);
  const size = Math.min(11, Math.max(5, 120 / Math.sqrt(drawn.length)));
  const sizes = drawn.flatMap(() => [0, size]);
  return {
    legendgroup: label,
    showlegend: false,
    mode: "markers",
    x: along(0),
    y: along(1),
    marker: { color, size: sizes, symbol: "arrow", angleref: "previous", line: { width: 0 } },
    opacity: Math.min(1, Math.max(0.3, 8 / Math.sqrt(drawn.length))),
    hoverinfo: "skip",
  };
}

function network({ nodes, links, captions, arrow_at: arrowAt }) {
  const arrows = arrowAt ? links.map((group) => arrowTrace(group, arrowAt)) : [];
  const lines = [...links.flatMap(linkTraces), ...arrows];
  const dots = nodes.map(({ label, color, points, size }) => ({
    name: literal(label),
    mode: "markers",
    x: points.map(([x]) => x),
    y: points.map(([, y]) => y),
    marker: { color, size: Math.max(3, (size * 4) / 3) },
    hoverinfo: "name",
  }));
  const annotations = captions.map(([text, x, y]) => ({
    text: literal(text),
    x,
    y,
    showarrow: false,
  }));
  return [[...lines, ...dots], { xaxis: HIDDEN, yaxis: HIDDEN, annotations, showlegend: true }];
}

const evenly = (colors) => colors.map((color, at) => [at / (colors.length - 1), color]);

function map(picture, element) {
  const { palette, pixels, dots, shades, sizes, diameter, legend, scales, line } = picture;
  const [left, right, bottom, top] = picture.extent;
  const [dx, dy] = [(right - left) / pixels?.[0].length, (top - bottom) / pixels?.length];
  const ground = pixels && {
    type: "heatmap",
    z: pixels,
    ...{ x0: left + dx / 2, y0: bottom + dy / 2, dx, dy },
    ...{ zmin: 0, zmax: palette.length - 1, colorscale: evenly(palette), showscale: false },
    hoverinfo: "x+y",
  };
  const unit = Math.min(
    (element.clientWidth - 60 - 80 * Boolean(scales.length)) / (right - left),
    (element.clientHeight - 100) / (top - bottom),
  );
  const agents = {
    mode: "markers",
    x: dots.map(([x]) => x),
    y: dots.map(([, y]) => y),
    marker: {
      color: shades.map((shade) => palette[shade]),
      size: diameter ? diameter * unit : sizes.map((size) => Math.max(3, (size * 4) / 3)),
      line: { width: 0 },
      opacity: 1,
    },
    ...{ showlegend: false, cliponaxis: false, hoverinfo: "x+y" },
  };
  const unseen = { mode: "markers", x: [null], y: [null], hoverinfo: "skip" };
  const keys = legend.map(([name, color]) => ({
    ...unseen,
    name: literal(name),
    marker: { color },
  }));
  const bars = scales.map(([label, low, high, colors], at) => {
    const place = { len: 1 / scales.length, y: (at + 0.5) / scales.length, thickness: 12 };
    const colorbar = { ...place, title: { text: literal(label), side: "right" }, outlinewidth: 0 };
    const ends = { cmin: low, cmax: high > low ? high : low + 1 };
    const marker = { ...ends, color: [low], colorscale: evenly(colors), colorbar };
    return { ...unseen, showlegend: false, marker };
  });
  const frame = { showgrid: false, zeroline: false, mirror: true, linecolor: "#8a94a1" };
  const axis = { ...frame, automargin: true, constrain: "domain", tickformat: ",.12~r" };
  const layout = {
    xaxis: { ...axis, range: [left, right], anchor: "y" },
    yaxis: { ...axis, range: [bottom, top], showticklabels: !line },
    showlegend: true,
  };
  if (line) Object.assign(layout.yaxis, { domain: [0.42, 0.58], ticks: "" });
  if (picture.to_scale) layout.yaxis.scaleanchor = "x";
  return [[ground, agents, ...keys, ...bars].filter(Boolean), layout];
}

const KINDS = { histogram, network, map, profile };

export function drawPicture(element, picture) {
  const [traces, layout] = KINDS[picture.kind](picture, element);
  element.ariaLabel = picture.title;
  const common = {
    ...LOOK,
    uirevision: picture.title,
    title: { text: literal(picture.title), font: { size: 13 }, x: 0.02 },
    width: element.clientWidth,
    height: element.clientHeight,
    margin: { l: 16, r: 16, t: 30, b: 16 },
    legend: { ...BELOW, itemsizing: "constant" },
  };
  return Plotly.react(element, traces, { ...common, ...layout }, SETTINGS);
}
