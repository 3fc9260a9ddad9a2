// One client of `WatchRange`. It keeps its result right, and asks only when its strategy must.

import { Refusal, Stream, minVersion } from "./api.js";
import { Region } from "./region.js";

/** @import * as pb from "./messages.js" */
/** @import { Point, Position, Roads } from "./roads.js" */
/** @typedef {{id: string, name: string, point: Point}} Shown */

export class Tracker {
  /** @type {Region | undefined} */
  region;
  /** The places within the radius. @type {Shown[]} */
  places = [];
  isFresh = false;
  /** @type {Map<number, Shown>} */
  #known = new Map();
  /** The result where the last answer was given. @type {Set<number>} */
  #answered = new Set();
  /** @type {Position | undefined} */
  #here;
  /** @type {Position | undefined} */
  #asked;
  #isWaiting = false;
  #roads;
  #query;
  #options;
  #fail;

  /**
   * @param {Roads} roads @param {object} query
   * @param {(direction: string) => object} options What each request has besides its location.
   * @param {(error: Error) => void} fail
   */
  constructor(roads, query, options, fail) {
    this.#roads = roads;
    this.#query = query;
    this.#options = options;
    this.#fail = fail;
    /** @type {Stream<pb.WatchAnswer>} */
    this.stream = new Stream("RangeService/WatchRange", (answer) => this.#receive(answer), fail);
    this.direction = "DIRECTION_UNSPECIFIED";
  }

  /** @param {Position} position */
  moveTo(position) {
    this.#here = position;
    const crossed = this.region?.crossedTo(position);
    this.isFresh = Boolean(crossed);
    if (crossed) {
      const shown = new Set(this.#answered);
      crossed.forEach((ref) => shown.delete(ref) || shown.add(ref));
      this.places = [...shown].flatMap((ref) => this.#known.get(ref) ?? []);
    } else if (!this.#isWaiting && this.#asked !== position) {
      const query = this.#asked ? undefined : this.#query;
      [this.#isWaiting, this.#asked] = [true, position];
      this.stream.send({ query, minVersion: query && minVersion, location: { position }, sequence: this.#sequence(1), briefPlaces: true, ...this.#options(this.direction) });
    }
  }

  /** That of the last request, or of one so many later. */
  #sequence(later = 0) {
    return 1 + ((this.stream.requests + later) % 127);
  }

  /** @param {pb.WatchAnswer} answer */
  #receive(answer) {
    this.#isWaiting &&= answer.sequence !== this.#sequence();
    for (const { ref = 0, place, latE7 = 0, lonE7 = 0 } of answer.places ?? []) {
      this.#known.set(ref, { id: place.id ?? "", name: place.name ?? "", point: this.#roads.project({ lat: latE7 / 1e7, lon: lonE7 / 1e7 }) });
    }
    answer.left?.forEach((ref) => this.#answered.delete(ref));
    answer.entered?.forEach((ref) => this.#answered.add(ref));
    answer.forgotten?.forEach((ref) => this.#known.delete(ref));
    if (answer.problem) this.#fail(new Refusal(answer.problem));
    this.region = answer.problem ? undefined : new Region(this.#roads, answer);
    if (this.#here) this.moveTo(this.#here);
  }
}
