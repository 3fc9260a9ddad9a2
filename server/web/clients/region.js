// The region of an answer, walked on the map as the comment on `LookAhead` in range.proto says.

import { alongOf, directionOf, lengthOf, positionAt } from "./roads.js";

/** @import * as pb from "../messages.js" */
/** @import { Position, Roads, Stretch } from "./roads.js" */
/** @typedef {Stretch & {parent?: Leg, crossings: {along: number, ref: number}[]}} Leg */

/** A region may be most of a map. Its first legs are a safe region too, and are all that is fetched and drawn. */
const MOST_LEGS = 3000;

export class Region {
  /** @type {Leg[]} */
  legs = [];
  /** The junctions whose roads the walk has stopped for. @type {number[]} */
  #unknown = [];
  #origin;

  /** Walks it, and fetches the roads that this takes. @param {Roads} roads @param {pb.WatchAnswer} answer */
  static async of(roads, answer) {
    if (answer.region || answer.lookAhead) await roads.load([answer.position?.road ?? 0]);
    for (;;) {
      const region = new Region(roads, answer);
      if (!region.#unknown.length) return region;
      await roads.loadAround(region.#unknown);
    }
  }

  /** @param {Roads} roads @param {pb.WatchAnswer} answer With no region, it is the position alone. */
  constructor(roads, { position, region, lookAhead }) {
    this.#origin = { road: position?.road ?? 0, offsetMm: position?.offsetMm ?? 0 };
    const exits = (region?.exits ?? []).map(({ road = 0, offsetMm = 0, direction }) => ({ road, offsetMm, direction }));
    const exitsByRoad = Map.groupBy(exits, ({ road }) => road);
    if (lookAhead) {
      this.#walk(roads, byCuts(lookAhead));
      this.#lay(lookAhead);
    } else if (region) {
      this.#walk(roads, (step, enters) => (enters && region.closedRoads?.includes(step.road) ? 0 : toExit(step, exitsByRoad.get(step.road) ?? [])));
    }
    this.exits = exits.filter(({ road }) => roads.has(road));
  }

  /** The refs that are crossed on the way to a position, unless it is outside. @param {Position} at */
  crossedTo(at) {
    let leg = this.legs.find((one) => alongOf(one, at) >= 0);
    if (!leg && (at.road !== this.#origin.road || at.offsetMm !== this.#origin.offsetMm)) return undefined;
    const refs = [];
    for (let reach = leg ? alongOf(leg, at) : 0; leg; [leg, reach] = [leg.parent, Infinity]) {
      refs.push(...leg.crossings.filter(({ along }) => along <= reach).map(({ ref }) => ref));
    }
    return refs;
  }

  /** @param {Roads} roads @param {(step: Stretch, enters: boolean) => number} reachOf */
  #walk(roads, reachOf) {
    const { road, offsetMm } = this.#origin;
    const start = roads.junctionAt(this.#origin);
    const { length, oneway } = roads.get(road);
    /** @param {number} junction @returns {Stretch[]} */
    const steps = (junction) =>
      junction < 0
        ? (oneway ? [length] : [length, 0]).map((to) => ({ road, from: offsetMm, to }))
        : (roads.leaving(junction) ?? []).map((way) => (start < 0 && way.road === road ? { ...way, to: offsetMm } : way));
    /** Each junction that has been reached, and the leg that led there. @type {Map<number, Leg | undefined>} */
    const reached = new Map([[start, undefined]]);
    const waysBack = new Set();
    for (const [junction, parent] of reached) {
      if (this.legs.length >= MOST_LEGS) return;
      if (junction >= 0 && !roads.leaving(junction)) {
        this.#unknown = [...reached.keys()].filter((other) => other >= 0 && !roads.leaving(other));
        return;
      }
      for (const step of steps(junction)) {
        if (waysBack.has(`${step.road} ${step.from} ${step.to}`)) continue;
        const reach = Math.min(reachOf(step, junction >= 0), lengthOf(step));
        const end = positionAt(step, reach);
        const leg = { ...step, to: end.offsetMm, parent, crossings: [] };
        if (reach > 0) this.legs.push(leg);
        if (reach < lengthOf(step)) continue;
        waysBack.add(`${step.road} ${step.to} ${step.from}`);
        if (!reached.has(roads.junctionAt(end))) reached.set(roads.junctionAt(end), leg);
      }
    }
  }

  /** @param {pb.LookAhead} lookAhead */
  #lay({ crossingGapsMm = [], crossingRefSteps = [] }) {
    let [index, along, ref] = [0, 0, 0];
    crossingGapsMm.forEach((gap, crossing) => {
      along += Number(gap);
      ref += crossingRefSteps[crossing];
      while (index < this.legs.length && along > lengthOf(this.legs[index])) along -= lengthOf(this.legs[index++]);
      this.legs[index]?.crossings.push({ along, ref });
    });
  }
}

/** @param {Stretch} step @param {(Position & {direction: string})[]} exits */
function toExit(step, exits) {
  const ahead = exits.filter(({ direction }) => direction === directionOf(step)).map((exit) => alongOf(step, exit));
  return Math.min(...ahead.filter((along) => along > 0)) - 1;
}

/** Steps are whole, except for those that the cuts count off. @param {pb.LookAhead} lookAhead */
function byCuts({ cuts = [], cutReachesMm = [] }) {
  let [cut, part, whole] = [0, 0, 0];
  return () => {
    if (cut === cuts.length || whole++ < cuts[cut] >> 1) return Infinity;
    whole = 0;
    return cuts[cut++] % 2 ? cutReachesMm[part++] : 0;
  };
}
