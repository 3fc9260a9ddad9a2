// The roads as paths, in tiles and by colour, so that a frame strokes only the few that it shows.

/** @import { Point, Roads } from "./roads.js" */
/** @typedef {{colour: string, width: number}} Ink */
/** @typedef {{low: Point, high: Point, paths: Path2D[]}} Tile */

const TILES_A_SIDE = 24;

/** Slow roads, main roads and the fastest. @type {Ink[]} */
const PLAIN = [
  { colour: "#263042", width: 1 },
  { colour: "#3a4861", width: 1.7 },
  { colour: "#55678a", width: 2.4 },
];

/** From the least safe to the safest. Trouble is bright, and safety is close to a plain road. */
export const SCORE_COLOURS = ["#c2384f", "#b84a4a", "#a85a45", "#916542", "#776a45", "#5c6649", "#455c4e", "#35504f", "#2c434b", "#263745"];

export class Ground {
  /** @type {Map<number, Tile>} */
  #tiles = new Map();
  #inks;

  /** @param {Roads} roads @param {number[]} [scores] By road. With them, a road's colour is its score's. */
  constructor(roads, scores) {
    const speeds = Float32Array.from(roads.all, ({ kmh }) => kmh).sort();
    const [usual, fast] = [0.6, 0.95].map((share) => speeds[Math.floor(share * speeds.length)]);
    const inks = scores ? SCORE_COLOURS.map((colour) => ({ colour, width: 1.3 })).reverse() : PLAIN;
    const [low, high] = roads.box;
    const side = Math.max(high[0] - low[0], high[1] - low[1], 1) / TILES_A_SIDE;
    this.#inks = inks;
    roads.all.forEach(({ line, kmh }, road) => {
      const key = Math.floor((line[0][0] - low[0]) / side) * 1000 + Math.floor((line[0][1] - low[1]) / side);
      const tile = this.#tiles.get(key) ?? { low: [...line[0]], high: [...line[0]], paths: inks.map(() => new Path2D()) };
      this.#tiles.set(key, tile);
      const path = tile.paths[scores ? inks.length - (scores[road] || inks.length) : Number(kmh > usual) + Number(kmh > fast)];
      line.forEach((point, index) => {
        path[index ? "lineTo" : "moveTo"](...point);
        for (const axis of [0, 1]) {
          tile.low[axis] = Math.min(tile.low[axis], point[axis]);
          tile.high[axis] = Math.max(tile.high[axis], point[axis]);
        }
      });
    });
  }

  /** @param {CanvasRenderingContext2D} context @param {[Point, Point]} box @param {number} scale Pixels a metre. */
  draw(context, [low, high], scale) {
    const shown = [...this.#tiles.values()].filter((tile) =>
      [0, 1].every((axis) => tile.low[axis] <= high[axis] && tile.high[axis] >= low[axis]),
    );
    const weight = Math.max(0.5, Math.min(5, Math.sqrt(scale * 8)));
    this.#inks.forEach(({ colour, width }, ink) => {
      context.strokeStyle = colour;
      context.lineWidth = (width * weight) / scale;
      shown.forEach((tile) => context.stroke(tile.paths[ink]));
    });
  }
}
