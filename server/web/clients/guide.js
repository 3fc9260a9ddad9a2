// One client of `FollowRoute`. It keeps a vehicle on the route that the server stands by.

import { Refusal } from "../server/api.js";
import { Stream } from "../server/stream.js";
import { stretchOf } from "./roads.js";
import { Vehicle } from "./vehicle.js";

/** @import * as pb from "../messages.js" */
/** @import { Api } from "../server/api.js" */
/** @import { Roads, Stretch } from "./roads.js" */
/** What lay ahead of the vehicle before a change, and which of those roads have closed. @typedef {{before: Stretch[], closed: number[]}} Change */

export class Guide {
  pushes = 0;
  /** Why the vehicle has no route. @type {Refusal | undefined} */
  problem;
  #hasRoute = false;
  /** How far the vehicle had travelled at its last report, which is where routes start. */
  #reported = 0;
  #awaitsAnswer = false;
  #awaitsRoads = false;
  /** The roads that pushes have named since the vehicle's route last changed. @type {number[]} */
  #closed = [];
  #map;
  #vehicle;
  #destination;
  #changed;

  /**
   * @param {{api: Api, roads: Roads}} map @param {Vehicle} vehicle @param {object} destination A location.
   * @param {(change: Change) => void} changed Called when the vehicle has taken other roads, or has lost or regained its route.
   */
  constructor(map, vehicle, destination, changed = () => {}) {
    this.#map = map;
    this.#vehicle = vehicle;
    this.#destination = destination;
    this.#changed = changed;
    /** @type {Stream<pb.FollowAnswer>} */
    this.stream = new Stream("RouteService/FollowRoute", (answer) => this.#receive(answer));
    vehicle.ahead = [];
    this.#report();
  }

  /** The vehicle stands still unless it has a route that is known to be the server's latest. */
  get mayDrive() {
    return this.#hasRoute && !this.#awaitsAnswer && !this.#awaitsRoads && !this.stream.failure;
  }

  get hasArrived() {
    return this.mayDrive && this.#vehicle.ahead.length === 0;
  }

  /** @param {pb.FollowAnswer} answer */
  async #receive({ sequence, route, problem, closedRoads = [] }) {
    const vehicle = this.#vehicle;
    const isCurrent = sequence === this.stream.requests;
    this.pushes += Number(!this.#awaitsAnswer || !isCurrent);
    this.#closed.push(...closedRoads);
    if (!isCurrent || !(route || problem)) return;
    // Where the vehicle would be by now, had it driven the new route from its last report.
    const [ghost, driven] = [new Vehicle(vehicle.position), vehicle.travelled - this.#reported];
    ghost.ahead = (route?.stretches ?? []).map(stretchOf);
    ghost.drive(driven);
    const isOnIt = ghost.travelled === driven && ghost.direction === vehicle.direction
      && ghost.position.road === vehicle.position.road && ghost.position.offsetMm === vehicle.position.offsetMm;
    if (driven > 0 && !isOnIt) return this.#report();
    [this.#awaitsAnswer, this.#awaitsRoads] = [false, true];
    await this.#map.roads.load(ghost.ahead.map(({ road }) => road));
    const [before, hadProblem] = [vehicle.ahead, Boolean(this.problem)];
    const [old, now] = [before, ghost.ahead].map((stretches) => stretches.map(({ road }) => road));
    const closed = this.#closed.splice(0).filter((road) => old.includes(road) && !now.includes(road));
    [this.#awaitsRoads, this.#hasRoute, this.problem, vehicle.ahead] = [false, Boolean(route), problem && new Refusal(problem), ghost.ahead];
    if (hadProblem !== Boolean(problem) || (old.length && old.join() !== now.join())) this.#changed({ before, closed });
  }

  /** Each report starts the trip anew, so that its answer is always a whole route. */
  #report() {
    const [{ position, direction, travelled }, { minVersion, profile }] = [this.#vehicle, this.#map.api];
    const trip = { origin: { position }, destination: this.#destination, minVersion, profile };
    [this.#reported, this.#awaitsAnswer] = [travelled, true];
    this.stream.send({ trip, progress: { location: { position }, direction }, sequence: this.stream.requests + 1 });
  }
}
