// Draws on a canvas. Points are on the plane, and sizes are pixels.

/** @import { Point } from "./plane.js" */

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
  yellow: "#f2e26b",
  red: "#ff4d62",
};

/** Without a graphics card, one path of many points takes far longer than the same in short ones. */
const POINTS_A_PATH = 64;
const MARGIN = 24;

/** Canvases have no more than two pixels for each of the page's. */
export const density = () => Math.min(2, devicePixelRatio);

export class Pen {
  #corner;

  /** Empties a canvas. @param {HTMLCanvasElement} canvas @param {Point} corner @param {number} scale @param {Point} size */
  constructor(canvas, corner, scale, size) {
    const [width, height] = size.map((side) => Math.ceil(side * density()));
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      canvas.style.width = `${width / density()}px`;
    }
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.reset();
    this.context.scale(density(), density());
    Object.assign(this.context, { lineCap: "round", lineJoin: "round", textBaseline: "middle", textAlign: "center" });
    this.#corner = corner;
    this.scale = scale;
    this.size = size;
  }

  /** @param {Point} point @returns {Point} */
  pixel(point) {
    return [(point[0] - this.#corner[0]) * this.scale, (point[1] - this.#corner[1]) * this.scale];
  }

  /** A bit for each side of the canvas that a pixel lies beyond. @param {Point} pixel */
  outcode(pixel) {
    return +(pixel[0] < -MARGIN) | (+(pixel[0] > this.size[0] + MARGIN) << 1) | (+(pixel[1] < -MARGIN) << 2) | (+(pixel[1] > this.size[1] + MARGIN) << 3);
  }

  /** @param {Point[][]} lines @param {string} colour @param {number} width @param {number[]} dashes */
  lines(lines, colour, width, dashes = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
    context.beginPath();
    let count = 0;
    for (const line of lines.filter(({ length }) => length)) {
      let [last, isDown] = [this.pixel(line[0]), false];
      for (let index = 1; index < line.length; index++) {
        const next = this.pixel(line[index]);
        if (index < line.length - 1 && Math.abs(next[0] - last[0]) + Math.abs(next[1] - last[1]) < 1) continue;
        // A step of half the world has crossed the plane's edge.
        const isSeen = !(this.outcode(last) & this.outcode(next)) && Math.abs(next[0] - last[0]) < this.scale / 2;
        if (isSeen && !isDown) context.moveTo(last[0], last[1]);
        // A line of no length would not be drawn at all.
        if (isSeen) context.lineTo(next[0] + 0.01, next[1]);
        last = next;
        isDown = isSeen;
        if (isSeen && ++count % POINTS_A_PATH === 0) {
          context.stroke();
          context.beginPath();
          isDown = false;
        }
      }
    }
    context.stroke();
    context.setLineDash([]);
  }

  /** A line with a dark edge, which sets it off from the roads. @param {Point[][]} lines @param {string} colour @param {number} width */
  cased(lines, colour, width) {
    this.lines(lines, COLOURS.night, width + 3);
    this.lines(lines, colour, width);
  }

  /** An outline, and its holes. @param {Point[][]} rings @param {string} fill @param {string} edge */
  area(rings, fill, edge) {
    this.context.beginPath();
    for (const ring of rings) ring.forEach((point, index) => this.context[index ? "lineTo" : "moveTo"](...this.pixel(point)));
    this.context.fillStyle = fill;
    this.context.fill("evenodd");
    this.lines(rings.map((ring) => [...ring, ring[0]]), edge, 1);
  }

  /** Of those that would cover each other, one is drawn. @param {Point[]} points @param {string} colour @param {number} radius */
  dots(points, colour, radius) {
    const [stamp, reach] = [document.createElement("canvas"), Math.ceil(radius + 1.5)];
    new Pen(stamp, [-reach, -reach], 1, [2 * reach, 2 * reach]).disc([0, 0], colour, radius);
    const [taken, cell, side] = [new Set(), Math.max(2, 1.4 * radius), stamp.width / density()];
    for (const point of points) {
      const pixel = this.pixel(point);
      const key = Math.floor(pixel[0] / cell) * 8192 + Math.floor(pixel[1] / cell);
      if (this.outcode(pixel) || taken.has(key)) continue;
      taken.add(key);
      this.context.drawImage(stamp, Math.round(pixel[0]) - reach, Math.round(pixel[1]) - reach, side, side);
    }
  }

  /** @param {Point} point @param {string} colour @param {number} radius @param {string} text A letter or a number to put in it. */
  disc(point, colour, radius, text = "") {
    const [{ context }, [x, y]] = [this, this.pixel(point)];
    if (this.outcode([x, y])) return;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    if (radius > 2.5) Object.assign(context, { strokeStyle: COLOURS.night, lineWidth: Math.min(3, radius / 1.5) }).stroke();
    Object.assign(context, { fillStyle: colour }).fill();
    if (text) Object.assign(context, { font: `700 ${radius + 3}px system-ui`, fillStyle: COLOURS.night }).fillText(text, x, y + 0.5);
  }
}
