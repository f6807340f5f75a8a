// A table of estimates, with a plot of each interval in its row.

import { make, makeSvg, soft } from "./dom.js";

const [WIDTH, HEIGHT, MARGIN] = [96, 16, 5];

/** The line in the middle is no change. `reach` is the largest size on the same scale. */
function plot({ ends: [change, low, high], found }, reach, isBar) {
  const x = (value) => WIDTH / 2 + ((WIDTH / 2 - MARGIN) * value) / (reach || 1);
  const y = HEIGHT / 2;
  const bar = {
    x: Math.min(x(0), x(change)),
    width: Math.abs(x(change) - x(0)),
    y: 3,
    height: HEIGHT - 6,
  };
  return makeSvg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, width: WIDTH, height: HEIGHT, "aria-hidden": "true" },
    change !== null && isBar && makeSvg("rect", { ...bar, class: change < 0 ? "fall" : "rise" }),
    makeSvg("line", { x1: x(0), x2: x(0), y1: 0, y2: HEIGHT, class: "zero" }),
    low !== null && high !== null && makeSvg("line", { x1: x(low), x2: x(high), y1: y, y2: y }),
    change !== null &&
      !isBar &&
      makeSvg("circle", { cx: x(change), cy: y, r: 3, class: found ? "found" : "" }),
  );
}

const reachOf = (rows) => Math.max(0, ...rows.flatMap(({ ends }) => ends.map(Math.abs)));

/** Such as " in cycles 51 to 100", if that ends the meaning of every outcome. */
function sharedSpan(rows) {
  const spans = new Set(rows.map(({ meaning }) => meaning?.match(/ in cycles? [\d to]+$/)?.[0]));
  return (spans.size === 1 && [...spans][0]) || "";
}

/** Each outcome has a scale of its own. The groups of a distribution share one, and get bars. */
export function estimatesTable(rows, { caption, areGroups = false, baseline = "Control" }) {
  const hasTreatments = rows.some(({ treatment }) => treatment);
  const span = sharedSpan(rows);
  const line = (row, at) => {
    const { name, meaning, treatment, control, change, percent, interval, verdict, found } = row;
    const isRepeated = rows[at - 1]?.name === name;
    const peers = areGroups ? rows : rows.filter((other) => other.name === name);
    return make(
      "tr",
      { className: isRepeated ? "repeated" : "" },
      make(
        "th",
        { scope: "row", title: meaning ?? "" },
        make("span", {}, name),
        hasTreatments
          ? make("small", { className: "treatment" }, treatment)
          : soft(meaning?.replace(span, ""), "small"),
      ),
      make("td", { className: "control" }, control),
      make("td", {}, make(found ? "b" : "span", {}, change), percent && soft(percent, "small")),
      make(
        "td",
        { className: "interval" },
        plot(row, reachOf(peers), areGroups),
        soft(interval, "small"),
      ),
      make("td", {}, verdict),
    );
  };
  const headings = [
    areGroups ? "Group" : `Outcome${span}`,
    baseline,
    "Change",
    "95% interval",
    "Verdict",
  ];
  const head = make(
    "tr",
    {},
    headings.map((text) => make("th", { scope: "col" }, text)),
  );
  const className = `estimates ${areGroups ? "groups" : ""}`;
  return make(
    "table",
    { className, ariaLabel: caption },
    make("thead", {}, head),
    make("tbody", {}, rows.map(line)),
  );
}

export function plainTable([header, ...rows], caption) {
  const line = (cells, tag) =>
    make(
      "tr",
      {},
      cells.map((text) => make(tag, {}, text)),
    );
  const body = rows.map((cells) => line(cells, "td"));
  return make(
    "table",
    { className: "plain", ariaLabel: caption },
    header.length > 0 && line(header, "th"),
    body,
  );
}
