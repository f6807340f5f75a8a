// What every plot has in common.

import { grouped } from "./dom.js";

export const SETTINGS = { displayModeBar: false, doubleClick: "reset", showTips: false };
export const LOOK = {
  font: { family: "system-ui, sans-serif", size: 11, color: "#333" },
  showlegend: false,
  uirevision: 1,
  hoverlabel: { bgcolor: "#fff", bordercolor: "#b4bfcc", font: { color: "#1c1c1c", size: 11 } },
};
export const AXIS = { gridcolor: "#ebeef2", zerolinecolor: "#c9d0d9", exponentformat: "none" };

/** Plotly reads some HTML in a text, so a model's text is escaped. */
export const literal = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");

export const short = (value) =>
  value !== 0 && (Math.abs(value) >= 1e12 || Math.abs(value) < 1e-4)
    ? Number(value.toPrecision(4)).toExponential()
    : grouped(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));

/** An axis for values from `low` to `high`, with the room that its whole labels need. */
export function scale(low, high) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const span = high - low > size * 1e-12 ? high - low : size || 1;
  const unit = 2 ** Math.floor(Math.log2(span / 8)); // the ends move in steps, and so seldom
  const range = [Math.floor(low / unit - 0.2) * unit, Math.ceil(high / unit + 0.2) * unit];
  const largest = Math.max(...range.map(Math.abs));
  const plain = largest < 1e12 && largest > 1e-4;
  const decimals = Math.min(14, Math.max(0, 1 - Math.floor(Math.log10(range[1] - range[0]))));
  const letters = plain ? grouped(Math.ceil(largest)).length + decimals + (decimals > 0) : 9;
  const tickformat = plain ? ",.12~r" : ".4~g";
  return {
    axis: { ...AXIS, range, fixedrange: true, tickformat, nticks: 6, hoverformat: ",.7~g" },
    room: 10 + 7 * (letters + (range[0] < 0)),
  };
}

/** `dashes` are the lengths of dashes and gaps, in line widths. */
export const dashPattern = (dashes) => dashes.map((size) => `${2 * size}px`).join(",") || "solid";
