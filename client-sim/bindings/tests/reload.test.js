// Each package across a reload that renumbers the roads, on a server that requires fingerprints.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { PACKAGES, SLOW, play, server, temporary, until } from "./rig.js";

/** Roads of 1 km in a row, from this one to the tenth, and a place in the middle of each. */
function writeStreet(folder, first, prefix) {
  const rows = (header, row) => [header, ...Array.from({ length: 10 - first }, (_, index) => row(first + index))].join("\n");
  writeFileSync(join(folder, "roads.csv"), rows("source,target,length_m,geometry", (at) => `${at},${at + 1},1000,"LINESTRING (${at / 100} 1, ${(at + 1) / 100} 1)"`));
  writeFileSync(join(folder, "food.csv"), rows("id,lat,lon", (at) => `${prefix}${at},1,${(at + 0.5) / 100}`));
}

for (const name of PACKAGES) test(`${name}: a watch and a trip outlive the map that they began on`, SLOW, async (t) => {
  const [{ origin, open, run, update }, folder] = [await play(t, name), temporary(t)];
  writeStreet(folder, 0, "old");
  const files = ["--map", join(folder, "roads.csv"), "--places", `food=${join(folder, "food.csv")}`];
  const { url, call } = await server(t, ...files, "--require-fingerprint", "--allow-origin", origin);
  const metrics = async () => (await fetch(`${url}/metrics`)).text();
  const shows = (id) => update(({ freshness, places }) => freshness === "fresh" && places.join() === id);
  await open(url);
  await run("watch", "", "layer=food", "radiusM=300");
  await run("move", 2, 500_000);
  await shows("old2");
  await run("close");

  await run("watch", "map", "layer=food", "radiusM=300");
  await run("move", 4, 500_000);
  await shows("old4");
  writeStreet(folder, 1, "new");
  await call("ReloadService/Reload");
  await shows("new4");
  await until(async () => (await metrics()).includes('offramp_requests_total{call="ListRoads"} 2'));
  await run("move", 7, 500_000);
  await shows("new7");
  await run("close");

  await run("follow", 1, 0.055, 1, 0.075);
  assert.deepEqual((await run("settled")).roads, [4, 5, 6]);
  writeStreet(folder, 2, "new");
  await call("ReloadService/Reload");
  await update(({ freshness, roads }) => freshness === "fresh" && roads.join() === "3,4,5");
  assert.doesNotMatch(await metrics(), /offramp_errors_total\{/);
});
