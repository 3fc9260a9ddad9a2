// Live: a vehicle on `FollowRoute`, which drives back and forth while roads close and reopen.

import { Guide } from "../clients/guide.js";
import { metresOf } from "../clients/roads.js";
import { MM_A_SECOND } from "../clients/vehicle.js";
import { COLOURS } from "../map/pen.js";
import { distance, locationOf, metresAt } from "../map/plane.js";
import { button, byId, element, render, table, tinted } from "../panel/dom.js";
import { explain } from "../panel/errors.js";
import { pointField, profileField } from "../panel/form.js";
import { bytes, coordinate, length } from "../panel/units.js";
import { Closures, log, roadName } from "./closures.js";
import { Placement } from "./placement.js";
import { END, START } from "./route-kinds.js";

/** @import { Change } from "../clients/guide.js" */
/** @import { Stretch } from "../clients/roads.js" */
/** @import { Vehicle } from "../clients/vehicle.js" */
/** @import { Labels } from "../map/labels.js" */
/** @import { Pen } from "../map/pen.js" */
/** @import { Point } from "../map/plane.js" */
/** @import { Coordinate } from "../messages.js" */
/** @import { Field, Settings } from "../panel/form.js" */
/** @import { Stage, View } from "../stage.js" */
/** @typedef {Settings<ReturnType<typeof LiveView.fields>>} LiveSettings */

/** The vehicle takes about this many seconds for the straight line between its ends. */
const CROSSING_S = 60;
const PANEL_MS = 250;

/** @implements {View<LiveSettings>} */
export class LiveView {
  /** @type {{guide: Guide, vehicle: Vehicle, from: string, to: Coordinate, mmASecond: number} | undefined} */
  #trip;
  /** The route that the last push replaced. @type {Stretch[]} */
  #replaced = [];
  /** @type {Coordinate} */
  #to = [0, 0];
  #updatedAt = 0;
  #stage;
  #placement;
  #closures;

