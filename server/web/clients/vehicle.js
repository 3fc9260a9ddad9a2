// A vehicle that drives along stretches, faster than life.

import { directionOf, lengthOf, positionAt } from "./roads.js";

/** @import { Position, Stretch } from "./roads.js" */

/** 50 km/h. */
export const MM_A_SECOND = 13889;

export class Vehicle {
  /** @type {Stretch[]} */
  ahead = [];
  direction = "DIRECTION_UNSPECIFIED";
  /** The millimetres that it has driven. */
  travelled = 0;

  /** @param {Position} position */
  constructor(position) {
    this.position = position;
  }

  /** @param {number} millimetres */
  drive(millimetres) {
    for (let left = Math.round(millimetres); left > 0 && this.ahead.length; ) {
      const [next] = this.ahead;
      const step = Math.min(left, lengthOf(next));
      this.direction = directionOf(next);
      this.position = positionAt(next, step);
      this.ahead[0] = { ...next, from: this.position.offsetMm };
      if (step === lengthOf(next)) this.ahead.shift();
      this.travelled += step;
      left -= step;
    }
  }
}
