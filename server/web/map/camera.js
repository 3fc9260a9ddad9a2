// What part of the plane is on show.

import { TILE_PIXELS, between, boxAround, metresAt } from "./plane.js";

/** @import { Point } from "./plane.js" */

const REST_MS = 140;
const DEEPEST_ZOOM = 19;
/** What the controls leave free starts so many pixels from the left and the top, and from the right and the bottom. */
const [NEAR_INSETS, FAR_INSETS] = [[24, 66], [62, 44]];
/** A box that is fitted is no smaller. */
const SMALLEST_M = 250;

export class Camera {
  /** @type {Point} */
  centre = [0.5, 0.5];
  /** Pixels for each unit of the plane. */
  scale = TILE_PIXELS;
  /** @type {Point} */
  size = [1, 1];
  /** The box around the map, which it does not stray far from. @type {[Point, Point]} */
  bounds = [[0, 0], [1, 1]];
  /** Rises whenever the picture moves. */
  moves = 0;
  #handledAt = -Infinity;

  /** @param {HTMLElement} map */
  constructor(map) {
    const measure = () => {
      this.size = [Math.max(1, map.clientWidth), Math.max(1, map.clientHeight)];
      this.moves += 1;
    };
    new ResizeObserver(measure).observe(map);
    measure();
  }

  get zoom() {
    return Math.log2(this.scale / TILE_PIXELS);
  }

  /** @returns {Point} */
  get middle() {
    return [this.size[0] / 2, this.size[1] / 2];
  }

  get metresAPixel() {
    return metresAt(this.centre) / this.scale;
  }

  /** Whether no hand is moving it. */
  get isAtRest() {
    return performance.now() - this.#handledAt > REST_MS;
  }

  /** @param {Point} point @returns {Point} */
  toScreen([x, y]) {
    return [(x - this.centre[0]) * this.scale + this.size[0] / 2, (y - this.centre[1]) * this.scale + this.size[1] / 2];
  }

  /** @param {Point} pixel @returns {Point} */
  toPlane([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] + (y - this.size[1] / 2) / this.scale];
  }

  /** @param {Point} point */
  shows(point) {
    return this.toScreen(point).every((pixel, axis) => pixel >= NEAR_INSETS[axis] - 12 && pixel <= this.size[axis] - FAR_INSETS[axis] + 12);
  }

  /** Puts a point of the plane at a pixel. @param {Point} point */
  move(point, pixel = this.middle, scale = this.scale) {
    const [low, high] = this.bounds;
    const least = Math.min(120 / Math.max(high[0] - low[0], high[1] - low[1]), TILE_PIXELS * 2 ** 12);
    this.scale = Math.max(least, Math.min(TILE_PIXELS * 2 ** DEEPEST_ZOOM, scale));
    const [x, y] = [0, 1].map((axis) => {
      const [wanted, slack] = [point[axis] - (pixel[axis] - this.size[axis] / 2) / this.scale, this.size[axis] / this.scale];
      return Math.max(low[axis] - slack, Math.min(high[axis] + slack, wanted));
    });
    this.centre = [x, y];
    this.moves += 1;
  }

  /** The same by hand. @param {Point} point @param {Point} pixel */
  handle(point, pixel, scale = this.scale) {
    this.move(point, pixel, scale);
    this.#handledAt = performance.now();
  }

  /** @param {number} factor @param {Point} pixel It stays where it is. */
  magnify(factor, pixel = this.middle) {
    this.handle(this.toPlane(pixel), pixel, this.scale * factor);
  }

  /** Shows a point with so many metres across the shorter side. @param {Point} point @param {number} metres */
  show(point, metres) {
    this.move(point, this.middle, (Math.min(...this.size) * metresAt(point)) / metres);
  }

  /** @param {Point[]} points */
  fit(points) {
    const [low, high] = boxAround(points);
    const centre = between(low, high, 0.5);
    const rooms = this.size.map((side, axis) => Math.max(40, side - NEAR_INSETS[axis] - FAR_INSETS[axis]));
    const scales = rooms.map((room, axis) => (0.94 * room) / Math.max(high[axis] - low[axis], SMALLEST_M / metresAt(centre)));
    this.move(centre, [NEAR_INSETS[0] + rooms[0] / 2, NEAR_INSETS[1] + rooms[1] / 2], Math.min(...scales));
  }
}