  /** @param {Stage} stage */
  static fields(stage) {
    const [vehicle, end] = [pointField(stage, "Vehicle", START), pointField(stage, "End", END)];
    /** The first trip is that of the Routes view, if that has one. @param {string} key @param {Field<Coordinate>} field */
    const like = (key, field) => ({ ...field, choose: async () => stage.address.get(key) ?? (await field.choose?.()) ?? "" });
    return { vehicle: like("from", vehicle), end: like("to", end), profile: profileField(stage) };
  }

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#placement = new Placement(stage, "vehicle");
    this.#closures = new Closures(stage);
  }

  /** @param {LiveSettings} settings */
  update({ vehicle: at, end: to }) {
    const [stage, placement] = [this.#stage, this.#placement];
    [this.#to, this.#updatedAt] = [to, performance.now()];
    placement.update(at);
    const trip = this.#trip;
    if (trip?.vehicle !== placement.vehicle || trip?.to.join() !== to.join() || trip.guide.stream.isDue) this.#start();
    else if (trip.guide.hasArrived && coordinate(to) !== trip.from && trip.vehicle.travelled) stage.address.replace({ end: trip.from });

    const { guide, vehicle } = this.#trip ?? {};
    const error = placement.error ?? guide?.stream.failure ?? guide?.problem;
    const isKnown = !error && vehicle && (vehicle.ahead.length || guide?.hasArrived);
    const headline = isKnown ? `${length(metresOf(vehicle.ahead))} to go` : guide?.problem ? "No route for now" : error ? "No answer" : "Asking…";
    const ahead = isKnown ? vehicle.ahead.slice(1, -1)[Math.floor(vehicle.ahead.length / 3)] : undefined;
    const closeAhead = this.#closures.button("Close ahead", ahead && (() => this.#closures.close({ road: ahead.road, street: stage.roads.get(ahead.road).street })), "danger");
    const toggle = button(this.#isPaused ? "Drive" : "Pause", () => {
      placement.write();
      stage.address.replace({ paused: this.#isPaused ? undefined : "1" });
    });
    const events = stage.log.map(({ text, colour }) => tinted(element("li", "key", text), colour));
    render(
      byId("summary"),
      element("div", "head", element("p", "big", headline), element("div", "line", toggle, closeAhead)),
      element("p", "fault", error && explain(error)),
      Object.assign(element("ul", "log", ...events), { ariaLabel: "Log", ariaLive: "polite" }),
    );
    render(byId("answer"), ...this.#closures.elements());
    const figures = guide ? [guide.stream.requests, guide.pushes, bytes(guide.stream.bytes)].map((figure) => element("td", "", String(figure))) : [];
    render(
      byId("notes"),
      table(["", "Requests", "Pushes", "Bytes"], [element("tr", "", tinted(element("td", "key", "This trip"), COLOURS.blue), ...figures)]),
      element("p", "hint", "Tap a road to close it, or a closure to reopen it. The vehicle asks once, and is told when its route breaks."),
    );
    return {};
  }

  /** @param {number} seconds Since the last frame. */
  frame(seconds) {
    const [stage, placement, trip] = [this.#stage, this.#placement, this.#trip];
    if (trip?.guide.mayDrive && !this.#isPaused && stage.connection.isTrusted) placement.drive(seconds * trip.mmASecond);
    // A stream says nothing when it has news.
    if (performance.now() - this.#updatedAt > PANEL_MS) stage.invalidate();
    const markers = [
      { kind: "B", point: stage.plane.project(this.#to), drag: stage.mover((end) => ({ end })) },
      { kind: "vehicle", point: placement.point, drag: stage.mover((vehicle) => ({ vehicle })) },
    ];
    return { markers, content: [this.#ahead[0], this.#replaced, this.#closures.picked] };
  }

  /** @param {Pen} pen */
  draw(pen) {
    const [{ roads }, { picked }] = [this.#stage, this.#closures];
    pen.lines([this.#lineOf(this.#replaced)], COLOURS.grey, 2, [1, 6]);
    pen.cased([this.#lineOf(this.#ahead)], COLOURS.blue, 5);
    if (picked !== undefined) pen.cased([roads.get(picked).line], COLOURS.white, 6);
  }

  /** @param {Labels} labels */
  label(labels) {
    labels.reserveLine(this.#lineOf(this.#ahead));
  }

  /** @param {Point} point @param {number} reach */
  tap(point, reach) {
    this.#closures.tap(point, reach);
  }

  /** @param {Coordinate} at */
  actions(at) {
    const { address, plane } = this.#stage;
    return [
      { text: "Drive here", act: () => address.push({ end: coordinate(at) }) },
      { text: "Pick its road", act: () => this.tap(plane.project(at), 60) },
    ];
  }

  close() {
    this.#trip?.guide.stream.close();
    this.#placement.close();
    this.#closures.forget();
  }

  get #isPaused() {
    return this.#stage.address.get("paused") === "1";
  }

  /** A route counts only while its stream stands. */
  get #ahead() {
    return this.#trip && !this.#trip.guide.stream.failure ? this.#trip.vehicle.ahead : [];
  }

  /** @param {Stretch[]} stretches */
  #lineOf(stretches) {
    return stretches.flatMap((stretch) => this.#stage.roads.lineOf(stretch));
  }

  #start() {
    const [stage, to, { vehicle, point, text: from }] = [this.#stage, this.#to, this.#placement];
    this.#trip?.guide.stream.close();
    const mmASecond = Math.max(MM_A_SECOND, (1000 * distance(point, stage.plane.project(to)) * metresAt(point)) / CROSSING_S);
    this.#trip = vehicle && { guide: new Guide(stage, vehicle, locationOf(to), (change) => this.#report(change)), vehicle, from, to, mmASecond };
    if (this.#replaced.length) this.#replaced = [];
  }

  /** Says what the vehicle has really done. @param {Change} change */
  #report({ before, closed }) {
    const [stage, ahead, problem] = [this.#stage, this.#ahead, this.#trip?.guide.problem];
    const gain = metresOf(ahead) - metresOf(before);
    const difference = `${length(Math.abs(gain))} ${gain < 0 ? "shorter" : "longer"}`;
    this.#replaced = before;
    if (problem) log(stage, `The vehicle waits. ${explain(problem)}`, COLOURS.amber);
    else if (!before.length) log(stage, "The vehicle has a route again", COLOURS.blue);
    else if (closed.length) log(stage, `A detour round ${roadName({ road: closed[0], street: stage.roads.get(closed[0]).street })}, ${difference}`, COLOURS.blue);
    else log(stage, `A faster route, ${difference}`, COLOURS.blue);
  }
}
