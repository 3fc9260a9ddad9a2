// Puts the map together for each frame: roads, backdrop, a view's answer, names, markers and the scale bar.

import { byId, dimmed, element, render, write } from "../panel/dom.js";
import { counted, length, rounded } from "../panel/units.js";
import { Backdrop, VEHICLE_COLOUR } from "./backdrop.js";
import { Labels } from "./labels.js";
import { COLOURS } from "./pen.js";
import { Sheet } from "./sheet.js";
import { Tiles } from "./tiles.js";

/** @import { Scene, Stage, View } from "../stage.js" */
/** @import { Pen } from "./pen.js" */
/** @import { Point } from "./plane.js" */

const SCALE_BAR_PIXELS = 140;
const CLOSURE_MARK = 8;

/** @param {string} id */
const canvas = (id) => /** @type {HTMLCanvasElement} */ (byId(id));

export class MapView {
  /** The pixel whose coordinate is shown, in place of the middle's. @type {Point | undefined} */
  pointer;
  #stage;
  #tiles;
  #backdrop;
  #sheets;

  /** @param {Stage} stage */
  constructor(stage) {
    const { camera, api, invalidate, status } = stage;
    this.#stage = stage;
    this.#tiles = new Tiles(canvas("ground"), camera, api);
    this.#backdrop = new Backdrop(camera, api, invalidate);
    this.#sheets = [new Sheet(canvas("backdrop"), camera, 150), new Sheet(canvas("overlay"), camera, 80), new Sheet(canvas("labels"), camera, 250)];
    const credit = status.map.isFromOsm && "© OpenStreetMap contributors";
    render(byId("about"), element("span", "", counted(status.map.roadCount, "road"), credit && " · "), credit);
  }

  get caveat() {
    return this.#backdrop.caveat;
  }

  /** @param {Scene} scene */
  update(scene) {
    const { status, address } = this.#stage;
    this.#tiles.safety = scene.safety;
    dimmed(byId("backdrop"), this.#backdrop.isStale);
    this.#backdrop.update(status, { ...scene, traffic: address.get("traffic") !== "0", vehicles: address.get("vehicles") !== "0" });
  }

  /** Takes off all that may change, and leaves the roads. */
  clear() {
    this.#tiles.safety = undefined;
    this.#backdrop.clear();
    this.#stage.closures.clear();
    this.#sheets.forEach((sheet) => sheet.discard());
  }

  /** @param {View<never> | undefined} view @param {number} seconds Since the last frame. */
  frame(view, seconds) {
    const { camera, markers, connection, closures, plane, invalidate } = this.#stage;
    const { markers: points = [], content = [] } = view?.frame(seconds) ?? {};
    const [backdrop, overlay, labels] = this.#sheets;
    const marks = () => (closures.value?.newest ?? []).filter(({ inForce }) => inForce).map(({ at }) => plane.project(at));
    if (connection.status && this.#backdrop.needsFrame) invalidate();
    this.#tiles.frame(Boolean(connection.status));
    backdrop.frame(this.#backdrop.content, (pen) => this.#backdrop.draw(pen));
    overlay.frame([view, closures.value, closures.isStale, ...content], (pen) => {
      view?.draw(pen);
      marks().forEach((point) => pen.disc(point, closures.isStale ? COLOURS.grey : COLOURS.red, CLOSURE_MARK, "×"));
    });
    labels.frame([view, this.#tiles.shown, ...this.#backdrop.content, ...content], (pen) => this.#label(pen, view, [...marks(), ...points.map(({ point }) => point)]));
    markers.frame(points);
    byId("map").dataset.drawn = String(this.#tiles.isComplete);

    const metres = rounded(SCALE_BAR_PIXELS * camera.metresAPixel, [1, 2, 5]);
    write(byId("scale"), length(metres));
    byId("scale").style.width = `${Math.round(metres / camera.metresAPixel)}px`;
    write(byId("coordinate"), plane.unproject(camera.toPlane(this.pointer ?? camera.middle)).map((degrees) => degrees.toFixed(5)).join());
  }

  /** @param {Pen} pen @param {View<never> | undefined} view @param {Point[]} marks */
  #label(pen, view, marks) {
    const { camera } = this.#stage;
    const labels = new Labels(pen, [camera.toPlane([0, 0]), camera.toPlane(camera.size)]);
    marks.forEach((point) => labels.reserve(point, 12));
    const map = byId("map").getBoundingClientRect();
    for (const { x, y, width, height } of [...byId("zoom").children].map((button) => button.getBoundingClientRect())) {
      labels.reserve(camera.toPlane([x - map.x + width / 2, y - map.y + height / 2]), 12);
    }
    view?.label(labels);
    this.#backdrop.vehicleLabels.forEach(({ text, from }) => labels.beside(from, text, VEHICLE_COLOUR));
    // A tile lists its main roads first, and each tile gets its turn.
    const streets = this.#tiles.shown.flatMap((drawing) => drawing.labels.map((label, rank) => ({ label, rank })));
    labels.along(streets.sort((one, other) => one.rank - other.rank).map(({ label }) => label));
  }
}
