// What a view has to work with on one map. Another map gets another stage, so no road number outlives its map.

import { Roads } from "./clients/roads.js";
import { Plane, distance, metresAt } from "./map/plane.js";
import { asCoordinate, coordinate, parseLength, rounded } from "./panel/units.js";
import { Api } from "./server/api.js";
import { Query } from "./server/query.js";

/** @import { Address, Changes } from "./address.js" */
/** @import { DemoFeed } from "./clients/demo-feed.js" */
/** @import { Camera } from "./map/camera.js" */
/** @import { Drag } from "./map/gestures.js" */
/** @import { Labels } from "./map/labels.js" */
/** @import { Action, Marker, Markers } from "./map/markers.js" */
/** @import { Pen } from "./map/pen.js" */
/** @import { Point } from "./map/plane.js" */
/** @import { Closure, Coordinate, Hit, Layer, Listing, Located, Status } from "./messages.js" */
/** @import { Connection } from "./server/connection.js" */
/** The layers that a view wants under its answer, and its query as a command. @typedef {{places?: Layer, zones?: Layer, avoided?: Layer, safety?: Layer, command?: string}} Scene */
/**
 * @template S
 * @typedef {object} View
 * @property {(settings: S) => Scene} update Asks for what it lacks, and fills the panel. It is called whenever anything may have changed.
 * @property {(seconds: number) => {markers: Marker[], content: unknown[]}} frame `content` is all that `draw` and `label` depend on.
 * @property {(pen: Pen) => void} draw
 * @property {(labels: Labels) => void} label
 * @property {(point: Point, reach: number) => void} tap
 * @property {(at: Coordinate) => Action[]} actions What it offers to do with a point that was searched for.
 * @property {() => void} close
 */
/** @typedef {{address: Address, camera: Camera, connection: Connection, markers: Markers, invalidate: () => void, askForToken: () => void}} Shell */

/** A point that is looked at has at most so many metres of the map around it. */
const CLOSE_UP_M = 900;
const USUAL_PLACES = 8;

export class Stage {
  /** Whether the camera keeps a vehicle in sight. Panning ends that. */
  isFollowing = false;
  /** Whether the camera is yet to be moved to the view's points, if they are out of sight. */
  isRevealing = false;
  /** @type {DemoFeed | undefined} */
  feed;
  /** What has happened in the Live view, the newest first. @type {{text: string, colour: string}[]} */
  log = [];
  /** How many closures are listed and marked. */
  closureLimit = 50;
  /** The latest move of a point. Those that a newer one overtakes are never asked for. @type {{to: Point, changes: (at: string) => Changes, isFirst: boolean} | undefined} */
  #move;

  /** @param {Shell} shell @param {Status} status */
  constructor({ address, camera, connection, markers, invalidate, askForToken }, status) {
    this.address = address;
    this.camera = camera;
    this.connection = connection;
    this.markers = markers;
    this.invalidate = invalidate;
    this.askForToken = askForToken;
    this.status = status;
    this.api = new Api(status.map, connection.profile, connection.build);
    this.plane = new Plane(status.map.meridian);
    this.roads = new Roads(this.plane, (roads) => this.api.look({ roads }));
    /** @type {Query<{count: number, newest: Closure[]}>} */
    this.closures = new Query(invalidate);
  }

  /** @param {Status} status */
  update(status) {
    const most = this.closureLimit;
    this.status = status;
    this.closures.want("", [status.closures, most], (signal) => this.api.look({ closures: { most } }, signal));
  }

  /** The metres across the part of the map that the page opens on. */
  get span() {
    return Math.max(200, this.status.map.startArea?.metres ?? 0);
  }

  /** A round length within which there are about ten places, in the middle of the screen. @param {string} [layer] Or else the first. */
  async usualRadius(layer = this.status.layers[0]?.name) {
    const { road, offsetMm } = await this.joined(this.camera.centre);
    /** @type {Listing | undefined} */
    const nearest = await this.api.look({ result: { query: { layer, nearest: USUAL_PLACES }, road, offsetMm, most: USUAL_PLACES } }).catch(() => undefined);
    return rounded(Math.min(4 * this.span, Math.max(this.span / 10, 1.15 * (nearest?.rows.at(-1)?.metres ?? this.span / 4))));
  }

