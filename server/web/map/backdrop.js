// What lies between the roads and a view's answer: zones, traffic, closures, places and moving vehicles.
//
// The server draws each for a frame somewhat larger than the screen. It is asked again when the camera leaves
// that frame, or when the thing's stamp changes.

import { Query } from "../server/query.js";
import { Drawing } from "./drawing.js";
import { COLOURS } from "./pen.js";
import { TILE_PIXELS } from "./plane.js";
import { MARGIN } from "./sheet.js";

/** @import { Layer, Status } from "../messages.js" */
/** @import { Api } from "../server/api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Frame } from "./drawing.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point } from "./plane.js" */
/** @typedef {{places?: Layer, zones?: Layer, avoided?: Layer, traffic: boolean, vehicles: boolean}} Wanted */

export const TRAFFIC = [
  { name: "Jammed", colour: "#e2571e" },
  { name: "Slow", colour: "#d9932b" },
  { name: "Busy", colour: "#a39a3c" },
];
export const VEHICLE_COLOUR = "#7fe3ff";
const MOST_MOVING_LAYERS = 6;
/** A frame's edges lie on a grid of this many pixels, so that a small move needs no new one. */
const GRID = 128;

export class Backdrop {
  /** @type {Map<string, Query<Drawing>>} */
  #queries = new Map();
  /** @type {Frame | undefined} */
  #frame;
  #camera;
  #api;
  #changed;

  /** @param {Camera} camera @param {Api} api @param {() => void} changed */
  constructor(camera, api, changed) {
    this.#camera = camera;
    this.#api = api;
    this.#changed = changed;
  }

  /** All that its picture depends on. */
  get content() {
    return [...this.#queries.values()].map(({ value }) => value);
  }

  get isStale() {
    return [...this.#queries.values()].some(({ isStale }) => isStale);
  }

  /** What the user must know before trusting the picture. */
  get caveat() {
    const queries = [...this.#queries.values()];
    if (queries.some(({ error }) => error)) return "Some of the closures, traffic or places could not be fetched, and are not drawn.";
    if (this.isStale) return "The closures, traffic and places that are drawn may be out of date. The server is slow to send them.";
    return queries.some(({ value }) => value?.isPartial) ? "There is too much here to draw it all. Zoom in for the rest." : "";
  }

  get vehicleLabels() {
    return this.#drawings("moving").flatMap(({ labels }) => labels);
  }

  /** Whether the camera has come to rest outside the frame. */
  get needsFrame() {
    const { zoom, size, isAtRest } = this.#camera;
    if (!this.#frame) return true;
    const [level, left, top, width, height] = this.#frame;
    const [low, high] = [this.#camera.toPlane([0, 0]), this.#camera.toPlane(size)].map((corner) => corner.map((part) => part * TILE_PIXELS * 2 ** level));
    return isAtRest && (level !== Math.max(0, Math.round(zoom)) || low[0] < left || low[1] < top || high[0] > left + width || high[1] > top + height);
  }

  /** @param {Status} status @param {Wanted} wanted */
  update(status, { places, zones, avoided, traffic, vehicles }) {
    const frame = (this.#frame = this.#frame && !this.needsFrame ? this.#frame : this.#frameAround());
    const unwanted = new Set(this.#queries.keys());
    /** @param {string} role @param {string} call @param {object} more @param {unknown} stamp */
    const want = (role, call, more, stamp) => {
      const query = this.#queries.get(role) ?? new Query(this.#changed);
      this.#queries.set(role, query.want(more, [stamp, frame], (signal) => Drawing.fetch(this.#api, call, frame, more, signal)));
      unwanted.delete(role);
    };
    want("conditions", "conditions", { traffic }, status.conditions);
    if (zones) want("zones", "zones", { layer: zones.name }, zones.stamp);
    if (avoided) want("avoided", "zones", { layer: avoided.name }, avoided.stamp);
    const moving = status.layers.filter(({ isMoving }) => isMoving && vehicles).slice(0, MOST_MOVING_LAYERS);
    moving.forEach(({ name, stamp }) => want(`moving ${name}`, "places", { layer: name }, stamp));
    if (places && !moving.some(({ name }) => name === places.name)) want("places", "places", { layer: places.name }, places.stamp);
    this.clear(unwanted);
  }

  /** @param {Iterable<string>} roles */
  clear(roles = [...this.#queries.keys()]) {
    for (const role of roles) {
      this.#queries.get(role)?.clear();
      this.#queries.delete(role);
    }
  }

  /** @param {Pen} pen */
  draw(pen) {
    for (const [role, colour] of [["zones", COLOURS.green], ["avoided", COLOURS.red]]) {
      /** @type {Point[][][]} */
      const polygons = [];
      for (const { ink, points } of this.#drawings(role).flatMap((drawing) => drawing.lines())) {
        if (ink) polygons.at(-1)?.push(points);
        else polygons.push([points]);
      }
      polygons.forEach((rings) => pen.area(rings, `${colour}1c`, `${colour}50`));
    }
    const boldness = Math.max(0.6, Math.min(1.6, Math.sqrt(5 / this.#camera.metresAPixel)));
    const [closed = [], halfClosed = [], ...slow] = this.#drawings("conditions")[0]?.byInk() ?? [];
    [...TRAFFIC.keys()].reverse().forEach((ink) => pen.lines(slow[ink] ?? [], TRAFFIC[ink].colour, 3.5 * boldness));
    const dotsOf = (/** @type {string} */ role) => this.#drawings(role).flatMap((drawing) => drawing.lines().map(({ points }) => points[0]));
    const places = dotsOf("places");
    pen.dots(places, places.length > 3000 ? "#56627a" : "#75839e", places.length > 3000 ? 1 : 2);
    pen.lines(halfClosed, COLOURS.red, 2 + 2 * boldness, [1, 7]);
    pen.cased(closed, COLOURS.red, 2 + 2 * boldness);
    const vehicles = dotsOf("moving");
    pen.dots(vehicles, VEHICLE_COLOUR, vehicles.length > 1000 ? 2 : 4);
  }

  /** @param {string} role */
  #drawings(role) {
    return [...this.#queries].flatMap(([own, { value }]) => (own.startsWith(role) && value) || []);
  }

  /** @returns {Frame} */
  #frameAround() {
    const { zoom, size: [width, height] } = this.#camera;
    const level = Math.max(0, Math.round(zoom));
    /** @param {number} share @param {(cells: number) => number} round */
    const corner = (share, round) => this.#camera.toPlane([share * width, share * height]).map((part) => GRID * round((part * TILE_PIXELS * 2 ** level) / GRID));
    const [[left, top], [right, bottom]] = [corner(-MARGIN, Math.floor), corner(1 + MARGIN, Math.ceil)];
    return [level, left, top, right - left, bottom - top];
  }
}
