// Range: one vehicle and three real clients, which differ only in when they ask.

import { list } from "./api.js";
import { Guide } from "./guide.js";
import { LENGTHS, button, bytes, choice, element, length, slider, table, tinted, write } from "./panel.js";
import { COLOURS } from "./pen.js";
import { positionAt } from "./roads.js";
import { Tracker } from "./tracker.js";
import { MM_A_SECOND, Vehicle } from "./vehicle.js";

/** @import * as pb from "./messages.js" */
/** @import { Stage, View } from "./main.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point, Position } from "./roads.js" */

/** @type {{name: string, colour: string, options: (direction: string) => object}[]} */
const STRATEGIES = [
  { name: "Polling", colour: COLOURS.grey, options: () => ({ omitRegion: true }) },
  { name: "Safe exits", colour: COLOURS.teal, options: () => ({}) },
  { name: "Look-ahead", colour: COLOURS.violet, options: (direction) => ({ lookAhead: { direction } }) },
];
const TIME_LAPSE = 10;
const MOST_LABELS = 12;

/** @implements {View} */
export class RangeView {
  /** @type {Tracker[]} */
  #trackers = [];
  /** The whole layer. @type {Point[]} */
  #places = [];
  /** @type {Guide | undefined} */
  #guide;
  #isDriving = true;
  #tickedAt = 0;
  #headline = element("p", "big");
  #toggle = button("", () => this.#setDriving(!this.#isDriving));
  #cells = STRATEGIES.map(({ colour }) => [element("td"), element("td"), tinted(element("td", "saving"), colour)]);
  #stage;
  #vehicle;
  #layer;
  #radius;

