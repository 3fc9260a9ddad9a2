// The conformance vectors, each with its name and its map's roads.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";

const FOLDER = new URL("../../../client-sim/conformance/", import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, FOLDER), "utf8"));

export const VECTORS = readdirSync(new URL("vectors", FOLDER)).map((name) => {
  const vector = read(`vectors/${name}`);
  return { name, roads: vector.map && read(vector.map), ...vector };
});
assert.ok(VECTORS.length > 0);
