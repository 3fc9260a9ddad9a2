// The roads, as square tiles at the detail of the nearest whole zoom. Only those in view are fetched.
//
// Each tile is painted once for a scale, and a frame only copies the pictures. Until one has come, those of other
// zooms stand in for it.

import { Drawing } from "./drawing.js";
import { COLOURS, Pen, density } from "./pen.js";
import { TILE_PIXELS, distance } from "./plane.js";

/** @import { Layer } from "../messages.js" */
/** @import { Api } from "../server/api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Point } from "./plane.js" */
/** @typedef {{zoom: number, x: number, y: number, safety?: string, dueAt: number, drawing?: Drawing, picture?: HTMLCanvasElement, scale?: number}} Tile */

const DEEPEST_ZOOM = 17;
const MOST_FETCHES = 2;
const RETRY_MS = 2000;
/** Besides those in view, so many are kept, and so many of those with their pictures. */
const [SPARE_TILES, SPARE_PICTURES] = [60, 10];

/** For each rank, from a path to a motorway. */
const RANKS = [
  { colour: "#222c3e", width: 0.7 },
  { colour: "#323f58", width: 1 },
  { colour: "#41516f", width: 1.5 },
  { colour: "#4c5e82", width: 1.9 },
  { colour: "#61759e", width: 2.3 },
];

/** From the least safe to the safest. Trouble is bright, and safety is close to a plain road. */
export const SCORE_COLOURS = ["#c65fd0", "#b058c0", "#9a53b0", "#854fa0", "#714b90", "#5f4880", "#4f4572", "#434265", "#393f5b", "#313c52"];

export class Tiles {
  /** The safety layer by which roads are coloured. @type {Layer | undefined} */
  safety;
  /** The drawings in view. It is another array whenever they are others. @type {Drawing[]} */
  shown = [];
  isComplete = false;
  /** The least recently used first. @type {Map<string, Tile>} */
  #tiles = new Map();
  #fetches = 0;
  #copied = "";
  #canvas;
  #camera;
  #api;

  /** @param {HTMLCanvasElement} canvas @param {Camera} camera @param {Api} api */
  constructor(canvas, camera, api) {
    this.#canvas = canvas;
    this.#camera = camera;
    this.#api = api;
  }

  /** @param {boolean} mayFetch */
  frame(mayFetch) {
    const [{ scale, isAtRest, moves }, now] = [this.#camera, performance.now()];
    const wanted = this.#inView();
    if (mayFetch) wanted.filter(({ dueAt }) => dueAt <= now).slice(0, MOST_FETCHES - this.#fetches).forEach((tile) => this.#fetch(tile));
    // One a frame, so that none is late.
    const unpainted = wanted.find((tile) => tile.drawing && !tile.picture) ?? wanted.find((tile) => isAtRest && tile.drawing && tile.scale !== scale);
    if (unpainted) this.#paint(unpainted);
    this.isComplete = wanted.every((tile) => tile.scale === scale);
    const shown = wanted.flatMap(({ drawing }) => drawing ?? []);
    if (shown.length !== this.shown.length || shown.some((drawing) => !this.shown.includes(drawing))) this.shown = shown;
    if (unpainted || this.#copied !== `${moves} ${this.safety?.name}`) this.#copy(wanted);
    this.#copied = `${moves} ${this.safety?.name}`;
  }

  /** The nearest to the middle first. */
  #inView() {
    const { zoom: exact, bounds, size, centre } = this.#camera;
    const zoom = Math.max(0, Math.min(DEEPEST_ZOOM, Math.round(exact)));
    const [low, high] = [this.#camera.toPlane([0, 0]), this.#camera.toPlane(size)];
    const slack = 16 / this.#camera.scale;
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.max(low[axis], bounds[0][axis] - slack), Math.min(high[axis], bounds[1][axis] + slack)].map((edge) => Math.floor(edge * 2 ** zoom)),
    );
    const wanted = [];
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const key = JSON.stringify([zoom, x, y, this.safety]);
        const tile = this.#tiles.get(key) ?? { zoom, x, y, safety: this.safety?.name, dueAt: 0 };
        this.#tiles.delete(key);
        this.#tiles.set(key, tile);
        wanted.push(tile);
      }
    }
    const away = (/** @type {Tile} */ { x, y }) => distance([(x + 0.5) / 2 ** zoom, (y + 0.5) / 2 ** zoom], centre);
    return wanted.sort((one, other) => away(one) - away(other));
  }

  /** @param {Tile} tile */
  async #fetch(tile) {
    const { zoom, x, y, safety } = tile;
    [tile.dueAt, this.#fetches] = [Infinity, this.#fetches + 1];
    try {
      tile.drawing = await Drawing.fetch(this.#api, "tile", [zoom, x * TILE_PIXELS, y * TILE_PIXELS, TILE_PIXELS, TILE_PIXELS], { safety });
    } catch {
      // The status says what is wrong with the server.
      tile.dueAt = performance.now() + RETRY_MS;
    }
    this.#fetches -= 1;
  }

  /** @param {Tile} tile */
  #paint(tile) {
    const { scale, metresAPixel } = this.#camera;
    const side = scale / 2 ** tile.zoom;
    [tile.picture, tile.scale] = [tile.picture ?? document.createElement("canvas"), scale];
    const pen = new Pen(tile.picture, [tile.x / 2 ** tile.zoom, tile.y / 2 ** tile.zoom], scale, [side, side]);
    Object.assign(pen.context, { fillStyle: COLOURS.night }).fillRect(0, 0, side + 1, side + 1);
    const [inks, boldness] = [tile.drawing?.byInk() ?? [], Math.max(0.7, Math.min(5, Math.sqrt(7 / metresAPixel)))];
    RANKS.forEach(({ colour, width }, rank) => {
      for (let score = SCORE_COLOURS.length; score >= 0; score--) {
        pen.lines(inks[rank + RANKS.length * score] ?? [], SCORE_COLOURS[score - 1] ?? colour, Math.max(1, width * boldness));
      }
    });
  }

  /** @param {Tile[]} wanted */
  #copy(wanted) {
    const { size, scale } = this.#camera;
    const others = [...this.#tiles].slice(0, -wanted.length || undefined);
    others.slice(0, -SPARE_TILES).forEach(([key]) => this.#tiles.delete(key));
    const spare = others.map(([, tile]) => tile).filter(({ picture }) => picture);
    spare.splice(0, spare.length - SPARE_PICTURES).forEach((tile) => (tile.picture = tile.scale = undefined));
    const pen = new Pen(this.#canvas, this.#camera.toPlane([0, 0]), scale, size);
    pen.context.resetTransform();
    for (const { zoom, x, y, picture, scale: painted = scale } of wanted.every(({ picture }) => picture) ? wanted : [...spare, ...wanted]) {
      const [left, top] = pen.pixel([x / 2 ** zoom, y / 2 ** zoom]).map((pixel) => Math.round(pixel * density()));
      // A pixel more hides the seams of a picture that is scaled.
      const side = painted === scale ? picture?.width : Math.ceil((scale / 2 ** zoom) * density()) + 1;
      if (picture && side) pen.context.drawImage(picture, left, top, side, side);
    }
  }
}
