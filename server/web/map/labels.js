// Puts names on the map, the first that are offered first, where they cover no other.

import { COLOURS } from "./pen.js";
import { between, distance } from "./plane.js";

/** @import { Label } from "./drawing.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point } from "./plane.js" */

/** What is taken is kept in squares of this side. */
const CELL = 9;
const LONGEST_TEXT = 28;
/** A street is named again only so far away, and so is another place of the same name. */
const [REPEAT_PIXELS, TWIN_PIXELS] = [380, 40];
const MOST_STREETS = 110;
const LONGEST_SEGMENT = 20_000;

/** @param {string} text */
const shortened = (text) => ([...text].length > LONGEST_TEXT ? `${[...text].slice(0, LONGEST_TEXT - 1).join("")}…` : text);

export class Labels {
  /** @type {Set<number>} */
  #taken = new Set();
  /** The squares that a route runs through. @type {Set<number>} */
  #crossed = new Set();
  /** Where each name stands. @type {Map<string, Point[]>} */
  #named = new Map();
  #pen;
  #screen;

  /** @param {Pen} pen @param {[Point, Point]} screen The corners of what is in view. */
  constructor(pen, screen) {
    this.#pen = pen;
    this.#screen = screen.map((corner) => pen.pixel(corner));
    Object.assign(pen.context, { strokeStyle: COLOURS.night, lineWidth: 3.5 });
  }

  /** Keeps labels off a mark. @param {Point} point @param {number} radius */
  reserve(point, radius) {
    const [x, y] = this.#pen.pixel(point);
    this.#cells([x, y], 0, Math.max(0, 2 * radius - CELL), radius).forEach((cell) => this.#taken.add(cell));
  }

  /** A street's name then stands beside this line, and not on it. @param {Point[]} line */
  reserveLine(line) {
    const pixels = line.map((point) => this.#pen.pixel(point));
    pixels.slice(1).forEach((to, index) => {
      const [from, long] = [pixels[index], distance(pixels[index], to)];
      if (this.#pen.outcode(from) & this.#pen.outcode(to) || long > LONGEST_SEGMENT) return;
      this.#cells(between(from, to, 0.5), Math.atan2(to[1] - from[1], to[0] - from[0]), long, 0).forEach((cell) => this.#crossed.add(cell));
    });
  }

  /** It goes to the right or the left. @param {Point} point @param {string} text */
  beside(point, text, colour = "#e8edf5") {
    const [{ context }, [x, y]] = [this.#pen, this.#pen.pixel(point)];
    if (this.#pen.outcode([x, y]) || this.#isNamed(text, [x, y], TWIN_PIXELS)) return;
    Object.assign(context, { font: "12px system-ui", fillStyle: colour });
    const { width } = context.measureText(shortened(text));
    const sides = [1, -1].map((side) => x + side * (width / 2 + 13));
    const fitting = sides.filter((middle) => middle - width / 2 > this.#screen[0][0] && middle + width / 2 < this.#screen[1][0]);
    if (fitting.some((middle) => this.#put(shortened(text), [middle, y], 0, width - 12))) this.#note(text, [x, y]);
  }

  /** @param {Label[]} streets */
  along(streets) {
    let count = 0;
    Object.assign(this.#pen.context, { font: "11px system-ui", fillStyle: "#93a1ba" });
    for (const label of streets) {
      const [from, to, text] = [this.#pen.pixel(label.from), this.#pen.pixel(label.to), shortened(label.text)];
      const [middle, room] = [between(from, to, 0.5), distance(from, to)];
      if (room < 4 * text.length || this.#pen.outcode(middle) || this.#isNamed(text, middle, REPEAT_PIXELS)) continue;
      const { width } = this.#pen.context.measureText(text);
      const angle = Math.atan((to[1] - from[1]) / (to[0] - from[0]));
      const spots = [0, -15, 15].map((aside) => /** @type {Point} */ ([middle[0] - aside * Math.sin(angle), middle[1] + aside * Math.cos(angle)]));
      const spot = width <= 1.1 * room && spots.find((one) => !this.#cells(one, angle, width, 3).some((cell) => this.#crossed.has(cell)));
      if (!spot || !this.#put(text, spot, angle, width + 24, 14)) continue;
      this.#note(text, middle);
      if (++count === MOST_STREETS) return;
    }
  }

  /** @param {string} text @param {Point} pixel @param {number} within */
  #isNamed(text, pixel, within) {
    return this.#named.get(text)?.some((other) => distance(other, pixel) < within);
  }

  /** @param {string} text @param {Point} pixel */
  #note(text, pixel) {
    this.#named.set(text, [...(this.#named.get(text) ?? []), pixel]);
  }

  /** @param {string} text @param {Point} middle @param {number} angle @param {number} width @param {number} reach To each side of its line. */
  #put(text, middle, angle, width, reach = 6) {
    const [{ context }, cells] = [this.#pen, this.#cells(middle, angle, width, reach)];
    if (cells.some((cell) => this.#taken.has(cell))) return false;
    cells.forEach((cell) => this.#taken.add(cell));
    context.save();
    context.translate(...middle);
    context.rotate(angle);
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
    return true;
  }

  /** @param {Point} middle @param {number} angle @param {number} width @param {number} reach */
  #cells([x, y], angle, width, reach) {
    const [cos, sin, cells] = [Math.cos(angle), Math.sin(angle), /** @type {number[]} */ ([])];
    for (let along = -width / 2; along <= width / 2; along += CELL / 2) {
      for (const across of [-reach, 0, reach]) {
        cells.push(Math.floor((x + along * cos - across * sin) / CELL) * 4096 + Math.floor((y + along * sin + across * cos) / CELL));
      }
    }
    return cells;
  }
}