  /** @param {Stage} stage */
  constructor(stage) {
    const { summary, roads, span, panel } = stage;
    const layers = summary.layers ?? [];
    this.#stage = stage;
    this.#vehicle = new Vehicle(roads.nearest(roads.heart()));
    this.#layer = layers[0]?.name ?? "";
    // About as wide as holds eight places.
    const share = Math.min(0.5, Math.max(0.1, Math.sqrt(11 / (layers[0]?.placeCount ?? 1))));
    this.#radius = LENGTHS.findLast((metres) => metres <= share * span) ?? LENGTHS[0];
    if (!layers.length) {
      panel.append(element("p", "hint", "This server has no places. Start it with a layer, such as --places food=osm:amenity=cafe."));
      this.#isDriving = false;
      return;
    }
    const rows = STRATEGIES.map(({ name, colour }, index) => element("tr", "", tinted(element("td", "key", name), colour), ...this.#cells[index]));
    panel.append(
      this.#headline,
      table(["", "Requests", "Bytes", "Asks less"], rows),
      element("div", "controls",
        choice("Places", layers.map(({ name }) => name), this.#layer, (name) => this.#watch(name, this.#radius)),
        slider((metres) => `Within ${length(metres)}`, LENGTHS, this.#radius, (metres) => this.#watch(this.#layer, metres)),
        this.#toggle,
      ),
      element("p", "hint", "Drag the vehicle, or let it drive. Its result holds on the green roads, up to the amber exits. On the violet ones it works out each change by itself."),
    );
    this.#setDriving(true);
    this.#watch(this.#layer, this.#radius);
  }

  handles() {
    return [{ point: this.#stage.roads.pointAt(this.#vehicle.position), drag: (/** @type {Position} */ at) => this.tap(at) }];
  }

  /** @param {Position} position */
  tap(position) {
    this.#setDriving(false);
    this.#vehicle.jumpTo(position);
    this.#tick();
  }

  /** @param {Pen} pen @param {number} seconds Since the last frame. */
  frame(pen, seconds) {
    const { roads, camera } = this.#stage;
    if (this.#isDriving) this.#drive(seconds);
    const [, exits, ahead] = this.#trackers;
    if (!ahead) return;
    const legs = ahead.region?.legs ?? [];
    pen.dots(this.#places, "#66738c", 2);
    // From afar, thick lines would run together.
    const boldness = Math.min(1, Math.max(0.4, 6 * camera.scale));
    pen.stretches(legs, `${COLOURS.violet}b0`, 3 * boldness);
    pen.dots(legs.flatMap((leg) => leg.crossings.map(({ along }) => roads.pointAt(positionAt(leg, along)))), "#ddd6ff", 1.1);
    pen.stretches(exits.region?.legs ?? [], COLOURS.teal, 6 * boldness);
    pen.dots((exits.region?.exits ?? []).map((exit) => roads.pointAt(exit)), COLOURS.amber, 2 + 2 * boldness);
    pen.dots(ahead.places.map(({ point }) => point), COLOURS.pink, 4.5);
    pen.vehicle(roads.pointAt(this.#vehicle.position));
    ahead.places.filter(({ name }) => name).slice(0, MOST_LABELS).forEach(({ point, name }) => pen.label(point, name));

    const count = ahead.places.length;
    write(this.#headline, `${count} ${count === 1 ? "place" : "places"} within ${length(this.#radius)}`);
    this.#headline.dataset.agree = String(this.#trackers.every(({ isFresh, places }) => isFresh && places.length === count));
    this.#trackers.forEach(({ stream }, index) => {
      const saving = this.#trackers[0].stream.requests / stream.requests;
      const texts = [stream.requests.toLocaleString("en"), bytes(stream.bytes), index ? `${saving.toFixed(saving < 10 ? 1 : 0)}×` : ""];
      this.#cells[index].forEach((cell, column) => write(cell, texts[column]));
    });
  }

  close() {
    [this.#guide, ...this.#trackers].forEach((client) => client?.stream.close());
  }

  /** @param {string} layer @param {number} radiusM */
  #watch(layer, radiusM) {
    const { roads, camera, fail } = this.#stage;
    [this.#layer, this.#radius] = [layer, radiusM];
    this.#stage.clearNotice();
    this.#trackers.forEach(({ stream }) => stream.close());
    this.#trackers = STRATEGIES.map(({ options }) => new Tracker(roads, { layer, radiusM }, options, fail));
    this.#tick();
    camera.show(roads.pointAt(this.#vehicle.position), 2.8 * radiusM);
    list("MapService/ListPlaces", "places", { layer }).then((/** @type {pb.Place[]} */ places) => {
      if (layer === this.#layer) this.#places = places.map(({ coordinate }) => roads.project(coordinate));
    }, fail);
  }

  /** @param {boolean} isDriving */
  #setDriving(isDriving) {
    this.#guide?.stream.close();
    [this.#isDriving, this.#guide] = [isDriving, undefined];
    this.#stage.isFollowing = isDriving;
    write(this.#toggle, isDriving ? "Pause" : "Drive");
    this.#tick();
  }

  /** A client is given its position once for each second of driving. @param {number} seconds */
  #drive(seconds) {
    const [stage, vehicle] = [this.#stage, this.#vehicle];
    if (!this.#guide || this.#guide.hasArrived) {
      this.#guide?.stream.close();
      this.#guide = new Guide(vehicle, stage.somewhere(), ({ problem }) => {
        if (problem && !this.#guide?.hasRoute) vehicle.jumpTo(stage.somewhere());
        if (problem) this.#setDriving(true);
      }, stage.fail);
    }
    if (this.#guide.mayDrive) vehicle.drive(seconds * TIME_LAPSE * MM_A_SECOND);
    if (vehicle.travelled - this.#tickedAt >= MM_A_SECOND) this.#tick();
    stage.follow(stage.roads.pointAt(vehicle.position));
  }

  #tick() {
    const { position, direction, travelled } = this.#vehicle;
    this.#tickedAt = travelled - (travelled % MM_A_SECOND);
    for (const tracker of this.#trackers) {
      tracker.direction = direction;
      tracker.moveTo(position);
    }
  }
}
