// Draws on the overlay. Points are on the plane, and sizes are pixels.

/** @import { Camera } from "./camera.js" */
/** @import { Point, Stretch } from "./roads.js" */

export const COLOURS = {
  night: "#0b1018",
  white: "#ffffff",
  grey: "#8793a8",
  teal: "#38d9c4",
  amber: "#ffb547",
  violet: "#9d8cff",
  pink: "#ff7eb6",
  blue: "#5ab4ff",
  green: "#8be06a",
  red: "#ff5468",
};

export class Pen {
  #context;
  #camera;
  /** What no label may cover: the left end, the middle height and the width of each. @type {number[][]} */
  #taken = [];

  /** @param {CanvasRenderingContext2D} context @param {Camera} camera */
  constructor(context, camera) {
    this.#context = Object.assign(context, { lineCap: "round", lineJoin: "round", textBaseline: "middle" });
    this.#camera = camera;
  }

  /** @param {Stretch[]} stretches @param {string} colour @param {number} width @param {number[]} dashes */
  stretches(stretches, colour, width, dashes = []) {
    this.#trace(stretches.map((stretch) => this.#camera.roads.lineOf(stretch)));
    this.#context.setLineDash(dashes);
    this.#stroke(colour, width);
    this.#context.setLineDash([]);
  }

  /** Rings inside others are holes. @param {Point[][]} rings @param {string} colour */
  area(rings, colour) {
    this.#trace(rings);
    this.#context.fillStyle = `${colour}22`;
    this.#context.fill("evenodd");
    this.#stroke(`${colour}66`, 1);
  }

  /** @param {Point[]} points @param {string} colour @param {number} radius */
  dots(points, colour, radius) {
    this.#context.beginPath();
    for (const [x, y] of points.map((point) => this.#camera.toScreen(point))) {
      if (x < -radius || y < -radius || x > innerWidth + radius || y > innerHeight + radius) continue;
      this.#context.moveTo(x + radius, y);
      this.#context.arc(x, y, radius, 0, 2 * Math.PI);
    }
    if (radius > 3 && radius < 13) this.#stroke(COLOURS.night, 3);
    this.#context.fillStyle = colour;
    this.#context.fill();
  }

  /** A disc with a letter or a number in it. @param {Point} point @param {string} text @param {string} colour */
  badge(point, text, colour, radius = 11) {
    this.dots([point], colour, radius);
    Object.assign(this.#context, { font: `700 ${radius + 2}px system-ui`, textAlign: "center", fillStyle: COLOURS.night });
    const [x, y] = this.#camera.toScreen(point);
    this.#context.fillText(text, x, y + 1);
    this.#taken.push([x - radius, y, 2 * radius]);
  }

  /** It goes to the right or the left, and is left out where both are taken. @param {Point} point @param {string} text */
  label(point, text) {
    Object.assign(this.#context, { font: "12px system-ui", textAlign: "left", fillStyle: "#dfe6f2", strokeStyle: COLOURS.night, lineWidth: 3 });
    const short = text.length > 24 ? `${text.slice(0, 23)}…` : text;
    const [x, y] = this.#camera.toScreen(point);
    const { width } = this.#context.measureText(short);
    const isFree = (/** @type {number} */ start) =>
      start >= 0 && start + width <= innerWidth && !this.#taken.some(([left, middle, wide]) => Math.abs(middle - y) < 18 && start < left + wide + 2 && left < start + width + 2);
    const start = [x + 12, x - 12 - width].find(isFree);
    if (start === undefined) return;
    this.#taken.push([start, y, width]);
    this.#context.strokeText(short, start, y);
    this.#context.fillText(short, start, y);
  }

  /** @param {Point} point */
  vehicle(point) {
    this.dots([point], `${COLOURS.white}26`, 18);
    this.dots([point], COLOURS.white, 8);
    this.dots([point], COLOURS.night, 3);
    const [x, y] = this.#camera.toScreen(point);
    this.#taken.push([x - 8, y, 16]);
  }

  /** @param {Point[][]} lines */
  #trace(lines) {
    this.#context.beginPath();
    for (const line of lines) {
      line.forEach((point, index) => this.#context[index ? "lineTo" : "moveTo"](...this.#camera.toScreen(point)));
    }
  }

  /** @param {string} colour @param {number} width */
  #stroke(colour, width) {
    Object.assign(this.#context, { strokeStyle: colour, lineWidth: width }).stroke();
  }
}
