// One client of `WatchRange`. It keeps its result right, and asks only when its strategy must.

import { Refusal } from "../server/api.js";
import { Stream } from "../server/stream.js";
import { Region } from "./region.js";

/** @import { Plane, Point } from "../map/plane.js" */
/** @import * as pb from "../messages.js" */
/** @import { Position, Roads } from "./roads.js" */
/** @typedef {{id: string, name: string, point: Point}} Shown */

export class Tracker {
  /** @type {Region | undefined} */
  region;
  /** Whether `places` is the result at its present position. */
  isFresh = false;
  /** When `places` was last the result at some position of its own. */
  knownAt = -Infinity;
  /** When it sent the request that it awaits the answer to. */
  askedAt = Infinity;
  /** Rises whenever `places` changes. That may be large, and is worked out only when it is read. */
  changes = 0;
  direction = "DIRECTION_UNSPECIFIED";
  /** @type {Refusal | undefined} */
  #problem;
  /** @type {Map<number, Shown>} */
  #known = new Map();
  /** The result where the last answer was given. @type {Set<number>} */
  #answered = new Set();
  /** The refs that have been crossed since. @type {number[]} */
  #crossed = [];
  /** @type {Shown[] | undefined} */
  #places;
  /** @type {Position | undefined} */
  #here;
  /** @type {Position | undefined} */
  #asked;
  #map;
  #first;
  #options;

  /**
   * @param {{roads: Roads, plane: Plane}} map @param {object} first What the first request has: the query.
   * @param {(direction: string) => object} options What each request has besides its location.
   */
  constructor(map, first, options) {
    this.#map = map;
    this.#first = first;
    this.#options = options;
    /** @type {Stream<pb.WatchAnswer>} */
    this.stream = new Stream("RangeService/WatchRange", (answer) => this.#receive(answer));
  }

  /** Why it has no result. */
  get error() {
    return this.stream.failure ?? this.#problem;
  }

  get places() {
    if (!this.#places) {
      const flipped = new Set();
      this.#crossed.forEach((ref) => flipped.delete(ref) || flipped.add(ref));
      const refs = [...this.#answered].filter((ref) => !flipped.delete(ref)).concat([...flipped]);
      this.#places = refs.map((ref) => this.#known.get(ref)).filter((place) => place !== undefined);
    }
    return this.#places;
  }

  /** @param {Position} position */
  moveTo(position) {
    const crossed = this.region?.crossedTo(position);
    if (this.isFresh || crossed) this.knownAt = performance.now();
    [this.#here, this.isFresh] = [position, Boolean(crossed)];
    if (crossed) {
      if (crossed.join() !== this.#crossed.join()) this.#cross(crossed);
    } else if (this.askedAt === Infinity && this.#asked !== position) {
      const first = this.#asked ? {} : this.#first;
      [this.askedAt, this.#asked] = [performance.now(), position];
      this.stream.send({ ...first, location: { position }, sequence: this.#sequence(1), briefPlaces: true, ...this.#options(this.direction) });
    }
  }

  /** The vehicle has been picked up, and its new position is not known yet. */
  lose() {
    if (this.isFresh) this.knownAt = performance.now();
    [this.#here, this.isFresh] = [undefined, false];
  }

  /** @param {number[]} refs */
  #cross(refs) {
    [this.#crossed, this.#places, this.changes] = [refs, undefined, this.changes + 1];
  }

  /** That of the last request, or of one so many later. */
  #sequence(later = 0) {
    return 1 + ((this.stream.requests + later) % 127);
  }

  /** @param {pb.WatchAnswer} answer */
  async #receive(answer) {
    const { roads, plane } = this.#map;
    const { places = [], left = [], entered = [], forgotten = [], problem, position } = answer;
    for (const { ref = 0, place, latE7 = 0, lonE7 = 0 } of places) {
      this.#known.set(ref, { id: place.id ?? "", name: place.name ?? "", point: plane.project([latE7 / 1e7, lonE7 / 1e7]) });
    }
    left.forEach((ref) => this.#answered.delete(ref));
    entered.forEach((ref) => this.#answered.add(ref));
    forgotten.forEach((ref) => this.#known.delete(ref));
    if (places.length + left.length + entered.length + this.#crossed.length) this.#cross([]);
    [this.#problem, this.knownAt] = [problem && new Refusal(problem), performance.now()];
    // The result holds at its own position, while the roads around that are fetched. Meanwhile it asks nothing.
    const awaitsLater = this.askedAt < Infinity && answer.sequence !== this.#sequence();
    this.askedAt = Math.min(this.askedAt, performance.now());
    this.region = problem ? undefined : new Region(roads, { position });
    if (this.#here) this.moveTo(this.#here);
    if (!problem) this.region = await Region.of(roads, answer);
    if (!awaitsLater) this.askedAt = Infinity;
    if (this.#here) this.moveTo(this.#here);
  }
}
