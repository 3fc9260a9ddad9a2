// What the server has drawn in a frame of pixels, as points of the plane.

import { TILE_PIXELS } from "./plane.js";

/** @import * as pb from "../messages.js" */
/** @import { Api } from "../server/api.js" */
/** @import { Point } from "./plane.js" */
/** The zoom, and the left, top, width and height in its pixels. @typedef {[number, number, number, number, number]} Frame */
/** @typedef {{text: string, from: Point, to: Point}} Label */

const STEPS_A_PIXEL = 4;

export class Drawing {
  #lines;
  #frame;

  /** @param {pb.Drawing} sent @param {Frame} frame */
  constructor({ lines, labels, partial }, frame) {
    this.#lines = lines;
    this.#frame = frame;
    this.isPartial = partial;
    /** @type {Label[]} */
    this.labels = labels.map(([text, [x, y, farX, farY]]) => ({ text, from: this.#point(x, y), to: this.#point(farX, farY) }));
  }

  /** @param {Api} api @param {string} call @param {Frame} frame @param {object} more @param {AbortSignal} [signal] */
  static async fetch(api, call, frame, more, signal) {
    return new Drawing(await api.look({ [call]: { frame, ...more } }, signal), frame);
  }

  /** They are made each time, since they take ten times the memory of what was sent. */
  lines() {
    return this.#lines.map((numbers) => {
      const points = [];
      for (let index = 1, x = 0, y = 0; index < numbers.length; index += 2) points.push(this.#point((x += numbers[index]), (y += numbers[index + 1])));
      return { ink: numbers[0], points };
    });
  }

  /** @returns {Point[][][]} For each ink, its lines. */
  byInk() {
    /** @type {Point[][][]} */
    const inks = [];
    for (const { ink, points } of this.lines()) (inks[ink] ??= []).push(points);
    return inks;
  }

  /** @param {number} x @param {number} y @returns {Point} */
  #point(x, y) {
    const scale = TILE_PIXELS * 2 ** this.#frame[0];
    return [(this.#frame[1] + x / STEPS_A_PIXEL) / scale, (this.#frame[2] + y / STEPS_A_PIXEL) / scale];
  }
}
