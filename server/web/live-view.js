// Live: a vehicle on `FollowRoute`, and roads that close under a finger.

import { ask, list } from "./api.js";
import { Guide } from "./guide.js";
import { button, bytes, element, length, table, tinted, write } from "./panel.js";
import { COLOURS } from "./pen.js";
import { lengthOf, positionAt } from "./roads.js";
import { Vehicle } from "./vehicle.js";

/** @import * as pb from "./messages.js" */
/** @import { Stage, View } from "./main.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Position, Stretch } from "./roads.js" */

/** The vehicle takes about this many seconds to cross the screen. */
const CROSSING_S = 70;
/** How much of the heart of the map is shown: little enough to see a way round one block. */
const SHARE = 0.4;
const MOST_EVENTS = 5;

/** @implements {View} */
export class LiveView {
  /** @type {Set<number>} */
  #closed = new Set();
  /** The roads that this page has closed. @type {Set<number>} */
  #ours = new Set();
  /** The route that the last push replaced. @type {Stretch[]} */
  #replaced = [];
  #headline = element("p", "big");
  #events = element("ul");
  #cells = [element("td"), element("td"), element("td")];
  #stage;
  #ends;
  #vehicle;
  #guide;

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#ends = stage.across(SHARE);
    this.#vehicle = new Vehicle(this.#ends[0]);
    this.#guide = this.#start();
    const closeAhead = () => this.#setClosed(this.#vehicle.ahead.slice(1, -1).splice(this.#vehicle.ahead.length / 3, 1).map(({ road }) => road), true);
    const controls = element("div", "controls pair", button("Close ahead", closeAhead), button("Reopen", () => this.#setClosed([...this.#ours], false)));
    stage.panel.append(
      this.#headline,
      table(["", "Requests", "Pushes", "Bytes"], [element("tr", "", tinted(element("td", "key", "This trip"), COLOURS.blue), ...this.#cells)]),
      controls,
      this.#events,
      element("p", "hint", "Tap a road to close it, and again to reopen it. This changes the server for all its clients. The vehicle asks once, and is told when its route breaks."),
    );
    this.#listClosures();
  }

  handles() {
    return [];
  }

  /** @param {Position} position */
  tap({ road }) {
    this.#setClosed([road], !this.#closed.has(road));
  }

  /** @param {Pen} pen @param {number} seconds Since the last frame. */
  frame(pen, seconds) {
    const [{ roads, span }, vehicle] = [this.#stage, this.#vehicle];
    if (this.#guide.hasArrived && vehicle.travelled > 0) {
      this.#guide.stream.close();
      this.#ends.reverse();
      [this.#guide, this.#replaced] = [this.#start(), []];
    }
    if (this.#guide.mayDrive) vehicle.drive((seconds * SHARE * span * 1000) / CROSSING_S);
    const closed = [...this.#closed].map((road) => roads.whole(road));
    pen.stretches(this.#replaced, `${COLOURS.grey}b0`, 2, [2, 6]);
    pen.stretches(vehicle.ahead, `${COLOURS.blue}30`, 13);
    pen.stretches(vehicle.ahead, COLOURS.blue, 4.5);
    pen.stretches(closed, COLOURS.red, 6);
    closed.forEach((road) => pen.badge(roads.pointAt(positionAt(road, lengthOf(road) >> 1)), "×", COLOURS.red, 8));
    pen.badge(roads.pointAt(this.#ends[1]), "B", COLOURS.white, 12);
    pen.vehicle(roads.pointAt(vehicle.position));

    const { stream, pushes, hasRoute, left } = this.#guide;
    write(this.#headline, hasRoute ? `${length(left)} to go` : "No route for now");
    [stream.requests, pushes, bytes(stream.bytes)].forEach((figure, column) => write(this.#cells[column], String(figure)));
  }

  close() {
    this.#guide.stream.close();
  }

  #start() {
    return new Guide(this.#vehicle, this.#ends[1], ({ route, problem, closedRoads }, isPush) => {
      if (problem) this.#log(problem.message ?? "", COLOURS.amber);
      if (!isPush) return;
      if (this.#vehicle.ahead.length) this.#replaced = [...this.#vehicle.ahead];
      if (route) this.#log(closedRoads ? "Pushed: a way round the closure" : "Pushed: a faster route", COLOURS.blue);
      this.#listClosures();
    }, this.#stage.fail);
  }

  /** @param {number[]} roads @param {boolean} closed */
  #setClosed(roads, closed) {
    if (!roads.length) return;
    const changes = roads.map((road) => ({ setClosed: { road: { position: { road } }, closed } }));
    this.#log(`${closed ? "Closing" : "Reopening"} road ${roads.join(", ")}`, closed ? COLOURS.red : COLOURS.green);
    ask("AdminService/Apply", { changes }).then(() => {
      roads.forEach((road) => (closed ? this.#ours.add(road) : this.#ours.delete(road)));
      this.#stage.clearNotice();
      this.#listClosures();
    }, this.#stage.fail);
  }

  #listClosures() {
    list("MapService/ListClosures", "roads").then((/** @type {pb.Road[]} */ roads) => {
      this.#closed = new Set(roads.map(({ number = 0 }) => number));
    }, this.#stage.fail);
  }

  /** @param {string} text @param {string} colour */
  #log(text, colour) {
    const entry = Object.assign(tinted(element("li", "key", text), colour), { title: text });
    this.#events.replaceChildren(entry, ...[...this.#events.children].slice(0, MOST_EVENTS - 1));
  }
}
