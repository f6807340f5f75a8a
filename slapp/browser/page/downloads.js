// Saving tables and plots as files.

import { make } from "./dom.js";
import { dashPattern, literal } from "./plot_style.js";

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

/** The lines get dashes, to tell them apart in grey. Those of a control come first, and are pale. */
function forPrint(data, lines) {
  return data.map((trace, at) => {
    if (lines.length === 1) return trace;
    const dash = dashPattern(lines[at % lines.length].dashes);
    const opacity = at < data.length - lines.length ? 0.35 : 1;
    return { ...trace, opacity, line: { ...trace.line, dash } };
  });
}

/** A plot of `series` gets the title, the units and the legend that the page draws beside it. */
export async function downloadPlot({ data, layout }, title, series) {
  if (!data) return;
  const named = series && {
    title: { text: literal(title), x: 0.02 },
    showlegend: data.length > 1,
    margin: { l: 80, r: 20, t: 50, b: 50 },
    font: { ...layout.font, size: 13 },
    xaxis: { ...layout.xaxis, title: { text: literal(series.time) } },
    yaxis: { ...layout.yaxis, title: { text: literal(series.unit) } },
  };
  const size = series
    ? { width: 800, height: 450 }
    : { width: layout.width, height: layout.height };
  const traces = series ? forPrint(data, series.lines) : data;
  const figure = { data: traces, layout: { ...layout, ...named, ...size } };
  save(`${title}.png`, await Plotly.toImage(figure, { format: "png", scale: 2, ...size }));
}