  /** The nearest point that roads join to those around another. @param {Point} point @returns {Promise<Located>} */
  async joined(point, other = this.camera.centre) {
    const found = await this.api.look({ locate: { joined: [point, other].map((one) => this.plane.unproject(one)) } });
    if (!found) throw new Error("No roads of this map join up.");
    return found;
  }

  /** @param {Point} centre @param {number} metres The side of a square around it. */
  somewhere(centre, metres) {
    const [x, y] = centre.map((part) => part + ((Math.random() - 0.5) * metres) / metresAt(centre));
    return this.joined([x, y], centre);
  }

  /** The nearest point of any road, unless the server cannot say. @param {Point} point @returns {Promise<Located | null>} */
  nearest(point) {
    return this.api.look({ locate: { nearest: this.plane.unproject(point) } }).catch(() => null);
  }

  /** The road at a point, if one is within so many pixels. @param {Point} point @param {number} reach @returns {Promise<Located | null>} */
  tapped(point, reach) {
    return this.api.look({ locate: { tapped: [this.plane.unproject(point), (reach * metresAt(point)) / this.camera.scale] } });
  }

  /** By a coordinate, a name, or a position such as `17@250m`. @param {string} text @param {AbortSignal} [signal] @returns {Promise<Hit[]>} */
  async find(text, signal) {
    const [centre, position] = [this.camera.centre, /^(\d{1,9})\s*@\s*(.+)$/.exec(text.trim())];
    /** @type {Located | null} */
    const located = position && (await this.api.look({ locate: { position: [Number(position[1]), Math.round(1000 * (Number(position[2]) === 0 ? 0 : parseLength(position[2])))] } }, signal));
    const at = located?.at ?? asCoordinate(text);
    if (!at) return this.api.look({ search: { text: [...text].slice(0, 200).join(""), near: this.plane.unproject(centre) } }, signal);
    return [{ name: coordinate(at), layer: null, at, metres: distance(centre, this.plane.project(at)) * metresAt(centre) }];
  }

  /** @param {string} text */
  async resolve(text) {
    const [hit] = await this.find(text);
    if (!hit) throw new Error(`No street or place is called “${text.trim()}”.`);
    return hit.at;
  }

  /**
   * Moves a point of the settings to the nearest road. A whole drag is one step in the history.
   * @param {(at: string) => Changes} changes @returns {Drag}
   */
  mover(changes) {
    return async (to, isFirst) => {
      const isBusy = Boolean(this.#move);
      this.#move = { to, changes, isFirst: isFirst || Boolean(this.#move?.isFirst) };
      if (!isBusy) await this.#moveAll();
    };
  }

  async #moveAll() {
    for (let move; (move = this.#move); ) {
      const { to, changes, isFirst } = move;
      move.isFirst = false;
      const found = await this.nearest(to);
      if (found) this.address[isFirst ? "push" : "replace"](changes(coordinate(found.at)));
      if (move === this.#move) this.#move = undefined;
    }
  }

  /** Moves the camera to a point, and near enough to make it out. @param {Point} point */
  lookAt(point) {
    const { camera } = this;
    this.isFollowing = false;
    camera.show(point, Math.min(Math.max(CLOSE_UP_M, this.span / 10), Math.min(...camera.size) * camera.metresAPixel));
  }

  /** Lets a point stray a little from the middle, and draws the map after it. @param {Point} point */
  follow(point) {
    const { middle, size } = this.camera;
    const pixel = this.camera.toScreen(point);
    const share = (0.12 * Math.min(...size)) / distance(pixel, middle);
    if (this.isFollowing && share < 1) this.camera.move(point, [middle[0] + (pixel[0] - middle[0]) * share, middle[1] + (pixel[1] - middle[1]) * share]);
  }
}
