// Making elements. Whatever is given as a child is inserted as text, never as HTML.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(
    ...children.flat(Number.POSITIVE_INFINITY).filter((child) => child || child === 0),
  );
  return element;
}

export const button = (text, onclick, more = {}) =>
  make("button", { type: "button", onclick, ...more }, text);

/** A button that looks like a link. `label` is its name for screen readers. */
export const quietButton = (text, onclick, label = null) =>
  button(text, onclick, { className: "quiet", ariaLabel: label });

/** A click handler that ignores the second click of a double click, and clicks while it works. */
export function once(act) {
  let busy = false;
  return async (event) => {
    if (busy || event?.detail > 1) return;
    busy = true;
    try {
      await act(event);
    } finally {
      busy = false;
    }
  };
}

export function makeSvg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** Sets only what has changed, which spares the browser a new layout. */
export function update(element, properties) {
  for (const [name, value] of Object.entries(properties))
    if (element && element[name] !== value) element[name] = value;
}

export const soft = (text, tag = "span") => make(tag, { className: "soft" }, text);

let pressed = null; // the element on which the mouse button is down
const postponed = new Map();
document.addEventListener("pointerdown", ({ target }) => {
  pressed = target;
});
for (const type of ["pointerup", "pointercancel"])
  document.addEventListener(type, () => {
    pressed = null;
    setTimeout(() => {
      for (const [parent, children] of [...postponed]) redraw(parent, children);
    });
  });

/**
 * Replaces an element's children, and gives the focus to the successor of the one that had it.
 * This waits while the user is clicking there, or the click would be lost.
 */
export function redraw(parent, children) {
  if (parent.contains(pressed)) return void postponed.set(parent, children);
  postponed.delete(parent);
  const nameOf = (element) => element.ariaLabel ?? element.textContent;
  const focused = parent.contains(document.activeElement) && nameOf(document.activeElement);
  parent.replaceChildren(...children);
  const controls = focused ? [...parent.querySelectorAll("button, input, a, summary")] : [];
  controls.find((control) => nameOf(control) === focused)?.focus({ preventScroll: true });
}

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
