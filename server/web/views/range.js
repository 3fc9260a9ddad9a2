// Range: one vehicle and three real clients, which differ only in when they ask.

import { Guide } from "../clients/guide.js";
import { metresOf, positionAt } from "../clients/roads.js";
import { Tracker } from "../clients/tracker.js";
import { MM_A_SECOND } from "../clients/vehicle.js";
import { COLOURS } from "../map/pen.js";
import { distance, metresAt } from "../map/plane.js";
import { command } from "../panel/command.js";
import { button, byId, dimmed, element, render, table, tinted } from "../panel/dom.js";
import { explain } from "../panel/errors.js";
import { choiceField, layerField, pointField, profileField } from "../panel/form.js";
import * as units from "../panel/units.js";
import { Query } from "../server/query.js";
import { Placement } from "./placement.js";
import { RangeList } from "./range-list.js";

/** @import { Vehicle } from "../clients/vehicle.js" */
/** @import { Labels } from "../map/labels.js" */
/** @import { Pen } from "../map/pen.js" */
/** @import { Point } from "../map/plane.js" */
/** @import { Coordinate, Located } from "../messages.js" */
/** @import { Settings } from "../panel/form.js" */
/** @import { Stage, View } from "../stage.js" */
/** @typedef {Settings<ReturnType<typeof RangeView.fields>>} RangeSettings */

/** @type {{name: string, colour: string, options: (direction: string) => object}[]} */
const STRATEGIES = [
  { name: "Polling", colour: COLOURS.grey, options: () => ({ omitRegion: true }) },
  { name: "Safe exits", colour: COLOURS.teal, options: () => ({}) },
  { name: "Look-ahead", colour: COLOURS.violet, options: (direction) => ({ lookAhead: { direction } }) },
];
const TIME_LAPSE = 10;
/** A result is shown for so long after the vehicle has left the place where it held. The vehicle waits for a client that is slower. */
const PATIENCE_MS = 600;
const MOST_FAILED_TRIPS = 4;
const PANEL_MS = 250;

/** @param {Tracker} tracker */
const isSlow = ({ askedAt, error }) => !error && performance.now() - askedAt > PATIENCE_MS;

/** @implements {View<RangeSettings>} */
export class RangeView {
  /** @type {Tracker[]} */
  #trackers = [];
  /** The query that they ask. */
  #query = "";
  /** The one that they track. @type {Vehicle | undefined} */
  #vehicle;
  /** @type {Guide | undefined} */
  #guide;
  /** @type {Query<Located>} */
  #destination;
  #trips = 0;
  #isDriving = false;
  /** How many in a row have had no route, and where the vehicle last gave up. */
  #failedTrips = 0;
  #stuckAt = "";
  #needsFit = false;
  #tickedAt = 0;
  #updatedAt = 0;
  #stage;
  #placement;
  #list;

