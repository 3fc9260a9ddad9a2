// Routes: every kind between the same two points, over roads that are coloured by safety score.

import { Refusal, ask, list } from "./api.js";
import { Ground, SCORE_COLOURS } from "./ground.js";
import { LENGTHS, choice, duration, element, length, slider, table, tinted } from "./panel.js";
import { COLOURS } from "./pen.js";
import { stretchOf } from "./roads.js";

/** @import * as pb from "./messages.js" */
/** @import { Stage, View } from "./main.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point, Position } from "./roads.js" */
/** @typedef {{layer: string, safety: string, zones: string, rangeM: number, count: number}} Settings */
/** @typedef {{name: string, colour: string, needs?: keyof Settings, isNearby?: boolean, request: (settings: Settings) => object}} Kind */
/** @typedef {Kind & {isShown: boolean, routes: pb.Route[], row: HTMLTableRowElement}} Entry */

/** What a metre inside a zone costs. */
const ALPHA = 0.2;
/** @type {Kind[]} */
const KINDS = [
  { name: "Fastest", colour: COLOURS.white, request: () => ({ fastest: {} }) },
  { name: "Safest", colour: COLOURS.teal, needs: "safety", request: ({ safety }) => ({ safest: { safety } }) },
  { name: "Through zones", colour: COLOURS.green, needs: "zones", request: ({ zones }) => ({ zones: { layer: zones, alpha: ALPHA } }) },
  { name: "Range-limited", colour: COLOURS.amber, needs: "layer", request: ({ layer, rangeM }) => ({ autonomy: { layer, rangeM } }) },
  { name: "With stops", colour: COLOURS.violet, needs: "layer", request: ({ layer, count }) => ({ stops: { layer, count } }) },
  { name: "Safest nearby", colour: COLOURS.pink, needs: "safety", isNearby: true, request: ({ layer, safety }) => ({ layer, k: 3, safest: { safety } }) },
];
/** While an end is dragged, routes are asked for once it has rested this long. */
const REST_MS = 150;
const CIRCLE_POINTS = 48;

/** @implements {View} */
export class RoutesView {
  /** @type {Entry[]} */
  #entries;
  /** @type {Settings} */
  #settings;
  /** Each zone's rings. @type {Point[][][]} */
  #zones = [];
  #nextEnd = 0;
  /** Rises with each question, so that a late answer to an older one is dropped. */
  #round = 0;
  #timer = 0;
  #isClosed = false;
  #stage;
  #ends;

