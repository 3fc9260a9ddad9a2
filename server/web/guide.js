// One client of `FollowRoute`. It keeps a vehicle on the route that the server stands by.

import { Refusal, Stream, minVersion } from "./api.js";
import { lengthOf, stretchOf } from "./roads.js";
import { Vehicle } from "./vehicle.js";

/** @import * as pb from "./messages.js" */
/** @import { Position } from "./roads.js" */

export class Guide {
  hasRoute = false;
  pushes = 0;
  /** How far the vehicle had travelled at its last report, which is where routes start. */
  #reported = 0;
  #isWaiting = false;
  #vehicle;

  /**
   * @param {Vehicle} vehicle @param {Position} destination
   * @param {(answer: pb.FollowAnswer, isPush: boolean) => void} hear It comes before the vehicle's route changes.
   * @param {(error: Error) => void} fail
   */
  constructor(vehicle, destination, hear, fail) {
    this.#vehicle = vehicle;
    this.destination = destination;
    /** @type {Stream<pb.FollowAnswer>} */
    this.stream = new Stream("RouteService/FollowRoute", (answer) => {
      const refusal = answer.problem && new Refusal(answer.problem);
      if (refusal?.isOfOldMap) return fail(refusal);
      const isPush = !this.#isWaiting || answer.sequence !== this.stream.requests;
      this.pushes += Number(isPush);
      hear(answer, isPush);
      this.#take(answer, isPush);
    }, fail);
    this.#report();
  }

  /** The vehicle stands still while it has no route, and while a report is on its way. */
  get mayDrive() {
    return this.hasRoute && !this.#isWaiting;
  }

  get hasArrived() {
    return this.mayDrive && this.#vehicle.ahead.length === 0;
  }

  /** @param {pb.FollowAnswer} answer @param {boolean} isPush */
  #take({ route, problem }, isPush) {
    const vehicle = this.#vehicle;
    const driven = vehicle.travelled - this.#reported;
    this.#isWaiting &&= isPush;
    // Where the vehicle would be by now, had it driven the new route from its last report.
    const ghost = new Vehicle(vehicle.position);
    ghost.ahead = (route?.stretches ?? []).map(stretchOf);
    ghost.drive(driven);
    const isOnIt = ghost.travelled === driven && ghost.direction === vehicle.direction
      && ghost.position.road === vehicle.position.road && ghost.position.offsetMm === vehicle.position.offsetMm;
    if (route || problem) [this.hasRoute, vehicle.ahead] = [Boolean(route), ghost.ahead];
    if (driven > 0 && (problem || (route && !isOnIt))) {
      vehicle.ahead = [];
      this.#report();
    }
  }

  /** The metres that are left. */
  get left() {
    return this.#vehicle.ahead.reduce((sum, stretch) => sum + lengthOf(stretch), 0) / 1000;
  }

  /** Each report starts the trip anew, so that its answer is always a whole route. */
  #report() {
    const { position, direction, travelled } = this.#vehicle;
    const trip = { origin: { position }, destination: { position: this.destination }, minVersion };
    [this.#reported, this.#isWaiting] = [travelled, true];
    this.stream.send({ trip, progress: { location: { position }, direction }, sequence: this.stream.requests + 1 });
  }
}
