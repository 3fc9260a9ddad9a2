// Routes: every kind between the same points, compared in a table, with one in front on the map.

import { COLOURS } from "../map/pen.js";
import { coordinateOf } from "../map/plane.js";
import { byId, dimmed, element, keyed, render, row, table, tinted } from "../panel/dom.js";
import { explain } from "../panel/errors.js";
import { coordinate, counted, duration, length } from "../panel/units.js";
import { Query } from "../server/query.js";
import { KINDS, offeredKinds, questionOf, routeFields } from "./route-kinds.js";

/** @import { Labels } from "../map/labels.js" */
/** @import { Marker } from "../map/markers.js" */
/** @import { Pen } from "../map/pen.js" */
/** @import { Point } from "../map/plane.js" */
/** @import * as pb from "../messages.js" */
/** @import { Stage, View } from "../stage.js" */
/** @import { Kind, RouteSettings } from "./route-kinds.js" */
/** @typedef {pb.Route & {title: string, line: Point[]}} Shown */

const MOST_STEPS = 400;

/** @param {pb.Place} place */
const nameOf = ({ name, id = "" }) => name || id;

/** @implements {View<RouteSettings>} */
export class RoutesView {
  static fields = routeFields;
  /** For each kind, its best route and then the others. @type {Map<Kind, Query<Shown[]>>} */
  #queries;
  #front = KINDS[0];
  /** @type {Shown | undefined} */
  #chosen;
  /** @type {Marker[]} */
  #markers = [];
  /** @type {pb.Coordinate[]} */
  #via = [];
  #stage;

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#queries = new Map(KINDS.map((kind) => [kind, new Query(stage.invalidate)]));
  }

  /** @param {RouteSettings} settings */
  update(settings) {
    const { status, address } = this.#stage;
    const { kinds, front } = offeredKinds(this.#stage);
    /** @param {pb.Layer[]} layers @param {string} name */
    const named = (layers, name) => layers.find((layer) => layer.name === name);
    const [places, safety, zones, avoided] = [named(status.layers, settings.layer), named(status.safeties, settings.safety), named(status.zones, settings.zones), named(status.zones, settings.without)];
    // The one in front is asked first. A safety layer that has gone fails only the kinds that need it.
    for (const kind of new Set([front, ...KINDS])) {
      const { call, request } = questionOf(kind, kind.uses.includes("safety") || safety ? settings : { ...settings, safety: "" }, kind === front);
      const stamp = [status.conditions, safety, avoided, kind.uses.includes("layer") && places, kind.uses.includes("zones") && zones];
      if (kinds.includes(kind)) this.#queries.get(kind)?.want(request, stamp, (signal) => this.#ask(call, request, signal));
      else this.#queries.get(kind)?.clear();
    }
    const routes = this.#queries.get(front)?.value ?? [];
    [this.#front, this.#chosen, this.#via] = [front, routes[Number(address.get("pick"))] ?? routes[0], settings.via];
    this.#markers = this.#markersOf(settings);
    render(byId("summary"), table(["", "Length", "Time", ...(safety ? ["Exposure"] : [])], kinds.flatMap((kind) => this.#rows(kind, Boolean(safety)))));
    this.#showChosen(settings);
    const ifUsed = (/** @type {string} */ key, /** @type {pb.Layer | undefined} */ layer) => (front.uses.includes(key) ? layer : undefined);
    return { places: ifUsed("layer", places), safety: ifUsed("safety", safety), zones: ifUsed("zones", zones), avoided, command: questionOf(front, settings, true).command };
  }

  frame() {
    const query = this.#queries.get(this.#front);
    return { markers: this.#markers, content: [this.#chosen, query?.value, query?.isStale] };
  }

  /** @param {Pen} pen */
  draw(pen) {
    const [query, chosen] = [this.#queries.get(this.#front), this.#chosen];
    const colour = query?.isStale ? COLOURS.grey : this.#front.colour;
    const others = (query?.value ?? []).filter((route) => route !== chosen);
    pen.cased(others.map(({ line }) => line), "#a9b4c8", 2.5);
    pen.cased(chosen ? [chosen.line] : [], colour, 5);
    this.#stops.forEach(({ point, number, isChosen }) => pen.disc(point, isChosen ? colour : COLOURS.grey, 9, String(number)));
  }

  /** @param {Labels} labels */
  label(labels) {
    labels.reserveLine(this.#chosen?.line ?? []);
    this.#stops.forEach(({ point }) => labels.reserve(point, 8));
    this.#stops.forEach(({ point, name }) => labels.beside(point, name));
  }

  /** @param {Point} point */
  async tap(point) {
    const found = await this.#stage.nearest(point);
    if (found) this.#stage.markers.openPopup(this.#stage.plane.project(found.at), found.street || `Road ${found.road}`, [coordinate(found.at)], this.actions(found.at));
  }

  /** @param {pb.Coordinate} at */
  actions(at) {
    const { address } = this.#stage;
    return [
      { text: "Start", act: () => address.push({ from: coordinate(at) }) },
      { text: "Via", act: () => address.push({ via: [...this.#via, at].map(coordinate).join(";") }) },
      { text: "End", act: () => address.push({ to: coordinate(at) }) },
    ];
  }

  close() {
    this.#queries.forEach((query) => query.clear());
  }

  /** Those of the route in front, or for the safest nearby each place by its rank. A place has one mark. */
  get #stops() {
    const routes = this.#front.key === "nearby" ? (this.#queries.get(this.#front)?.value ?? []) : [this.#chosen];
    const stops = routes.flatMap((route) => (route?.stops ?? []).map(({ place }) => ({ place, isChosen: route === this.#chosen })));
    return stops
      .map(({ place, isChosen }, index) => ({ id: place.id, name: nameOf(place), point: this.#stage.plane.project(coordinateOf(place.coordinate)), number: index + 1, isChosen }))
      .filter(({ id }, index) => stops.findIndex(({ place }) => place.id === id) === index);
  }

  /** A safest nearby place is shown as a route that stops there. @param {string} call @param {object} request @param {AbortSignal} signal @returns {Promise<Shown[]>} */
  async #ask(call, request, signal) {
    /** @type {{route?: pb.Route, alternatives?: pb.Route[], neighbors?: {place: pb.Place, route: pb.Route}[]}} */
    const { route, alternatives = [], neighbors = [] } = await this.#stage.api.ask(call, request, signal);
    const routes = route
      ? [route, ...alternatives].map((one, index) => ({ ...one, optimal: index > 0 || one.optimal, title: index ? `Alternative ${index}` : "" }))
      : neighbors.map(({ place, route: way }, index) => ({ ...way, stops: [{ place, alongM: way.lengthM }], title: `${index + 1}. ${nameOf(place)}` }));
    if (!routes.length) throw new Error("No place can be reached from the start.");
    return routes.map((one) => ({ ...one, stretches: undefined, line: this.#stage.plane.decode(one.polyline ?? "") }));
  }

  /** @param {RouteSettings} settings @returns {Marker[]} */
  #markersOf({ from, to, via }) {
    const stage = this.#stage;
    /** @param {string} kind @param {pb.Coordinate} at @param {(at: string) => Record<string, string>} changes */
    const marker = (kind, at, changes) => ({ kind, point: stage.plane.project(at), drag: stage.mover(changes) });
    const vias = via.map((at, index) => marker(`V${via.length > 1 ? index + 1 : ""}`, at, (text) => ({ via: via.map(coordinate).with(index, text).join(";") })));
    const start = marker("A", from, (text) => ({ from: text }));
    return this.#front.key === "nearby" ? [start] : [...vias, start, marker("B", to, (text) => ({ to: text }))];
  }

  /** Its row, and if it is in front one for each of its other routes. @param {Kind} kind @param {boolean} hasExposure */
  #rows(kind, hasExposure) {
    const { value: routes = [], error, isStale = false } = this.#queries.get(kind) ?? {};
    const isFront = kind === this.#front;
    return (routes.length ? routes.slice(0, isFront ? undefined : 1) : [undefined]).map((route, index) => {
      const radio = Object.assign(tinted(element("input"), kind.colour), { type: "radio", name: "route", checked: isFront && route === this.#chosen });
      radio.onchange = () => this.#stage.address.push({ kind: kind.key, pick: index ? String(index) : undefined });
      const figures = route && [length(route.lengthM ?? 0), duration(route.durationS ?? 0), ...(hasExposure ? [length(route.exposureM ?? 0)] : [])];
      const cells = figures?.map((figure) => dimmed(element("td", "", figure), isStale)) ?? [Object.assign(element("td", "hint", error ? explain(error) : "Asking…"), { colSpan: 3 })];
      const title = element("td", "", element("label", "", radio, element("span", "name", index ? route?.title : kind.name)));
      return keyed(element("tr", `${radio.checked ? "front" : ""} ${index ? "lesser" : ""}`, title, ...cells), `${kind.key} ${index}`);
    });
  }

  /** @param {RouteSettings} settings */
  #showChosen({ via, alternatives, avoid, without }) {
    const [{ plane, markers }, front, route] = [this.#stage, this.#front, this.#chosen];
    const { value: routes = [], isStale = false } = this.#queries.get(front) ?? {};
    /** @param {string} title @param {string} figure @param {pb.LatLon | undefined} at */
    const line = (title, figure, at) => element("li", "", row(title, "", [figure], () => {
      const point = plane.project(coordinateOf(at));
      this.#stage.lookAt(point);
      markers.openPopup(point, title, [coordinate(coordinateOf(at))]);
    }));
    const stops = (route?.stops ?? []).map(({ place, alongM = 0 }, index) => line(front.key === "nearby" ? (route?.title ?? "") : `${index + 1}. ${nameOf(place)}`, length(alongM), place.coordinate));
    const steps = (route?.legs ?? []).flatMap(({ steps = [] }) => steps);
    const wantsMore = front.uses.includes("alternatives") && alternatives >= routes.length;
    const remarks = route && [
      front.meaning,
      !route.optimal && "The server could not make sure that no route is better.",
      Boolean(route.avoidedM) && `${length(route.avoidedM ?? 0)} of it is on what it should avoid, since it starts, calls or ends there.`,
      wantsMore && (via.length ? "A route with via points has no alternatives." : `No ${routes.length > 1 ? "further " : ""}alternative is worth taking.`),
      front.key === "nearby" && Boolean(via.length || avoid.length || without) && "This kind takes no via points, and avoids nothing.",
      front.uses.includes("range") && !stops.length && "It needs no stop.",
      steps.length > MOST_STEPS && `These are the first ${MOST_STEPS} steps. The command below gives them all.`,
    ];
    /** @param {string} title @param {HTMLElement[]} rows */
    const list = (title, rows) => (rows.length ? [element("h2", "", title), dimmed(Object.assign(element("ol", "rows long", ...rows), { ariaLabel: title }), isStale)] : []);
    render(
      byId("answer"),
      element("p", "hint", (remarks ?? []).filter(Boolean).join(" ")),
      ...list(counted(stops.length, "stop"), stops),
      ...list(counted(steps.length, "step"), steps.slice(0, MOST_STEPS).map(({ instruction = "", lengthM, location }) => line(instruction, lengthM ? length(lengthM) : "", location))),
    );
    render(byId("notes"), element("p", "hint", "Drag A or B, or tap the map to start, pass or end there.", route?.exposureM !== undefined && " Exposure is length on unsafe roads, weighted by their scores."));
  }
}
