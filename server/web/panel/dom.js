// Makes elements, and brings the page up to them. Text only ever becomes a text node, so a name from a file stays a name.

/** @typedef {Node | string | false | undefined} Child */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @template {keyof HTMLElementTagNameMap} K @param {K} tag @param {string} className @param {Child[]} children */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.flatMap((child) => child || []));
  return made;
}

/** @template {HTMLElement} E @param {E} target @param {string} colour */
export function tinted(target, colour) {
  target.style.setProperty("--colour", colour);
  return target;
}

/** Says which element of the page it stands for, wherever that is among its siblings. @template {HTMLElement} E @param {E} target @param {string} key */
export function keyed(target, key) {
  target.dataset.key = key;
  return target;
}

/** Dims what may no longer be true. @template {HTMLElement} E @param {E} target @param {boolean} isStale */
export const dimmed = (target, isStale) => Object.assign(target, { ariaBusy: String(isStale) });

/** @param {string} text @param {() => void} press */
export const button = (text, press, className = "") => Object.assign(element("button", className, text), { onclick: press });

/** @param {string} title @param {boolean} checked @param {(checked: boolean) => void} change */
export function checkbox(title, checked, change) {
  const box = Object.assign(element("input"), { type: "checkbox", checked });
  box.onchange = ({ target }) => change(/** @type {HTMLInputElement} */ (target).checked);
  return element("label", "", box, title);
}

/** A line of a list that can be pressed. @param {string} title @param {string} note @param {string[]} figures @param {() => void} press */
export function row(title, note, figures, press) {
  const cells = [element("span", "", title, note && element("small", "", note)), ...figures.map((figure) => element("span", "figure", figure))];
  return Object.assign(element("button", "row", ...cells), { type: "button", onclick: press });
}

/** @param {string[]} titles @param {HTMLTableRowElement[]} rows */
export const table = (titles, rows) => element("table", "", element("tr", "", ...titles.map((title) => element(title ? "th" : "td", "", title))), ...rows);

/** Leaves the page alone if it says so already. @param {HTMLElement} target @param {string} text */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** The fields with text that is still being typed. */
const edited = new WeakSet();
addEventListener("input", ({ target }) => target && edited.add(target), true);
for (const type of ["change", "focusout"]) addEventListener(type, ({ target }) => target && edited.delete(target), true);

/** Gives an element these children, by changing those that it has. So live data breaks no click, focus or typing. @param {HTMLElement} target @param {Child[]} children */
export function render(target, ...children) {
  const focused = document.activeElement;
  patch(target, element("div", "", ...children));
  if (focused instanceof HTMLElement && focused !== document.activeElement) (focused.isConnected ? focused : Object.assign(target, { tabIndex: -1 })).focus({ preventScroll: true });
}

/** @param {Node} old @param {Node} fresh */
function patch(old, fresh) {
  const keyOf = (/** @type {Node} */ node) => (node instanceof HTMLElement ? node.dataset.key : undefined);
  const children = [...fresh.childNodes];
  const [wanted, kept] = [new Set(children.map(keyOf)), new Map([...old.childNodes].map((node) => [keyOf(node), node]))];
  [...old.childNodes].filter((node) => keyOf(node) && !wanted.has(keyOf(node))).forEach((node) => node.remove());
  let next = old.firstChild;
  for (const child of children) {
    const match = keyOf(child) ? kept.get(keyOf(child)) : next && !keyOf(next) && next.nodeName === child.nodeName ? next : undefined;
    kept.delete(keyOf(child));
    if (match && match === next) next = match.nextSibling;
    else old.insertBefore(match ?? child, next);
    if (match) copy(match, child);
  }
  while (old.childNodes.length > children.length) old.lastChild?.remove();
}

/** @param {Node} old @param {Node} fresh */
function copy(old, fresh) {
  if (!(old instanceof HTMLElement && fresh instanceof HTMLElement)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  old.getAttributeNames().filter((name) => !fresh.hasAttribute(name)).forEach((name) => old.removeAttribute(name));
  for (const { name, value } of fresh.attributes) {
    // The page's policy lets no script set a style as an attribute.
    if (name === "style") old.style.cssText = value;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  Object.assign(old, { onclick: fresh.onclick, onchange: fresh.onchange });
  const { value, checked } = /** @type {HTMLInputElement} */ (fresh);
  patch(old, fresh);
  if (old instanceof HTMLSelectElement && old.value !== value) old.value = value;
  if (old instanceof HTMLInputElement) {
    const [caret, isFocused] = [old.selectionStart, old === document.activeElement];
    old.checked = checked;
    if (old.value === value || edited.has(old) || (isFocused && caret !== old.selectionEnd)) return;
    old.value = value;
    if (isFocused) old.setSelectionRange(caret, caret);
  }
}
