// What stands on the map as elements of the page: the points that can be dragged, and one popup.

import { button, byId, element } from "../panel/dom.js";
import { distance } from "./plane.js";

/** @import { Camera } from "./camera.js" */
/** @import { Drag } from "./gestures.js" */
/** @import { Point } from "./plane.js" */
/** Its kind is its letter, "vehicle" or "pin". @typedef {{kind: string, point: Point, drag?: Drag}} Marker */
/** @typedef {{text: string, act: () => void, isDangerous?: boolean}} Action */

/** How near, in pixels, a finger must be to take hold of a marker. */
const GRIP = 24;
/** Between a popup and its point, so that a second tap there presses nothing. */
const GAP = 26;
/** A small map may have no room for that, so no pointer can press a popup that is newer than this. */
const ARMING_MS = 450;

export class Markers {
  /** @type {Marker[]} */
  #markers = [];
  /** Where the popup points, while it is open. @type {Point | undefined} */
  anchor;
  /** @type {Element | null} */
  #opener = null;
  #arming = 0;
  #layer = byId("markers");
  #popup = byId("popup");
  #camera;

  /** @param {Camera} camera */
  constructor(camera) {
    this.#camera = camera;
    addEventListener("keydown", ({ key }) => key === "Escape" && this.closePopup());
  }

  /** @param {Point} pixel */
  grip(pixel) {
    const away = (/** @type {Marker} */ { point }) => distance(this.#camera.toScreen(point), pixel);
    return this.#markers.filter((marker) => marker.drag && away(marker) < GRIP).sort((one, other) => away(one) - away(other))[0]?.drag;
  }

  /** @param {Point} point @param {string} title @param {string[]} notes @param {Action[]} actions */
  openPopup(point, title, notes, actions = []) {
    const buttons = actions.map(({ text, act, isDangerous }) => button(text, () => (this.closePopup(), act()), isDangerous ? "danger" : ""));
    const dismiss = Object.assign(button("×", () => this.closePopup()), { ariaLabel: "Dismiss" });
    this.#popup.replaceChildren(element("p", "", element("b", "", title)), ...notes.map((note) => element("p", "hint", note)), element("div", "line", ...buttons, dismiss));
    if (!this.#popup.contains(document.activeElement)) this.#opener = document.activeElement;
    [this.anchor, this.#popup.hidden, this.#popup.ariaLabel] = [point, false, title];
    this.#popup.classList.add("fresh");
    clearTimeout(this.#arming);
    this.#arming = setTimeout(() => this.#popup.classList.remove("fresh"), ARMING_MS);
    this.#placePopup(point);
    this.#popup.focus({ preventScroll: true });
  }

  closePopup() {
    if (this.#popup.contains(document.activeElement)) (this.#opener instanceof HTMLElement && this.#opener.isConnected ? this.#opener : byId("map")).focus();
    [this.anchor, this.#popup.hidden] = [undefined, true];
    this.#popup.replaceChildren();
  }

  /** @param {Marker[]} markers */
  frame(markers) {
    this.#markers = this.anchor ? [{ kind: "pin", point: this.anchor }, ...markers] : markers;
    while (this.#layer.children.length > this.#markers.length) this.#layer.lastChild?.remove();
    this.#markers.forEach(({ kind, point }, index) => {
      const marker = /** @type {HTMLElement} */ (this.#layer.children[index] ?? this.#layer.appendChild(element("div")));
      const isShape = ["vehicle", "pin"].includes(kind);
      if (marker.dataset.kind !== kind) [marker.dataset.kind, marker.className, marker.textContent] = [kind, `marker ${isShape ? kind : ""}`, isShape ? "" : kind];
      const [x, y] = this.#camera.toScreen(point);
      marker.style.transform = `translate(${x.toFixed(1)}px, ${y.toFixed(1)}px)`;
    });
    if (this.anchor) this.#placePopup(this.anchor);
  }

  /** Above its point or below, and inside the map. @param {Point} point */
  #placePopup(point) {
    const [[x, y], { size }, { offsetWidth: width, offsetHeight: height }] = [this.#camera.toScreen(point), this.#camera, this.#popup];
    const corner = [x - width / 2, y - GAP - height > 8 || y > size[1] / 2 ? y - GAP - height : y + GAP];
    const [left, top] = corner.map((edge, axis) => Math.round(Math.max(8, Math.min(size[axis] - [width, height][axis] - 8, edge))));
    this.#popup.style.transform = `translate(${left}px, ${top}px)`;
  }
}
