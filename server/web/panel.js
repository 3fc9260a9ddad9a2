// The parts of the panel. Text only ever becomes a text node, so a name from a file stays a name.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag @param {string} className @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @template {HTMLElement} E @param {E} target @param {string} colour */
export function tinted(target, colour) {
  target.style.setProperty("--colour", colour);
  return target;
}

/** Leaves the page alone if it says so already. @param {HTMLElement} target @param {string} text */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** @param {string} title @param {string[]} names @param {string} chosen @param {(name: string) => void} change */
export function choice(title, names, chosen, change) {
  const select = element("select", "", ...names.map((name) => new Option(name, name, false, name === chosen)));
  select.onchange = () => change(select.value);
  return element("label", "", element("span", "", title), select);
}

/**
 * @param {(value: number) => string} title @param {number[]} values @param {number} chosen
 * @param {(value: number) => void} change
 */
export function slider(title, values, chosen, change) {
  const input = Object.assign(element("input"), { type: "range", max: values.length - 1, value: values.indexOf(chosen) });
  const caption = element("span", "", title(chosen));
  input.oninput = () => write(caption, title(values[input.valueAsNumber]));
  input.onchange = () => change(values[input.valueAsNumber]);
  return element("label", "", caption, input);
}

/** @param {string} text @param {() => void} press */
export function button(text, press) {
  return Object.assign(element("button", "", text), { onclick: press });
}

/** @param {string[]} titles @param {HTMLTableRowElement[]} rows */
export function table(titles, rows) {
  return element("table", "", element("tr", "", ...titles.map((title) => element("th", "", title))), ...rows);
}

/** Lengths that a slider offers, in metres. */
export const LENGTHS = [1e2, 1e3, 1e4, 1e5].flatMap((unit) => [1, 1.5, 2, 3, 4, 5, 7].map((times) => unit * times));

/** @param {number} metres */
export const length = (metres) => (metres < 1000 ? `${Math.round(metres)} m` : `${Number((metres / 1000).toFixed(1))} km`);

/** @param {number} seconds */
export const duration = (seconds) =>
  seconds < 6000 ? `${(seconds / 60).toFixed(seconds < 600 ? 1 : 0)} min` : `${(seconds / 3600).toFixed(1)} h`;

/** @param {number} count */
export const bytes = (count) => (count < 1e6 ? `${(count / 1e3).toFixed(1)} kB` : `${(count / 1e6).toFixed(1)} MB`);
