// Drives a trip against an Offramp server, with safe exits and a pushed route.
//
// It closes a road ahead of itself to cause the push, and reopens it. See docs/clients.md for how to run it.

import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

/** @typedef {{road: number, fromMm: number, toMm: number}} Stretch */
/** @typedef {{road: number, offsetMm: number, direction: string}} Exit */

/** A second at 50 km/h. */
const STEP_MM = 14_000;

const protos = loadSync(["admin", "map", "range", "route"].map((name) => `offramp/v1/${name}.proto`), {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  defaults: true,
  enums: String,
});
const { v1 } = /** @type {{v1: Record<string, grpc.ServiceClientConstructor>}} */ (grpc.loadPackageDefinition(protos).offramp);
const [admin, map, range, route] = ["Admin", "Map", "Range", "Route"].map(
  (name) => new v1[`${name}Service`](process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure()),
);

/** @param {number} road @param {number} offsetMm */
const at = (road, offsetMm) => ({ position: { road, offsetMm } });

/** Each piece of road between two positions. @param {Stretch[]} stretches @returns {Generator<Stretch>} */
function* steps(stretches) {
  for (const { road, fromMm, toMm } of stretches) {
    for (let start = fromMm; start !== toMm; ) {
      const end = start + Math.max(-STEP_MM, Math.min(STEP_MM, toMm - start));
      yield { road, fromMm: start, toMm: end };
      start = end;
    }
  }
}

/** @param {Exit} exit @param {Stretch} step */
const reaches = ({ road, offsetMm, direction }, step) =>
  road === step.road &&
  (direction === "DIRECTION_FORWARD"
    ? step.fromMm < offsetMm && offsetMm <= step.toMm
    : step.toMm <= offsetMm && offsetMm < step.fromMm);

/** Keeps the places within a radius along a way, and asks only on reaching an exit. @param {object} query @param {Stretch[]} way */
async function watch(query, way) {
  const stream = range.watchRange();
  const answers = stream[Symbol.asyncIterator]();
  /** @type {Map<number, {id: string}>} */
  const places = new Map();
  /** @type {Set<number>} */
  const result = new Set();
  /** @type {Exit[]} */
  let exits = [];
  let asked = 0;
  for (const step of way) {
    if (asked > 0 && !exits.some((exit) => reaches(exit, step))) continue;
    stream.write({ query: asked ? undefined : query, location: at(step.road, step.toMm), sequence: ++asked });
    // Pushes may come first. An app takes them as they arrive.
    for (let answer; answer?.sequence !== asked; ) {
      answer = (await answers.next()).value;
      if (answer.problem) throw new Error(answer.problem.message);
      for (const { ref, place } of answer.places) places.set(ref, place);
      for (const ref of answer.left) result.delete(ref);
      for (const ref of answer.entered) result.add(ref);
      for (const ref of answer.forgotten) places.delete(ref);
      exits = answer.region.exits;
    }
  }
  stream.end();
  console.log(`${way.length} positions, ${asked} requests`);
  console.log("at the end:", ...[...result].map((ref) => places.get(ref)?.id).sort());
}

const summary = await promisify(map.getMap.bind(map))({});
const [origin, destination] = [3, 2].map((part) => at(Math.floor(summary.roadCount / part), 0));
const following = route.followRoute();
const routes = following[Symbol.asyncIterator]();
following.write({ trip: { origin, destination }, sequence: 1 });
const { route: first } = (await routes.next()).value;
console.log(`route: ${Math.round(first.lengthM)} m`);

/** @param {boolean} closed */
const setClosed = (closed) => {
  const road = at(first.stretches[first.stretches.length >> 1].road, 0);
  return promisify(admin.apply.bind(admin))({ changes: [{ setClosed: { road, closed } }] });
};
await setClosed(true);
try {
  const push = (await routes.next()).value;
  console.log(`pushed: ${Math.round(push.route.lengthM)} m, round road ${push.closedRoads[0]}`);
  await watch({ layer: summary.layers[0].name, radiusM: 1000 }, [...steps(push.route.stretches)]);
} finally {
  following.end();
  await setClosed(false);
}
