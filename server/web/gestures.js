// Mouse, fingers and keys: pan, pinch, wheel, tap, and dragging what a view has put on the map.

import { distance } from "./roads.js";

/** @import { Camera } from "./camera.js" */
/** @import { Point } from "./roads.js" */
/** @import { Handle, View } from "./main.js" */

/** How near, in pixels, a finger must be to take hold of something. */
const GRIP = 26;
/** A pointer that moves less than this has tapped. */
const TREMOR = 6;

/** @param {HTMLElement} map @param {Camera} camera @param {() => View | undefined} view @param {() => void} onPan */
export function listen(map, camera, view, onPan) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {Handle | undefined} */
  let held;
  let travel = 0;

  /** The middle of the pointers, and how far apart they are. */
  const grasp = () => {
    const [one, other = one] = pointers.values();
    /** @type {Point} */
    const middle = [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
    return { middle, span: distance(one, other) || 1 };
  };

  map.onpointerdown = ({ pointerId, clientX, clientY }) => {
    map.setPointerCapture(pointerId);
    pointers.set(pointerId, [clientX, clientY]);
    const isHit = (/** @type {Handle} */ handle) => distance(camera.toScreen(handle.point), [clientX, clientY]) < GRIP;
    [held, travel] = pointers.size === 1 ? [view()?.handles().find(isHit), 0] : [undefined, Infinity];
  };
  map.onpointermove = ({ pointerId, clientX, clientY }) => {
    if (!pointers.has(pointerId)) return;
    const before = grasp();
    pointers.set(pointerId, [clientX, clientY]);
    const after = grasp();
    travel += distance(before.middle, after.middle);
    if (travel < TREMOR) return;
    onPan();
    if (held) held.drag(camera.roads.nearest(camera.toPlane(after.middle)));
    else camera.move(camera.toPlane(before.middle), after.middle, (camera.scale * after.span) / before.span);
  };
  map.onpointerup = map.onpointercancel = ({ pointerId, clientX, clientY, type }) => {
    if (pointers.delete(pointerId) && travel < TREMOR && type === "pointerup") {
      view()?.tap(camera.roads.nearest(camera.toPlane([clientX, clientY])));
    }
  };
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), [event.clientX, event.clientY]);
  }, { passive: false });
  map.onkeydown = ({ key }) => {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[key];
    if (step) {
      onPan();
      camera.move(camera.corner, [80 * step[0], 80 * step[1]]);
    }
    if (key === "+" || key === "-") camera.zoom(key === "+" ? 1.5 : 1 / 1.5);
  };
}
