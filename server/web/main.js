// Loads the map, and shows the view that the address names.

import { CODES, Refusal, ask, list, minVersion, setToken } from "./api.js";
import { Camera } from "./camera.js";
import { listen } from "./gestures.js";
import { Ground } from "./ground.js";
import { LiveView } from "./live-view.js";
import { RangeView } from "./range-view.js";
import { Roads, distance } from "./roads.js";
import { RoutesView } from "./routes-view.js";

/** @import * as pb from "./messages.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point, Position } from "./roads.js" */
/** Something on the map that can be dragged. @typedef {{point: Point, drag: (to: Position) => void}} Handle */
/**
 * @typedef {object} View
 * @property {(pen: Pen, seconds: number) => void} frame
 * @property {() => Handle[]} handles
 * @property {(at: Position) => void} tap
 * @property {() => void} close
 */

/** @type {Record<string, new (stage: Stage) => View>} */
const VIEWS = { "#range": RangeView, "#routes": RoutesView, "#live": LiveView };
/** After a longer pause between frames, as in a hidden tab, time does not catch up. */
const LONGEST_FRAME_S = 0.1;
/** After the server has reloaded, the page does so too, at any time within this. */
const RELOAD_JITTER_MS = 1000;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Error} error */
function fail(error) {
  if (error instanceof Refusal && error.isOfOldMap) setTimeout(() => location.reload(), Math.random() * RELOAD_JITTER_MS);
  byId("notice").textContent = error.message;
  byId("token").hidden = !(error instanceof Refusal && [CODES.unauthenticated, CODES.permissionDenied].includes(error.code));
}

/** What every view has to work with. */
export class Stage {
  panel = byId("view");
  fail = fail;
  /** Whether the camera keeps a vehicle in sight. Panning ends that. */
  isFollowing = false;

  /** @param {pb.Summary} summary @param {Roads} roads */
  constructor(summary, roads) {
    const canvases = ["ground", "overlay"].map((id) => /** @type {HTMLCanvasElement} */ (byId(id)));
    const heart = roads.heart();
    const distances = Float64Array.from(roads.all, ({ line }) => distance(line[0], heart)).sort();
    this.summary = summary;
    this.roads = roads;
    this.plain = new Ground(roads);
    this.camera = new Camera(roads, this.plain, canvases, byId("panel"));
    /** The metres across the part of the map that holds a third of its roads. */
    this.span = Math.max(200, 2 * distances[Math.floor(distances.length / 3)]);
  }

  clearNotice() {
    fail(new Error(""));
  }

  /** A position near a well-joined junction, so that it is seldom on a scrap of road. @param {Point} point */
  near(point) {
    const { all, ways } = this.roads;
    const cost = (/** @type {number} */ road) => {
      const { line, from, to, oneway } = all[road];
      return distance(line[0], point) + (!oneway && ways[from]?.length > 2 && ways[to]?.length > 2 ? 0 : this.span / 10);
    };
    const costs = Float64Array.from(all.keys(), cost);
    const road = costs.reduce((best, one, index) => (one < costs[best] ? index : best), 0);
    return { road, offsetMm: all[road].length >> 1 };
  }

  somewhere() {
    const [x, y] = this.roads.heart();
    return this.near([x + (Math.random() - 0.5) * this.span, y + (Math.random() - 0.5) * this.span]);
  }

  /** Two positions at either side of the heart of the map, or of a share of it, which the camera then shows. */
  across(share = 1) {
    const [x, y] = this.roads.heart();
    const span = share * this.span;
    requestAnimationFrame(() => this.camera.show([x, y], 1.1 * span));
    return [-1, 1].map((side) => this.near([x + 0.42 * side * span, y - 0.3 * side * span]));
  }

  /** Lets a point stray a little from the middle, and draws the map after it. @param {Point} point */
  follow(point) {
    const { middle, side } = this.camera.clearing();
    const pixel = this.camera.toScreen(point);
    const share = (0.12 * side) / distance(pixel, middle);
    if (this.isFollowing && share < 1) {
      this.camera.move(point, [middle[0] + (pixel[0] - middle[0]) * share, middle[1] + (pixel[1] - middle[1]) * share]);
    }
  }
}

async function start() {
  /** @type {pb.Summary} */
  const summary = await ask("MapService/GetMap");
  minVersion.mapFingerprint = summary.version?.mapFingerprint;
  /** @type {pb.Road[]} */
  const sent = await list("MapService/ListRoads", "roads");
  const stage = new Stage(summary, new Roads(sent));
  const credit = sent[0].osmWay ? " · © OpenStreetMap contributors" : "";
  byId("about").textContent = `${sent.length.toLocaleString("en")} roads${credit}`;

  /** @type {View | undefined} */
  let view;
  const open = () => {
    const name = location.hash in VIEWS ? location.hash : "#range";
    document.querySelectorAll("nav a").forEach((link) => (link.ariaCurrent = link.getAttribute("href") === name ? "page" : null));
    view?.close();
    stage.clearNotice();
    stage.panel.replaceChildren();
    stage.camera.ground = stage.plain;
    view = new VIEWS[name](stage);
  };
  addEventListener("hashchange", open);
  open();
  listen(byId("map"), stage.camera, () => view, () => (stage.isFollowing = false));
  byId("zoom-in").onclick = () => stage.camera.zoom(1.6);
  byId("zoom-out").onclick = () => stage.camera.zoom(1 / 1.6);

  let last = performance.now();
  requestAnimationFrame(function frame(now) {
    view?.frame(stage.camera.frame(), Math.min(LONGEST_FRAME_S, (now - last) / 1000));
    last = now;
    requestAnimationFrame(frame);
  });
}

byId("token").onsubmit = (event) => {
  event.preventDefault();
  setToken(String(new FormData(/** @type {HTMLFormElement} */ (byId("token"))).get("token")));
  location.reload();
};
start().catch(fail);
