// Feeds the generated city with vans and traffic jams, through the same calls that a fleet would use.
//
// All of it expires by itself, soon after the page stops.

import { Refusal } from "../server/api.js";
import { directionOf, stretchOf } from "./roads.js";
import { MM_A_SECOND, Vehicle } from "./vehicle.js";

/** @import * as pb from "../messages.js" */
/** @import { Stage } from "../stage.js" */
/** @import { Position } from "./roads.js" */

const VANS = 30;
const TIME_LAPSE = 3;
const [VAN_TTL_S, JAM_TTL_S] = [5, 30];
/** New jams come at every so many ticks of a second, and last for about so many roads. */
const [JAM_TICKS, JAMS, JAM_ROADS] = [10, 4, 24];
/** No more routes are asked for in one tick. */
const ROUTES_A_TICK = 10;

export class DemoFeed {
  /** Why it has stopped. @type {Error | undefined} */
  error;
  isRunning = true;
  /** @type {Vehicle[]} */
  #vans = [];
  #stage;
  #area;

  /** @param {Stage} stage It feeds the part that is in view. */
  constructor(stage) {
    const { centre, size, metresAPixel } = stage.camera;
    this.#stage = stage;
    this.#area = { centre, metres: Math.max(1500, Math.min(8000, Math.min(...size) * metresAPixel)) };
    this.#run();
  }

  async #run() {
    for (let tick = 0; this.isRunning; tick++) {
      const rest = new Promise((resolve) => setTimeout(resolve, 1000));
      try {
        await this.#moveVans();
        if (tick % JAM_TICKS === 0) await this.#jam();
      } catch (error) {
        if (!(error instanceof Refusal && error.isPassing)) [this.error, this.isRunning] = [/** @type {Error} */ (error), false];
      }
      await rest;
    }
  }

  async #moveVans() {
    for (let added = 0; added < ROUTES_A_TICK && this.#vans.length < VANS; added++) this.#vans.push(new Vehicle(await this.#somewhere()));
    for (const van of this.#vans.filter(({ ahead }) => !ahead.length).slice(0, ROUTES_A_TICK)) van.ahead = await this.#routeFrom(van.position);
    this.#vans.forEach((van) => van.drive(TIME_LAPSE * MM_A_SECOND));
    const sightings = this.#vans.map(({ position }, index) => ({ id: `van ${index + 1}`, location: { position }, properties: { status: index % 3 ? "free" : "busy" } }));
    await this.#stage.api.change("FeedService/MovePlaces", { layer: "vans", sightings, ttlS: VAN_TTL_S });
  }

  /** The middle of a fastest route is on main roads. A queue there is slowest at its head. */
  async #jam() {
    const speeds = [];
    for (let jam = 0; jam < JAMS; jam++) {
      const route = await this.#routeFrom(await this.#somewhere());
      const queue = route.splice(route.length >> 2, JAM_ROADS);
      speeds.push(...queue.map((stretch, index) => ({ road: { number: { road: stretch.road, direction: directionOf(stretch) } }, kmh: 8 + 1.5 * (queue.length - index) })));
    }
    await this.#stage.api.change("FeedService/SetTraffic", { speeds, ttlS: JAM_TTL_S });
  }

  async #somewhere() {
    const { road, offsetMm } = await this.#stage.somewhere(this.#area.centre, this.#area.metres);
    return { road, offsetMm };
  }

  /** It is empty where closures leave none. @param {Position} position */
  async #routeFrom(position) {
    const request = { origin: { position }, destination: { position: await this.#somewhere() } };
    /** @type {{route?: pb.Route}} */
    const { route } = await this.#stage.api.ask("RouteService/Route", request).catch(() => ({}));
    return (route?.stretches ?? []).map(stretchOf);
  }
}
