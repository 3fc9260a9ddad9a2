// What part of the plane is on show, and the two canvases that show it.
//
// The ground is drawn once with a margin, and slid and scaled as a picture while the view moves. It is
// drawn again when the view comes to rest, or runs off it. The overlay is drawn for every frame.

import { Pen } from "./pen.js";

/** @import { Ground } from "./ground.js" */
/** @import { Point, Roads } from "./roads.js" */

const MARGIN = 0.25;
const REST_MS = 120;

export class Camera {
  /** The point of the plane at the top left corner of the screen. @type {Point} */
  corner = [0, 0];
  /** Pixels a metre. */
  scale = 1;
  /** @type {{corner: Point, scale: number, ground: Ground} | undefined} */
  #drawn;
  #movedAt = 0;
  #canvases;
  #panel;
  #least;

  /** @param {Roads} roads @param {Ground} ground @param {HTMLCanvasElement[]} canvases @param {HTMLElement} panel */
  constructor(roads, ground, canvases, panel) {
    this.roads = roads;
    this.ground = ground;
    this.#canvases = canvases;
    this.#panel = panel;
    const [low, high] = roads.box;
    this.#least = Math.min(0.1, 200 / Math.max(high[0] - low[0], high[1] - low[1], 1));
    addEventListener("resize", () => (this.#drawn = undefined));
  }

  /** @param {Point} point @returns {Point} */
  toScreen([x, y]) {
    return [(x - this.corner[0]) * this.scale, (y - this.corner[1]) * this.scale];
  }

  /** @param {Point} pixel @returns {Point} */
  toPlane([x, y]) {
    return [this.corner[0] + x / this.scale, this.corner[1] + y / this.scale];
  }

  /** The middle of the part of the screen that the panel leaves free, and its shorter side. */
  clearing() {
    const { right, top } = this.#panel.getBoundingClientRect();
    const [left, height] = right < innerWidth ? [right, innerHeight] : [0, top];
    /** @type {Point} */
    const middle = [(left + innerWidth) / 2, height / 2];
    return { middle, side: Math.min(innerWidth - left, height) };
  }

  /** Puts a point in the clearing, with so many metres across it. @param {Point} point @param {number} metres */
  show(point, metres) {
    const { middle, side } = this.clearing();
    this.move(point, middle, side / metres);
  }

  /** Puts a point of the plane at a pixel. @param {Point} point @param {Point} pixel */
  move(point, pixel, scale = this.scale) {
    this.scale = Math.max(this.#least, Math.min(8, scale));
    this.corner = [point[0] - pixel[0] / this.scale, point[1] - pixel[1] / this.scale];
    this.#movedAt = performance.now();
  }

  /** @param {number} factor @param {Point} pixel It stays where it is. */
  zoom(factor, pixel = this.clearing().middle) {
    this.move(this.toPlane(pixel), pixel, this.scale * factor);
  }

  /** Brings the ground up to date, and gives a pen for the empty overlay. */
  frame() {
    const [ground, overlay] = this.#canvases;
    let drawn = this.#drawn;
    if (drawn?.ground !== this.ground || this.#isOutOfDate(drawn)) {
      const corner = this.toPlane([-MARGIN * innerWidth, -MARGIN * innerHeight]);
      const far = this.toPlane([(1 + MARGIN) * innerWidth, (1 + MARGIN) * innerHeight]);
      const context = clear(ground, 1 + 2 * MARGIN);
      context.transform(this.scale, 0, 0, this.scale, -corner[0] * this.scale, -corner[1] * this.scale);
      this.ground.draw(context, [corner, far], this.scale);
      drawn = this.#drawn = { corner, scale: this.scale, ground: this.ground };
    }
    const [x, y] = this.toScreen(drawn.corner);
    ground.style.transform = `translate(${x}px, ${y}px) scale(${this.scale / drawn.scale})`;
    return new Pen(clear(overlay, 1), this);
  }

  /** @param {{corner: Point, scale: number}} drawn */
  #isOutOfDate({ corner, scale }) {
    const isAtRest = performance.now() - this.#movedAt > REST_MS;
    if (scale !== this.scale) return isAtRest;
    const [x, y] = this.toScreen(corner);
    const drift = Math.max(Math.abs(x / innerWidth + MARGIN), Math.abs(y / innerHeight + MARGIN));
    return drift > (isAtRest ? MARGIN / 2 : MARGIN);
  }
}

/** Empties a canvas, and makes it so many screens wide and high. @param {HTMLCanvasElement} canvas @param {number} screens */
function clear(canvas, screens) {
  const density = Math.min(2, devicePixelRatio);
  const [width, height] = [innerWidth, innerHeight].map((side) => Math.round(side * screens * density));
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
    canvas.style.width = `${width / density}px`;
  }
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.reset();
  context.scale(density, density);
  return context;
}