  /** @param {Stage} stage */
  static fields(stage) {
    const { status: { layers, profiles }, address } = stage;
    const radius = async () => units.typedLength(await stage.usualRadius(address.get("layer")));
    const at = pointField(stage, "Vehicle", [0, 0], profiles.length > 1 ? "wide" : "whole");
    // A vehicle that nobody has placed sets off by itself.
    const start = async () => {
      if (layers.length && !matchMedia("(prefers-reduced-motion)").matches) address.replace({ drive: "1" });
      return (await at.choose?.()) ?? "";
    };
    /** @param {string} text @returns {units.Limit} */
    const within = (text) => (text.trim() || !address.get("nearest")?.trim() ? units.parseLimit(text) : {});
    return {
      layer: layerField("Places", layers),
      within: { title: "Within", usual: layers.length ? "" : "1km", choose: layers.length && !address.get("nearest") ? radius : undefined, placeholder: "2 km, 5 min", parse: within },
      nearest: { title: "Nearest", placeholder: "all", parse: (/** @type {string} */ text) => (text.trim() ? units.numberParser(1, stage.status.mostNearest, true)(text) : undefined) },
      travel: choiceField("Measured", [["", "to places"], ["back", "from places"]]),
      where: { title: "Filters", width: "wide", placeholder: "status=free; kw>=50", parse: (/** @type {string} */ text) => units.items(text).map((test) => ({ test, filter: units.parseFilter(test) })) },
      at: { ...at, choose: start, stops: "drive" },
      profile: profileField(stage),
    };
  }

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#placement = new Placement(stage, "at");
    this.#list = new RangeList(stage, () => this.#setDriving(false));
    this.#destination = new Query(stage.invalidate);
  }

  /** @param {RangeSettings} settings */
  update(settings) {
    const { status, address } = this.#stage;
    const { layer: name, within, nearest, travel, where, at, profile } = settings;
    const layer = status.layers.find((one) => one.name === name);
    const filters = where.map(({ filter }) => filter);
    const query = { layer: name, radiusM: within.metres, durationS: within.seconds, nearest, filters, travel: travel ? "TRAVEL_TO_CLIENT" : undefined, profile };
    this.#updatedAt = performance.now();
    this.#followDriving(address.get("drive") === "1" && Boolean(layer));
    this.#placement.update(at);
    this.#track(layer && query);
    if (this.#placement.error) this.#list.reset();
    this.#list.ask(query, layer && this.#vehicle, [layer?.stamp, status.conditions]);
    this.#steer();
    this.#show(settings, Boolean(layer));
    const limits = { radius: within.metres === undefined ? "" : units.typedLength(within.metres), within: within.seconds === undefined ? "" : units.typedTime(within.seconds) };
    const flags = { layer: name, ...limits, nearest, where: where.map(({ test }) => test), "to-client": Boolean(travel), costs: true, profile };
    return { places: layer, command: layer && command("range", [at], flags) };
  }

  /** A client is given its position once for each second of driving. @param {number} seconds */
  frame(seconds) {
    const [stage, placement, now] = [this.#stage, this.#placement, performance.now()];
    const isWaiting = this.#trackers.some((tracker) => tracker.error || isSlow(tracker));
    if (this.#guide?.mayDrive && !isWaiting && stage.connection.isTrusted) placement.drive(seconds * TIME_LAPSE * MM_A_SECOND);
    if (this.#vehicle && this.#vehicle.travelled - this.#tickedAt >= MM_A_SECOND) this.#tick();
    if (this.#isDriving) stage.follow(placement.point);
    // Streams say nothing when they have news.
    if (now - this.#updatedAt > PANEL_MS) stage.invalidate();
    return { markers: [{ kind: "vehicle", point: placement.point, drag: this.#mover }], content: [this.#result, this.#result?.changes, this.#list.listing, ...this.#regions] };
  }

  /** @param {Pen} pen */
  draw(pen) {
    const [{ roads, camera }, places] = [this.#stage, this.#result?.places];
    if (!places) return;
    const [exits, ahead] = this.#regions;
    const legs = ahead?.legs ?? [];
    // Thick lines would run together where roads are a few pixels long.
    const boldness = Math.min(1, Math.max(0.35, metresOf(legs) / (legs.length || 1) / camera.metresAPixel / 12));
    pen.lines(legs.map((leg) => roads.lineOf(leg)), "#7a6dd0", 3 * boldness);
    if (boldness > 0.5) pen.dots(legs.flatMap((leg) => leg.crossings.map(({ along }) => roads.pointAt(positionAt(leg, along)))), "#ddd6ff", 1.1);
    pen.lines((exits?.legs ?? []).map((leg) => roads.lineOf(leg)), COLOURS.teal, 6 * boldness);
    pen.dots((exits?.exits ?? []).map((exit) => roads.pointAt(exit)), COLOURS.amber, 2 + 2 * boldness);
    pen.dots(places.map(({ point }) => point), COLOURS.pink, places.length > 2000 ? 2 : places.length > 300 ? 3 : 4.5);
  }

  /** The nearest first, and then any that there is room for. @param {Labels} labels */
  label(labels) {
    const [{ plane, camera }, places] = [this.#stage, this.#result?.places ?? []];
    const rows = this.#list.isStale ? [] : (this.#list.listing?.rows ?? []);
    const inView = places.filter(({ point }) => camera.shows(point));
    const nearest = rows.slice(0, 30).map(({ name, at }) => ({ name, point: plane.project(at) }));
    inView.slice(0, 300).forEach(({ point }) => labels.reserve(point, 4));
    (inView.length <= 80 ? inView : nearest).forEach(({ point, name }) => name && labels.beside(point, name));
  }

  /** @param {Point} point */
  tap(point) {
    this.#mover(point, true);
  }

  /** @param {Coordinate} at */
  actions(at) {
    return [{ text: "Put the vehicle here", act: () => this.#stage.address.push({ at: units.coordinate(at), drive: undefined }) }];
  }

  close() {
    this.#track(undefined);
    [this.#placement, this.#guide?.stream].forEach((part) => part?.close());
    this.#destination.clear();
  }

  get #mover() {
    return this.#stage.mover((at) => ({ at, drive: undefined }));
  }

  /** The client that knows the result best, unless none knows it. */
  get #result() {
    const known = this.#trackers.filter(({ error, isFresh, knownAt }) => !error && (isFresh || performance.now() - knownAt < PATIENCE_MS));
    return this.#placement.error ? undefined : (known.findLast(({ isFresh }) => isFresh) ?? known.sort((one, other) => other.knownAt - one.knownAt)[0]);
  }

  /** Those of the two clients that have one. A vehicle that was put down elsewhere has left them behind. */
  get #regions() {
    return this.#trackers.slice(1).map(({ region, isFresh, error }) => (!error && (isFresh || this.#isDriving) ? region : undefined));
  }

  /** Starts the clients afresh for another query, and each one whose stream has failed. @param {object | undefined} query */
  #track(query) {
    const { api, address } = this.#stage;
    const isOther = (JSON.stringify(query) ?? "") !== this.#query;
    if (isOther || this.#trackers.some(({ stream }) => stream.isDue)) {
      this.#trackers.forEach(({ stream }) => stream.close());
      this.#trackers = query ? STRATEGIES.map(({ options }) => new Tracker(this.#stage, { query, minVersion: api.minVersion }, options)) : [];
      [this.#query, this.#vehicle] = [JSON.stringify(query) ?? "", undefined];
    }
    if (isOther) {
      this.#needsFit = !address.holdsCamera;
      this.#list.reset();
    }
    if (this.#vehicle === this.#placement.vehicle) return;
    this.#vehicle = this.#placement.vehicle;
    this.#endTrip();
    this.#tick();
  }

  #tick() {
    if (!this.#vehicle) return this.#trackers.forEach((tracker) => tracker.lose());
    const { position, direction, travelled } = this.#vehicle;
    this.#tickedAt = travelled - (travelled % MM_A_SECOND);
    for (const tracker of this.#trackers) {
      tracker.direction = direction;
      tracker.moveTo(position);
    }
  }

  /** @param {boolean} isDriving */
  #setDriving(isDriving) {
    if (isDriving !== this.#isDriving) this.#stage.address.replace({ drive: isDriving ? "1" : undefined });
    this.#followDriving(isDriving);
    this.#stage.isFollowing = isDriving;
  }

  /** @param {boolean} isDriving As the URL says. */
  #followDriving(isDriving) {
    if (isDriving === this.#isDriving) return;
    [this.#isDriving, this.#stage.isFollowing] = [isDriving, isDriving];
    this.#endTrip();
    if (!isDriving) this.#placement.settle();
  }

  /** Gives a driving vehicle one trip after another. */
  #steer() {
    const [stage, vehicle, guide] = [this.#stage, this.#vehicle, this.#guide];
    if (guide?.problem || guide?.mayDrive) this.#failedTrips = guide.problem ? this.#failedTrips + 1 : 0;
    if (this.#failedTrips === MOST_FAILED_TRIPS) {
      [this.#failedTrips, this.#stuckAt] = [0, this.#placement.text];
      return this.#setDriving(false);
    }
    if (guide?.hasArrived || guide?.problem || guide?.stream.isDue) this.#endTrip();
    if (!this.#isDriving || !vehicle || this.#guide) return;
    const { value } = this.#destination.want(this.#trips, "", () => stage.somewhere(this.#placement.point, stage.span));
    if (value) this.#guide = new Guide(stage, vehicle, { position: { road: value.road, offsetMm: value.offsetMm } });
  }

  #endTrip() {
    this.#guide?.stream.close();
    [this.#guide, this.#trips] = [undefined, this.#trips + 1];
  }

  /** @param {RangeSettings} settings @param {boolean} hasLayer */
  #show({ layer, within, nearest }, hasLayer) {
    const [result, total] = [this.#result, this.#list.listing?.count];
    const error = this.#placement.error ?? this.#list.error ?? this.#trackers.find(({ error }) => error)?.error;
    const limit = Object.keys(within).length ? ` within ${units.limitText(within)}` : "";
    const found = total === undefined ? (error ? "No answer" : "Asking…") : `${units.counted(total, nearest ? "nearest place" : "place")}${limit}`;
    const headline = dimmed(element("p", "big", hasLayer ? found : "No places"), this.#list.isStale);
    headline.dataset.agree = String(hasLayer && !this.#list.isStale && this.#trackers.every((tracker) => !this.#isDriving && tracker.isFresh && tracker.places.length === total));
    const lack = layer ? `The server has no layer “${layer}”.` : "This server has no places. Start it with a layer, such as --places food=osm:amenity=cafe.";
    const rows = this.#trackers.map((tracker, index) => {
      const { stream } = tracker;
      const saving = this.#trackers[0].stream.requests / stream.requests || 1;
      const figures = [units.count(stream.requests), units.bytes(stream.bytes), isSlow(tracker) ? "waiting…" : index ? `${saving.toFixed(saving < 10 ? 1 : 0)}×` : ""];
      return element("tr", "", tinted(element("td", "key", STRATEGIES[index].name), STRATEGIES[index].colour), ...figures.map((figure) => element("td", "", figure)));
    });
    render(
      byId("summary"),
      element("div", "head", headline, hasLayer && button(this.#isDriving ? "Pause" : "Drive", () => this.#setDriving(!this.#isDriving))),
      element("p", "fault", hasLayer ? (error ? explain(error) : this.#stuckAt === this.#placement.text && "The vehicle finds no way to drive from here.") : lack),
    );
    this.#list.show(this.#isDriving);
    const hint = this.#trackers.some(isSlow)
      ? "The server is still working out how far this result holds, which can take long at a wide radius. The vehicle waits for that."
      : "Drag the vehicle, or let it drive. Its result holds on the green roads, up to the amber exits. On the violet ones it works out each change by itself.";
    render(byId("notes"), hasLayer && table(["", "Requests", "Bytes", "Asks less"], rows), hasLayer && element("p", "hint", hint));
    if (this.#needsFit && result) this.#fit(result.places.map(({ point }) => point), within.metres);
  }

  /** Shows the result around the vehicle, or with none the radius. @param {Point[]} points @param {number | undefined} radius */
  #fit(points, radius) {
    const [{ camera }, centre] = [this.#stage, this.#placement.point];
    const farthest = points.reduce((most, point) => Math.max(most, distance(point, centre)), 0) * metresAt(centre);
    this.#needsFit = false;
    if (farthest || radius) camera.show(centre, Math.max(300, 2.5 * (points.length > 3 ? farthest : Math.max(farthest, Math.min(radius ?? 0, this.#stage.span)))));
  }
}
