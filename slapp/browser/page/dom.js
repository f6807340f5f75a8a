// Making elements. Whatever is given as a child is inserted as text, never as HTML.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const button = (text, onclick, more = {}) =>
  make("button", { type: "button", onclick, ...more }, text);

export const fault = (text) => make("p", { className: "fault" }, text);

/** A table row: its heading, then one cell for each of the contents. */
export function tableRow(heading, contents) {
  const cells = contents.map((content) => make("td", {}, content));
  return make("tr", {}, make("th", { scope: "row" }, heading), cells);
}

/** A text whose long names may break between their words. */
export const breakable = (text) =>
  text.split(/(?<=_|\p{Ll}(?=\p{Lu}))/u).flatMap((part, at) => (at ? [make("wbr"), part] : part));

export const grouped = (number) => number.toLocaleString("en-US", { maximumFractionDigits: 20 });

export const option = (value, text = value) => make("option", { value }, text);

/** Replaces the options of a select element, and keeps the selected value if it still exists. */
export function setOptions(select, ...options) {
  const chosen = select.value;
  select.replaceChildren(...options);
  if (options.some(({ value }) => value === chosen)) select.value = chosen;
}

/** Tabs for these names, operated by clicks and arrow keys. Returns a function to select one. */
export function tabs(list, names, first, show) {
  const choose = (index) => {
    all.forEach((tab, at) => {
      tab.ariaSelected = String(at === index);
      tab.tabIndex = at === index ? 0 : -1;
    });
    show(index);
  };
  const all = names.map((name, index) => button(name, () => choose(index), { role: "tab" }));
  list.replaceChildren(...all);
  list.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && all.at((all.indexOf(event.target) + step) % all.length);
    next?.focus();
    next?.click();
  };
  choose(Math.max(0, first));
  return choose;
}
