// A canvas that is drawn with a margin, and slid and scaled as a picture while the camera moves.
//
// So panning costs the same whatever is on it. It is drawn again when its content changes, when the camera has
// come to rest at another scale, or when it has slid too far.

import { Pen } from "./pen.js";

/** @import { Camera } from "./camera.js" */
/** @import { Point } from "./plane.js" */

export const MARGIN = 0.2;
/** While a hand moves the camera, it is drawn no more often than this. */
const HANDLED_MS = 700;
/** Otherwise drawing may take one part in so many of the time. */
const DUTY = 12;

export class Sheet {
  /** @type {{corner: Point, scale: number, size: Point, content: unknown[]} | undefined} */
  #drawn;
  #drawnAt = 0;
  #tookMs = 0;
  #canvas;
  #camera;
  #leastMs;

  /** @param {HTMLCanvasElement} canvas @param {Camera} camera @param {number} leastMs Between two drawings. */
  constructor(canvas, camera, leastMs) {
    this.#canvas = canvas;
    this.#camera = camera;
    this.#leastMs = leastMs;
  }

  /** @param {unknown[]} content All that `draw` depends on. @param {(pen: Pen) => void} draw */
  frame(content, draw) {
    const [camera, now] = [this.#camera, performance.now()];
    const { size, scale } = camera;
    let drawn = this.#drawn;
    const waitMs = Math.max(DUTY * this.#tookMs, camera.isAtRest ? this.#leastMs : HANDLED_MS);
    if (!drawn || (now - this.#drawnAt > Math.min(1500, waitMs) && this.#isOutOfDate(drawn, content))) {
      // Whole pixels keep the picture sharp.
      const corner = camera.toPlane([-Math.round(MARGIN * size[0]), -Math.round(MARGIN * size[1])]);
      draw(new Pen(this.#canvas, corner, scale, [(1 + 2 * MARGIN) * size[0], (1 + 2 * MARGIN) * size[1]]));
      drawn = this.#drawn = { corner, scale, size, content };
      [this.#drawnAt, this.#tookMs] = [now, performance.now() - now];
    }
    const [x, y] = camera.toScreen(drawn.corner).map(Math.round);
    this.#canvas.style.transform = `translate(${x}px, ${y}px) scale(${scale / drawn.scale})`;
  }

  /** Has it drawn in the next frame, however short a time ago it was. */
  discard() {
    this.#drawn = undefined;
  }

  /** @param {{corner: Point, scale: number, size: Point, content: unknown[]}} drawn @param {unknown[]} content */
  #isOutOfDate(drawn, content) {
    const { size, scale } = this.#camera;
    const drifts = this.#camera.toScreen(drawn.corner).map((pixel, axis) => Math.abs(pixel / size[axis] + MARGIN));
    const isSame = content.length === drawn.content.length && content.every((part, index) => part === drawn.content[index]);
    return !isSame || scale !== drawn.scale || size !== drawn.size || Math.max(...drifts) > 0.7 * MARGIN;
  }
}
