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

/** Plotly reads some HTML in a text, so a model's words are escaped. */
export const literal = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");

export const short = (value) =>
  value !== 0 && (Math.abs(value) >= 1e12 || Math.abs(value) < 1e-4)
    ? Number(value.toPrecision(4)).toExponential()
    : grouped(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));

/** An axis for values from `low` to `high`, with the room that its whole labels need. */
export function scale(low, high) {
  const span = high - low || Math.abs(high) || 1;
  const largest = Math.max(Math.abs(low), Math.abs(high));
  const plain = largest < 1e12 && (largest > 1e-4 || largest === 0);
  const decimals = Math.min(14, Math.max(0, 1 - Math.floor(Math.log10(span))));
  const letters = plain ? grouped(Math.ceil(largest * 1.1)).length + decimals + (decimals > 0) : 9;
  return {
    axis: { ...AXIS, tickformat: plain ? ",.12~r" : ".4~g", nticks: 6, hoverformat: ",.7~g" },
    room: 10 + 7 * (letters + (low <= 0)),
  };
}