  /** @param {Stage} stage */
  constructor(stage) {
    const { summary, span, panel } = stage;
    const [layers, safeties, zones] = [summary.layers, summary.safetyLayers, summary.zoneLayers].map((all = []) => all.map(({ name }) => name));
    const rangeM = LENGTHS.findLast((metres) => metres <= 0.7 * span) ?? LENGTHS[0];
    this.#stage = stage;
    this.#settings = { layer: layers[0], safety: safeties.at(-1) ?? "", zones: zones[0], rangeM, count: 3 };
    this.#ends = stage.across();
    this.#entries = KINDS.filter(({ needs, isNearby }) => (!needs || this.#settings[needs]) && (!isNearby || layers.length)).map((kind) => {
      const box = Object.assign(tinted(element("input"), kind.colour), { type: "checkbox", checked: true });
      const entry = { ...kind, isShown: true, routes: [], row: element("tr", "", element("td", "", element("label", "", box, kind.name))) };
      box.onchange = () => (entry.isShown = box.checked);
      return entry;
    });
    /** @param {Partial<Settings>} change */
    const set = (change) => this.#set(change);
    const scale = tinted(element("i"), `linear-gradient(90deg, ${SCORE_COLOURS.join()})`);
    panel.append(
      table(["", "Length", "Time", ""], this.#entries.map(({ row }) => row)),
      element("div", "controls", ...[
        layers.length ? choice("Places", layers, layers[0], (layer) => set({ layer })) : [],
        layers.length ? slider((metres) => `Range ${length(metres)}`, LENGTHS, rangeM, (metres) => set({ rangeM: metres })) : [],
        layers.length ? slider((count) => `Stops: ${count}`, [1, 2, 3, 4, 5, 6], 3, (count) => set({ count })) : [],
        safeties.length ? choice("Safety", safeties, this.#settings.safety, (safety) => set({ safety })) : [],
        zones.length > 1 ? choice("Zones", zones, zones[0], (name) => set({ zones: name })) : [],
      ].flat()),
      safeties.length ? element("div", "scale", "More incidents", scale, "Fewer") : "",
      element("p", "hint", "Drag A or B, or tap the map to move them in turn."),
    );
    this.#set(this.#settings);
  }

  handles() {
    return this.#ends.map((end, index) => ({
      point: this.#stage.roads.pointAt(end),
      drag: (/** @type {Position} */ at) => this.#moveEnd(index, at),
    }));
  }

  /** @param {Position} position */
  tap(position) {
    this.#moveEnd(this.#nextEnd++ % 2, position);
  }

  /** @param {Pen} pen */
  frame(pen) {
    const { roads } = this.#stage;
    const shown = this.#entries.filter(({ isShown }) => isShown);
    this.#zones.forEach((rings) => pen.area(rings, COLOURS.green));
    // Each is thinner than the last, so that all show where they share a road.
    const widthOf = (/** @type {number} */ index) => (shown[index].isNearby ? 2.5 : 2 + 1.6 * index);
    const lines = shown.map(({ routes }) => routes.flatMap(({ stretches = [] }) => stretches.map(stretchOf)));
    lines.forEach((stretches, index) => pen.stretches(stretches, COLOURS.night, widthOf(index) + 3));
    [...shown.keys()].sort((one, other) => widthOf(other) - widthOf(one)).forEach((index) => pen.stretches(lines[index], shown[index].colour, widthOf(index)));
    const stops = shown.flatMap(({ routes, colour }) =>
      routes.flatMap(({ stops = [] }) => stops).map(({ place }, index) => ({ point: roads.project(place.coordinate), name: place.name, index, colour })),
    );
    stops.forEach(({ point, index, colour }) => pen.badge(point, String(index + 1), colour, 8));
    this.handles().forEach(({ point }, index) => pen.badge(point, "AB"[index], COLOURS.white, 12));
    stops.forEach(({ point, name }) => name && pen.label(point, name));
  }

  close() {
    clearTimeout(this.#timer);
    this.#isClosed = true;
  }

  /** @param {number} index @param {Position} position */
  #moveEnd(index, position) {
    this.#ends[index] = position;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#plan(), REST_MS);
  }

  /** @param {Partial<Settings>} change */
  #set(change) {
    const { roads, camera, fail } = this.#stage;
    const { safety, zones } = change;
    Object.assign(this.#settings, change);
    if (safety) {
      list("MapService/ListScores", "scores", { safety }).then((/** @type {number[]} */ scores) => {
        if (!this.#isClosed && safety === this.#settings.safety) camera.ground = new Ground(roads, scores);
      }, fail);
    }
    if (zones) {
      list("MapService/ListZones", "zones", { layer: zones }).then((/** @type {pb.Zone[]} */ all) => {
        if (zones === this.#settings.zones) this.#zones = all.map((zone) => this.#ringsOf(zone));
      }, fail);
    }
    this.#plan();
  }

  /** @param {pb.Zone} zone @returns {Point[][]} */
  #ringsOf({ circle, polygons = [] }) {
    const { roads } = this.#stage;
    if (!circle) return polygons.flatMap(({ rings = [] }) => rings.map(({ points = [] }) => points.map((at) => roads.project(at))));
    const [[x, y], radius] = [roads.project(circle.centre), circle.radiusM ?? 0];
    const turn = (2 * Math.PI) / CIRCLE_POINTS;
    return [Array.from({ length: CIRCLE_POINTS + 1 }, (_, step) => [x + radius * Math.cos(step * turn), y + radius * Math.sin(step * turn)])];
  }

  #plan() {
    const round = ++this.#round;
    this.#entries.forEach(async (entry) => {
      const outcome = await this.#routesOf(entry).catch((/** @type {Error} */ error) => error);
      if (round !== this.#round || this.#isClosed) return;
      entry.routes = outcome instanceof Error ? [] : outcome;
      while (entry.row.cells.length > 1) entry.row.deleteCell(1);
      if (outcome instanceof Error) {
        entry.row.append(Object.assign(element("td", "note", outcome.message), { colSpan: 3 }));
        if (!(outcome instanceof Refusal) || outcome.isOfOldMap) this.#stage.fail(outcome);
      } else {
        const [first = {}] = outcome;
        entry.row.append(element("td", "", length(first.lengthM ?? 0)), element("td", "", duration(first.durationS ?? 0)), element("td", "note", remark(entry, first)));
      }
    });
  }

  /** A safest nearby place is shown as a route that stops there. @param {Entry} entry @returns {Promise<pb.Route[]>} */
  async #routesOf({ isNearby, request }) {
    const [origin, destination] = this.#ends.map((position) => ({ position }));
    if (isNearby) {
      /** @type {{neighbors?: {place: pb.Place, route: pb.Route}[]}} */
      const { neighbors = [] } = await ask("RouteService/SafestNearby", { origin, ...request(this.#settings) });
      return neighbors.map(({ place, route }) => ({ ...route, stops: [{ place }] }));
    }
    /** @type {{route: pb.Route}} */
    const { route } = await ask("RouteService/Route", { origin, destination, ...request(this.#settings) });
    return [route];
  }
}

/** @param {Entry} entry @param {pb.Route} route */
function remark({ isNearby, routes, needs }, { lengthByScoreM, stops = [], costM, lengthM = 0 }) {
  if (isNearby) return `best of ${routes.length}`;
  if (lengthByScoreM) return `score ≥ ${1 + Math.max(0, lengthByScoreM.findIndex(Boolean))}`;
  if (costM !== undefined) return `${Math.round((100 * (lengthM - costM)) / ((1 - ALPHA) * lengthM || 1))}% inside`;
  return needs === "layer" ? `${stops.length} ${stops.length === 1 ? "stop" : "stops"}` : "";
}
