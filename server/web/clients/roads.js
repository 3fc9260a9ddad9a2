// The roads that the page's clients have walked or driven. The rest of the map is never fetched.

import { between, distance } from "../map/plane.js";

/** @import { Plane, Point } from "../map/plane.js" */
/** @import * as pb from "../messages.js" */
/** @typedef {{road: number, offsetMm: number}} Position */
/** @typedef {{road: number, from: number, to: number}} Stretch */
/** @typedef {{from: number, to: number, length: number, oneway: boolean, street: string, line: Point[], sums: number[]}} Road */

/** The server has the same figure. */
const JUNCTIONS_A_BLOCK = 128;
/** So many numbers fit a URL. */
const ROADS_A_CALL = 400;

/** @param {pb.Stretch} sent @returns {Stretch} */
export const stretchOf = ({ road = 0, fromMm = 0, toMm = 0 }) => ({ road, from: fromMm, to: toMm });

/** @param {Stretch} stretch */
export const lengthOf = ({ from, to }) => Math.abs(to - from);

/** @param {Stretch[]} stretches */
export const metresOf = (stretches) => stretches.reduce((sum, stretch) => sum + lengthOf(stretch), 0) / 1000;

/** @param {Stretch} stretch */
export const directionOf = ({ from, to }) => (from < to ? "DIRECTION_FORWARD" : "DIRECTION_BACKWARD");

/** @param {Stretch} stretch @param {number} along @returns {Position} */
export const positionAt = ({ road, from, to }, along) => ({ road, offsetMm: from + Math.sign(to - from) * along });

/** How far along a stretch a position is, or -1. @param {Stretch} stretch @param {Position} at */
export const alongOf = ({ road, from, to }, at) =>
  road === at.road && (at.offsetMm - from) * (to - at.offsetMm) >= 0 ? Math.abs(at.offsetMm - from) : -1;

export class Roads {
  /** @type {Map<number, Road>} */
  #roads = new Map();
  /** For each block, the whole roads that leave each of its junctions. @type {Map<number, Map<number, Stretch[]>>} */
  #blocks = new Map();
  #plane;
  #fetch;

  /** @param {Plane} plane @param {(wanted: object) => Promise<pb.Road[]>} fetch */
  constructor(plane, fetch) {
    this.#plane = plane;
    this.#fetch = fetch;
  }

  /** @param {number[]} numbers */
  async load(numbers) {
    for (const lacking = numbers.filter((road) => !this.has(road)); lacking.length; ) {
      (await this.#fetch({ numbers: lacking.splice(0, ROADS_A_CALL) })).forEach((road) => this.#add(road));
    }
  }

  /** Fetches what leaves these junctions, and their neighbours. @param {number[]} junctions */
  async loadAround(junctions) {
    const blocks = new Set(junctions.map((junction) => Math.floor(junction / JUNCTIONS_A_BLOCK)));
    await Promise.all([...blocks].map(async (block) => {
      const ways = (await this.#fetch({ block })).flatMap((sent) => {
        const [road, { from, to, length, oneway }] = [sent.number ?? 0, this.#add(sent)];
        return [{ junction: from, road, from: 0, to: length }, ...(oneway ? [] : [{ junction: to, road, from: length, to: 0 }])];
      });
      this.#blocks.set(block, Map.groupBy(ways, ({ junction }) => junction));
    }));
  }

  /** @param {number} road */
  has(road) {
    return this.#roads.has(road);
  }

  /** @param {number} road One that has been loaded. */
  get(road) {
    return /** @type {Road} */ (this.#roads.get(road));
  }

  /** By number, forward before backward, unless they have not been loaded. @param {number} junction */
  leaving(junction) {
    const block = this.#blocks.get(Math.floor(junction / JUNCTIONS_A_BLOCK));
    return block && (block.get(junction) ?? []);
  }

  /** The junction that a position stands on, or -1. @param {Position} at */
  junctionAt({ road, offsetMm }) {
    const { from, to, length } = this.get(road);
    return offsetMm === 0 ? from : offsetMm === length ? to : -1;
  }

  /** @param {Position} at @returns {Point} */
  pointAt({ road, offsetMm }) {
    return this.lineOf({ road, from: offsetMm, to: offsetMm })[0];
  }

  /** @param {Stretch} stretch @returns {Point[]} */
  lineOf({ road, from, to }) {
    const { line, sums, length } = this.get(road);
    const [low, high] = [Math.min(from, to), Math.max(from, to)].map((offset) => {
      const wanted = (offset / length) * sums[sums.length - 1];
      const piece = Math.max(0, Math.min(line.length - 2, sums.findLastIndex((sum) => sum <= wanted)));
      const share = (wanted - sums[piece]) / (sums[piece + 1] - sums[piece] || 1);
      return { piece, point: between(line[piece], line[piece + 1], share) };
    });
    const points = [low.point, ...line.slice(low.piece + 1, high.piece + 1), high.point];
    return from <= to ? points : points.reverse();
  }

  /** @param {pb.Road} sent @returns {Road} */
  #add({ number = 0, fromJunction: from = 0, toJunction: to = 0, lengthMm: length, oneway = false, street = "", lineE7 }) {
    /** @type {Point[]} */
    const line = [];
    const sums = [0];
    for (let [index, lat, lon] = [0, 0, 0]; index < lineE7.length; index += 2) {
      lat += Number(lineE7[index]);
      lon += Number(lineE7[index + 1]);
      const point = this.#plane.project([lat / 1e7, lon / 1e7]);
      if (line.length) sums.push(sums[line.length - 1] + distance(line[line.length - 1], point));
      line.push(point);
    }
    this.#roads.set(number, { from, to, length, oneway, street, line, sums });
    return this.get(number);
  }
}
