// The result of a range query as a list: nearest first, with each place's distance and time.
//
// This is a call beside the three clients, and is not counted with them. It waits for no safe region.

import { button, byId, dimmed, element, keyed, render, row } from "../panel/dom.js";
import { coordinate, count, duration, length } from "../panel/units.js";
import { Query } from "../server/query.js";

/** @import { Vehicle } from "../clients/vehicle.js" */
/** @import { Listing, Row, Stamp } from "../messages.js" */
/** @import { Stage } from "../stage.js" */

/** The server lists no more than the second. */
const [FIRST_ROWS, MOST_ROWS] = [50, 10_000];

export class RangeList {
  /** While the vehicle is being put elsewhere, it is still that of its last place. @type {Listing | undefined} */
  listing;
  #most = FIRST_ROWS;
  /** @type {Query<Listing>} */
  #query;
  /** @type {Vehicle | undefined} */
  #vehicle;
  /** What it has last shown. @type {unknown[]} */
  #shown = [];
  #stage;
  #pause;

  /** @param {Stage} stage @param {() => void} pause A list holds still before it is used. */
  constructor(stage, pause) {
    this.#stage = stage;
    this.#pause = pause;
    this.#query = new Query(stage.invalidate);
  }

  get error() {
    return this.#query.error;
  }

  get isStale() {
    return Boolean(this.listing) && (this.#query.isStale || this.listing !== this.#query.value);
  }

  reset() {
    [this.#most, this.listing] = [FIRST_ROWS, undefined];
    this.#query.clear();
  }

  /** @param {object} query @param {Vehicle | undefined} vehicle @param {Stamp} stamp */
  ask(query, vehicle, stamp) {
    if (vehicle !== this.#vehicle) this.#query.clear();
    this.#vehicle = vehicle;
    if (!vehicle) return;
    const result = { query, ...vehicle.position, most: this.#most };
    const { value, error } = this.#query.want(query, [stamp, result], (signal) => this.#stage.api.look({ result }, signal));
    this.listing = error ? undefined : (value ?? this.listing);
  }

  /** @param {boolean} isMoving It then keeps one height, so that what follows it holds still. */
  show(isMoving) {
    const { listing, isStale } = this;
    if ([listing, isStale, isMoving].every((part, index) => part === this.#shown[index])) return;
    this.#shown = [listing, isStale, isMoving];
    const rows = (listing?.rows ?? []).map((place) => keyed(element("li", "", row(place.name || place.id, "", [length(place.metres), duration(place.seconds)], () => this.#showPlace(place))), place.id));
    const more = () => {
      this.#most = Math.min(MOST_ROWS, 4 * this.#most);
      this.#pause();
      this.#stage.invalidate();
    };
    const rest = listing && listing.count > rows.length && element("p", "hint", `The nearest ${count(rows.length)} of ${count(listing.count)}`);
    render(
      byId("answer"),
      dimmed(Object.assign(element("ol", `rows long ${isMoving ? "steady" : ""}`, ...rows), { ariaLabel: "Result" }), isStale),
      rest && element("div", "head", rest, this.#most < MOST_ROWS && button("Show more", more)),
    );
  }

  /** @param {Row} place */
  #showPlace({ id, name, at, properties }) {
    const { plane, camera, markers } = this.#stage;
    this.#pause();
    if (!camera.shows(plane.project(at))) camera.move(plane.project(at));
    markers.openPopup(plane.project(at), name || id, [`${coordinate(at)} · id ${id}`, properties.join("; ")]);
  }
}
