// The server's roads, laid on a plane whose unit is about a metre, with y running south.

/** @import * as pb from "./messages.js" */
/** @typedef {[number, number]} Point */
/** @typedef {{road: number, offsetMm: number}} Position */
/** @typedef {{road: number, from: number, to: number}} Stretch */
/** @typedef {{from: number, to: number, length: number, oneway: boolean, kmh: number, line: Point[], sums: number[]}} Road */

const METRES_A_DEGREE = 111195;

/** @param {pb.Stretch} sent @returns {Stretch} */
export const stretchOf = ({ road = 0, fromMm = 0, toMm = 0 }) => ({ road, from: fromMm, to: toMm });

/** @param {Stretch} stretch */
export const lengthOf = ({ from, to }) => Math.abs(to - from);

/** @param {Stretch} stretch @param {number} along @returns {Position} */
export const positionAt = ({ road, from, to }, along) => ({ road, offsetMm: from + Math.sign(to - from) * along });

/** How far along a stretch a position is, or -1. @param {Stretch} stretch @param {Position} at */
export const alongOf = ({ road, from, to }, at) =>
  road === at.road && (at.offsetMm - from) * (to - at.offsetMm) >= 0 ? Math.abs(at.offsetMm - from) : -1;

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @param {Point} a @param {Point} b @param {number} share @returns {Point} */
const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

export class Roads {
  /** For each junction, the whole roads that leave it: by number, forward before backward. @type {Stretch[][]} */
  ways = [];
  /** @type {Road[]} */
  all;
  /** The corners of the box around them. @type {[Point, Point]} */
  box = [[Infinity, Infinity], [-Infinity, -Infinity]];
  #lat = 0;
  #lon = 0;

  /** @param {pb.Road[]} sent */
  constructor(sent) {
    [this.#lat, this.#lon] = sent[sent.length >> 1].lineE7.map((e7) => Number(e7) / 1e7);
    this.all = sent.map((road, number) => this.#add(road, number));
  }

  /** Mercator's projection, scaled to the map's own latitude. @param {pb.LatLon} at @returns {Point} */
  project({ lat = 0, lon = 0 } = {}) {
    const north = (/** @type {number} */ degrees) =>
      (Math.asinh(Math.tan((Math.max(-89, Math.min(89, degrees)) * Math.PI) / 180)) * 180) / Math.PI;
    const scale = METRES_A_DEGREE * Math.cos((this.#lat * Math.PI) / 180);
    return [(((lon - this.#lon + 540) % 360) - 180) * scale, (north(this.#lat) - north(lat)) * scale];
  }

  /** @param {number} road @returns {Stretch} */
  whole(road) {
    return { road, from: 0, to: this.all[road].length };
  }

  /** The junction that a position stands on, or -1. @param {Position} at */
  junctionAt({ road, offsetMm }) {
    const { from, to, length } = this.all[road];
    return offsetMm === 0 ? from : offsetMm === length ? to : -1;
  }

  /** @param {Position} at @returns {Point} */
  pointAt({ road, offsetMm }) {
    return this.lineOf({ road, from: offsetMm, to: offsetMm })[0];
  }

  /** @param {Stretch} stretch @returns {Point[]} */
  lineOf({ road, from, to }) {
    const { line, sums, length } = this.all[road];
    const [low, high] = [Math.min(from, to), Math.max(from, to)].map((offset) => {
      const wanted = (offset / length) * sums[sums.length - 1];
      const piece = Math.max(0, Math.min(line.length - 2, sums.findLastIndex((sum) => sum <= wanted)));
      const share = (wanted - sums[piece]) / (sums[piece + 1] - sums[piece] || 1);
      return { piece, point: between(line[piece], line[piece + 1], share) };
    });
    const points = [low.point, ...line.slice(low.piece + 1, high.piece + 1), high.point];
    return from <= to ? points : points.reverse();
  }

  /** The nearest position that is not a junction, where its road has one. @param {Point} point @returns {Position} */
  nearest([x, y]) {
    let [least, road, share] = [Infinity, 0, 0];
    this.all.forEach(({ line, sums }, number) => {
      for (let piece = 1; piece < line.length; piece++) {
        const [a, b] = [line[piece - 1], line[piece]];
        const dx = b[0] - a[0];
        const dy = b[1] - a[1];
        const t = Math.max(0, Math.min(1, ((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1)));
        const squared = (a[0] + t * dx - x) ** 2 + (a[1] + t * dy - y) ** 2;
        if (squared < least) {
          [least, road] = [squared, number];
          share = (sums[piece - 1] + t * (sums[piece] - sums[piece - 1])) / (sums[line.length - 1] || 1);
        }
      }
    });
    const { length } = this.all[road];
    return { road, offsetMm: Math.min(length - 1, Math.max(1, Math.round(share * length))) };
  }

  /** Where the roads are thickest: the median of their starts. @returns {Point} */
  heart() {
    const [x, y] = [0, 1].map((axis) => Float64Array.from(this.all, ({ line }) => line[0][axis]).sort()[this.all.length >> 1]);
    return [x, y];
  }

  /** @param {pb.Road} sent @param {number} road @returns {Road} */
  #add({ fromJunction: from = 0, toJunction: to = 0, lengthMm: length, oneway = false, speedKmh = 0, lineE7 }, road) {
    /** @type {Point[]} */
    const line = [];
    const sums = [0];
    for (let [index, lat, lon] = [0, 0, 0]; index < lineE7.length; index += 2) {
      lat += Number(lineE7[index]);
      lon += Number(lineE7[index + 1]);
      const point = this.project({ lat: lat / 1e7, lon: lon / 1e7 });
      if (line.length) sums.push(sums[line.length - 1] + distance(line[line.length - 1], point));
      line.push(point);
      for (const axis of [0, 1]) {
        this.box[0][axis] = Math.min(this.box[0][axis], point[axis]);
        this.box[1][axis] = Math.max(this.box[1][axis], point[axis]);
      }
    }
    (this.ways[from] ??= []).push({ road, from: 0, to: length });
    if (!oneway) (this.ways[to] ??= []).push({ road, from: length, to: 0 });
    return { from, to, length, oneway, kmh: speedKmh, line, sums };
  }
}
