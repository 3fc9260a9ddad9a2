// Keeps a vehicle and its point in the URL in step. A point that the user sets moves it, and it writes where it drives.

import { Vehicle } from "../clients/vehicle.js";
import { coordinate } from "../panel/units.js";
import { Query } from "../server/query.js";

/** @import { Coordinate, Located } from "../messages.js" */
/** @import { Stage } from "../stage.js" */

const WRITE_MS = 1000;

export class Placement {
  /** It is another whenever it has been put somewhere, and unset until the server has said on which road. @type {Vehicle | undefined} */
  vehicle;
  /** As the URL has it. @type {Coordinate} */
  at = [0, 0];
  /** What it last wrote, which therefore does not move it. */
  #written = "";
  #writtenAt = 0;
  /** @type {Query<Vehicle>} */
  #query;
  #stage;
  #key;

  /** @param {Stage} stage @param {string} key */
  constructor(stage, key) {
    this.#stage = stage;
    this.#key = key;
    this.#query = new Query(stage.invalidate);
  }

  get error() {
    return this.#query.error;
  }

  get point() {
    return this.vehicle ? this.#stage.roads.pointAt(this.vehicle.position) : this.#stage.plane.project(this.at);
  }

  /** Where it is now, as the URL would have it. */
  get text() {
    return this.vehicle?.travelled ? coordinate(this.#stage.plane.unproject(this.point)) : coordinate(this.at);
  }

  /** @param {Coordinate} at */
  update(at) {
    const { api, roads } = this.#stage;
    this.at = at;
    if (coordinate(at) === this.#written) return;
    if (this.#written) this.#query.clear();
    this.#written = "";
    this.vehicle = this.#query.want(at, "", async (signal) => {
      /** @type {Located} */
      const { road, offsetMm } = await api.look({ locate: { query: at } }, signal);
      await roads.load([road]);
      return new Vehicle({ road, offsetMm });
    }).value;
  }

  /** @param {number} millimetres */
  drive(millimetres) {
    this.vehicle?.drive(millimetres);
    if (performance.now() - this.#writtenAt > WRITE_MS) this.write();
  }

  write() {
    const { address } = this.#stage;
    // Unless the user has set another point, which `update` has yet to see.
    if (!this.vehicle?.travelled || address.get(this.#key)?.split(",").map(Number).join() !== this.at.join()) return;
    [this.#written, this.#writtenAt] = [this.text, performance.now()];
    this.at = /** @type {Coordinate} */ (this.#written.split(",").map(Number));
    address.replace({ [this.#key]: this.#written });
  }

  /** Has it snapped afresh from the URL, so that it is just where a command with that coordinate would be. */
  settle() {
    this.write();
    this.#query.clear();
    this.#written = "";
  }

  close() {
    this.write();
    this.#query.clear();
  }
}
