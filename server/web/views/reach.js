// Reach: an isochrone, which is all that lies within some times or distances of a point.

import { COLOURS } from "../map/pen.js";
import { locationOf, metresAt } from "../map/plane.js";
import { command } from "../panel/command.js";
import { byId, dimmed, element, render, table, tinted } from "../panel/dom.js";
import { explain } from "../panel/errors.js";
import { choiceField, pointField, profileField } from "../panel/form.js";
import { coordinate, count, limitText, parseLength, parseLimits, rounded, typedLength, typedTime } from "../panel/units.js";
import { Query } from "../server/query.js";

/** @import { Marker } from "../map/markers.js" */
/** @import { Pen } from "../map/pen.js" */
/** @import { Point } from "../map/plane.js" */
/** @import { Contour, Coordinate } from "../messages.js" */
/** @import { Settings } from "../panel/form.js" */
/** @import { Stage, View } from "../stage.js" */
/** @typedef {Settings<ReturnType<typeof ReachView.fields>>} ReachSettings */
/** Each polygon is its outline, and then its holes. @typedef {{polygons: Point[][][], squareMetres: number}} Area */

/** From the least limit on. */
const TINTS = [COLOURS.teal, COLOURS.blue, COLOURS.violet, COLOURS.pink, COLOURS.amber, COLOURS.green];
/** About what a car covers in a minute in town. */
const METRES_A_MINUTE = 600;
const USUAL_MINUTES = [1, 2, 3, 5, 10, 15, 30, 60];

/** The least first. @param {string} text */
function parseContours(text) {
  const limits = parseLimits(text);
  const isOfOneKind = limits.every(({ metres }) => (metres === undefined) === (limits[0].metres === undefined));
  if (!limits.length || limits.length > TINTS.length || !isOfOneKind) throw new Error(`Type up to ${TINTS.length} times, or else lengths, such as 5 min, 10 min.`);
  return limits.sort((one, other) => (one.metres ?? one.seconds ?? 0) - (other.metres ?? other.seconds ?? 0));
}

/** By the shoelace formula, in which a hole runs the other way and so counts against its outline. @param {Point[]} ring */
function squareMetres(ring) {
  const [x0, y0] = ring[0];
  const twice = ring.reduce((sum, [x, y], index) => {
    const [lastX, lastY] = ring.at(index - 1) ?? ring[0];
    return sum + (x - x0) * (lastY - y0) - (lastX - x0) * (y - y0);
  }, 0);
  return (twice / 2) * metresAt([x0, ring.reduce((sum, [, y]) => sum + y, 0) / ring.length]) ** 2;
}

/** @implements {View<ReachSettings>} */
export class ReachView {
  /** @type {Query<Area[]>} */
  #query;
  /** @type {Marker[]} */
  #markers = [];
  /** The limits that the camera has been fitted to. */
  #fitted = "";
  #stage;

  /** @param {Stage} stage */
  static fields(stage) {
    const minutes = USUAL_MINUTES.findLast((one) => 4 * one * METRES_A_MINUTE <= stage.span) ?? 1;
    return {
      limits: { title: "Within", width: "wide", usual: [1, 2, 3].map((times) => `${times * minutes}min`).join(), isPinned: true, parse: parseContours },
      margin: { title: "Margin", usual: typedLength(rounded(Math.max(100, stage.span / 100), [1, 2, 5])), parse: parseLength },
      at: { ...pointField(stage, "Point", [0, 0], "wide"), stops: "drive" },
      travel: choiceField("Measured", [["", "from it"], ["back", "to it"]]),
      profile: profileField(stage),
    };
  }

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#query = new Query(stage.invalidate);
  }

  /** @param {ReachSettings} settings */
  update({ limits, margin, at, travel, profile }) {
    const { status, plane, camera, address } = this.#stage;
    const [durationsS, distancesM] = [limits.flatMap(({ seconds }) => seconds ?? []), limits.flatMap(({ metres }) => metres ?? [])];
    const request = { location: locationOf(at), durationsS, distancesM, bufferM: margin, travel: travel ? "TRAVEL_TO_CLIENT" : undefined, omitStretches: true, profile };
    const { value: areas, error, isStale } = this.#query.want(request, status.conditions, (signal) => this.#ask(request, limits.length, signal));
    this.#markers = [{ kind: "A", point: plane.project(at), drag: this.#mover }];
    if (areas && this.#fitted !== JSON.stringify(limits)) {
      this.#fitted = JSON.stringify(limits);
      if (!address.holdsCamera) camera.fit([plane.project(at), ...(areas.at(-1)?.polygons.flatMap(([outline]) => outline) ?? [])]);
    }
    const rows = (areas ?? []).map(({ squareMetres }, index) =>
      element("tr", "", tinted(element("td", "key", limitText(limits[index])), TINTS[index]), element("td", "", `${count(Number((squareMetres / 1e6).toPrecision(3)))} km²`)),
    );
    const headline = areas ? (travel ? "All that can reach A" : "All that A can reach") : error ? "No answer" : "Asking…";
    render(byId("summary"), element("div", "head", element("p", "big", headline)), element("p", "fault", error && explain(error)), areas && dimmed(table(["Within", "Area"], rows), isStale));
    render(byId("notes"), element("p", "hint", "Drag A, or tap the map. The areas follow closures and traffic, and reach the margin beyond each road."));
    const flags = { within: durationsS.map(typedTime).join(), radius: distancesM.map(typedLength).join(), buffer: typedLength(margin), "to-client": Boolean(travel), profile };
    return { command: command("isochrone", [at], flags) };
  }

  frame() {
    return { markers: this.#markers, content: [this.#query.value, this.#query.isStale] };
  }

  /** The largest first. Each smaller one is cut out of those beneath, so that it has the colour of its key. @param {Pen} pen */
  draw(pen) {
    for (const [index, { polygons }] of [...(this.#query.value ?? []).entries()].reverse()) {
      const colour = this.#query.isStale ? COLOURS.grey : TINTS[index];
      pen.context.globalCompositeOperation = "destination-out";
      polygons.forEach((rings) => pen.area(rings, COLOURS.night, "#0000"));
      pen.context.globalCompositeOperation = "source-over";
      polygons.forEach((rings) => pen.area(rings, `${colour}38`, colour));
    }
  }

  label() {}

  /** @param {Point} point */
  tap(point) {
    this.#mover(point, true);
  }

  /** @param {Coordinate} at */
  actions(at) {
    return [{ text: "Measure from here", act: () => this.#stage.address.push({ at: coordinate(at), drive: undefined }) }];
  }

  close() {
    this.#query.clear();
  }

  get #mover() {
    return this.#stage.mover((at) => ({ at, drive: undefined }));
  }

  /** @param {object} request @param {number} limits How many it has. @param {AbortSignal} signal @returns {Promise<Area[]>} */
  async #ask(request, limits, signal) {
    const { api, plane } = this.#stage;
    /** @type {{contours?: Contour[]}[]} */
    const pieces = await api.list("AnalysisService/Isochrone", request, signal);
    const parts = pieces.flatMap(({ contours = [] }) => contours);
    return Array.from({ length: limits }, (_, limit) => {
      const polygons = parts.filter(({ index = 0 }) => index === limit).flatMap(({ polygons = [] }) => polygons.map(({ rings }) => rings.map((ring) => plane.decode(ring))));
      return { polygons, squareMetres: Math.abs(polygons.flat().reduce((sum, ring) => sum + squareMetres(ring), 0)) };
    });
  }
}
