// Above the plots: the legend, the choice of series, and their download.

import { byId, make, soft } from "./dom.js";
import { csvOf, downloadText } from "./downloads.js";
import { control, series } from "./series_store.js";
import { ask, state, watch } from "./socket.js";

watch(["paths"], ({ paths: { policies, control: hasControl } }) => {
  const entry = (text, className) => make("li", {}, make("i", { className }), text);
  const solid = entry(policies.length ? `With ${policies.join(" + ")}` : "The plain model", "");
  byId("legend").replaceChildren(solid, ...(hasControl ? [entry("The control", "dashed")] : []));
});

byId("pick-series").onclick = () => {
  const item = ({ name, about, shown }) => {
    const box = make("input", { type: "checkbox", checked: shown, ariaLabel: name });
    box.onchange = () => ask("plot", { series: { [name]: box.checked } });
    return make("li", {}, make("label", {}, box, make("code", {}, name), soft(about)));
  };
  const lines = (state.chart ?? []).flatMap((panel) => panel.lines);
  const none = soft("The series are known once a cycle has run.", "li");
  byId("series-list").replaceChildren(...(lines.length ? lines.map(item) : [none]));
  byId("series-dialog").showModal();
};

byId("download-series").onclick = () => {
  const others = state.paths?.control
    ? [...control].map(([name, values]) => [`${name} (control)`, values])
    : [];
  const columns = [...series, ...others];
  const length = Math.max(0, ...[...series.values()].map((values) => values.length));
  const rows = Array.from({ length }, (_, at) => [
    at + 1,
    ...columns.map(([, values]) => values[at]),
  ]);
  downloadText("series.csv", csvOf([["cycle", ...columns.map(([name]) => name)], ...rows]));
};
