// The plane that the map lies on: Web Mercator, with the world 1 wide and y running south. The server has the same.

/** @import { Coordinate, LatLon } from "../messages.js" */
/** @typedef {[number, number]} Point */

/** The width of the world at zoom 0, and of a tile. */
export const TILE_PIXELS = 512;
const EQUATOR_M = 40_030_229;
const GREATEST_LATITUDE = 89.9;
const RADIANS = Math.PI / 180;

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @param {Point} a @param {Point} b @param {number} share @returns {Point} */
export const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

/** The metres in a unit of the plane at a point. @param {Point} point */
export const metresAt = ([, y]) => EQUATOR_M / Math.cosh((0.5 - y) * 2 * Math.PI);

/** @param {LatLon} [sent] @returns {Coordinate} */
export const coordinateOf = ({ lat = 0, lon = 0 } = {}) => [lat, lon];

/** @param {Coordinate} coordinate */
export const locationOf = ([lat, lon]) => ({ coordinate: { lat, lon } });

/** The corners of the box around some points. @param {Point[]} points @returns {[Point, Point]} */
export function boxAround(points) {
  /** @param {(a: number, b: number) => number} pick @returns {Point} */
  const corner = (pick) => points.reduce((best, [x, y]) => [pick(best[0], x), pick(best[1], y)]);
  return [corner(Math.min), corner(Math.max)];
}

export class Plane {
  #meridian;

  /** @param {number} meridian The longitude in its middle. */
  constructor(meridian) {
    this.#meridian = meridian;
  }

  /** @param {Coordinate} coordinate @returns {Point} */
  project([lat, lon]) {
    const north = Math.atanh(Math.sin(Math.max(-GREATEST_LATITUDE, Math.min(GREATEST_LATITUDE, lat)) * RADIANS));
    return [((lon - this.#meridian) / 360 + 1.5) % 1, 0.5 - north / (2 * Math.PI)];
  }

  /** @param {Point} point @returns {Coordinate} */
  unproject([x, y]) {
    const turns = x + this.#meridian / 360;
    return [Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS, (turns - Math.floor(turns) - 0.5) * 360];
  }

  /** Reads an encoded polyline of precision 6. @param {string} text @returns {Point[]} */
  decode(text) {
    const [points, sums] = [/** @type {Point[]} */ ([]), [0, 0]];
    for (let [index, axis, value, shift] = [0, 0, 0, 0]; index < text.length; index++) {
      const bits = text.charCodeAt(index) - 63;
      value |= (bits & 31) << shift;
      shift += 5;
      if (bits >= 32) continue;
      sums[axis] += value & 1 ? ~(value >> 1) : value >> 1;
      if (axis) points.push(this.project([sums[0] / 1e6, sums[1] / 1e6]));
      [axis, value, shift] = [1 - axis, 0, 0];
    }
    return points;
  }
}
