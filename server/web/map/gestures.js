// Mouse, fingers and keys: pan, pinch, wheel, tap, and dragging what a view has put on the map.

import { between, distance } from "./plane.js";

/** @import { Camera } from "./camera.js" */
/** @import { Point } from "./plane.js" */
/** @typedef {(to: Point, isFirst: boolean) => void} Drag */
/**
 * @typedef {object} Hands
 * @property {(pixel: Point) => Drag | undefined} grip
 * @property {(pixel: Point, reach: number) => void} tap It means what is within so many pixels.
 * @property {() => void} pan
 * @property {(pixel?: Point) => void} hover
 */

/** A pointer that moves less than this has tapped. */
const TREMOR = 6;
const [MOUSE_REACH, FINGER_REACH] = [14, 22];
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOM_KEYS = { "+": 2, "=": 2, "-": 0.5 };

/** @param {HTMLElement} map @param {Camera} camera @param {Hands} hands */
export function listen(map, camera, hands) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {Drag | undefined} */
  let held;
  let travel = 0;

  /** @param {MouseEvent} event @returns {Point} */
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = map.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  /** The middle of the pointers, and how far apart they are. */
  const grasp = () => {
    const [one, other = one] = pointers.values();
    return { middle: between(one, other, 0.5), span: distance(one, other) || 1 };
  };

  map.onpointerdown = (event) => {
    if (event.button) return;
    map.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    map.toggleAttribute("data-held", true);
    [held, travel] = pointers.size === 1 ? [hands.grip(pixelOf(event)), 0] : [undefined, Infinity];
  };
  map.onpointermove = (event) => {
    if (event.pointerType === "mouse") hands.hover(pixelOf(event));
    if (!pointers.has(event.pointerId)) return;
    const [before, isFirst] = [grasp(), travel < TREMOR];
    pointers.set(event.pointerId, pixelOf(event));
    const after = grasp();
    travel += distance(before.middle, after.middle);
    if (travel < TREMOR) return;
    hands.pan();
    if (held) held(camera.toPlane(after.middle), isFirst);
    else camera.handle(camera.toPlane(before.middle), after.middle, (camera.scale * after.span) / before.span);
  };
  map.onpointerup = map.onpointercancel = (event) => {
    if (pointers.delete(event.pointerId) && travel < TREMOR && event.type === "pointerup") {
      hands.tap(pixelOf(event), event.pointerType === "mouse" ? MOUSE_REACH : FINGER_REACH);
    }
    map.toggleAttribute("data-held", pointers.size > 0);
  };
  map.onpointerleave = () => hands.hover();
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.magnify(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), pixelOf(event));
  }, { passive: false });
  map.onkeydown = (event) => {
    const { key, shiftKey, altKey, ctrlKey, metaKey, repeat } = event;
    if (altKey || ctrlKey || metaKey) return;
    if (key in ARROWS) {
      const [[x, y], step] = [camera.middle, shiftKey ? 10 : 80];
      hands.pan();
      camera.handle(camera.toPlane([x + step * ARROWS[key][0], y + step * ARROWS[key][1]]), camera.middle);
    } else if (key in ZOOM_KEYS) camera.magnify(ZOOM_KEYS[key]);
    else if (key === "Enter" && !repeat) hands.tap(camera.middle, FINGER_REACH);
    else return;
    hands.hover();
    event.preventDefault();
  };
}
