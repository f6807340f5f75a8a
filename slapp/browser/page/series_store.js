// The values of the series by name: of the run, and of its control.

import { watch } from "./socket.js";

export const series = new Map();
export const control = new Map();

function take(store, { columns, after, rows }) {
  if (columns) store.clear();
  for (const name of columns ?? []) store.set(name, []);
  for (const [column, values] of [...store.values()].entries()) {
    values.length = after;
    for (const row of rows) values.push(row[column]);
  }
}

watch(["points"], (frame) => take(series, frame.points));
watch(["control"], (frame) => take(control, frame.control));
