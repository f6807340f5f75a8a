// Saving tables and plots as files.

import { make } from "./dom.js";
import { literal } from "./plot_style.js";

const save = (name, href) => make("a", { href, download: name }).click();

/** A text that a spreadsheet would take for a formula gets a space in front. */
export function csvOf(rows) {
  const text = (value) => value.replace(/^(?=[=+\-@])/, " ");
  const quoted = (value) => (/[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  const field = (value) => (typeof value === "string" ? quoted(text(value)) : (value ?? ""));
  return rows.map((row) => `${row.map(field).join(",")}\n`).join("");
}

/** The byte order mark tells Excel that the text is UTF-8. */
export function downloadText(name, text) {
  const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  save(name, address);
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A plot of series gets the title and the legend that the page draws beside it. */
export async function downloadPlot({ data, layout }, title) {
  if (!data) return;
  const named = {
    title: { text: literal(title), x: 0.02 },
    showlegend: data.length > 1,
    margin: { l: 70, r: 20, t: 50, b: 50 },
    font: { ...layout.font, size: 13 },
    xaxis: { ...layout.xaxis, title: { text: "Cycle" } },
  };
  const size = layout.title
    ? { width: layout.width, height: layout.height }
    : { width: 800, height: 450 };
  const figure = { data, layout: { ...layout, ...(layout.title ? {} : named), ...size } };
  save(`${title}.png`, await Plotly.toImage(figure, { format: "png", scale: 2, ...size }));
}
