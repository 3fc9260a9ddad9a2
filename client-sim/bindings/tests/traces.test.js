// Real traces: each package shows what the Rust client does, and moves about its bytes.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { promisify } from "node:util";

import { binary } from "../../../server/tests/page/rig.js";
import { PACKAGES, SLOW, play, server } from "./rig.js";

const DATA = "../shared/data";
const CITY = ["--map", `${DATA}/maps/san-francisco.csv.gz`, "--places", "p=random:2000", "--warm", "p=1km", "--warm", "p=soonest:5"];
const ACCURACY_M = 12;
const QUERIES = [
  { name: "within 1 km", flags: ["--radius", "1km"], words: ["radiusM=1000"] },
  { name: "the 5 soonest, with costs", flags: ["--within", "1day", "--nearest", "5", "--costs"], words: ["soonest=5", "costs=true"] },
];

function fixes(trace) {
  const points = readFileSync(`${DATA}/traces/${trace}.gpx`, "utf8").matchAll(/lat="(.+?)" lon="(.+?)">\s*<time>(.+?)</g);
  return Array.from(points, ([, lat, lon, time]) => [lat, lon, Date.parse(time) / 1000, ACCURACY_M]);
}

async function inRust(url, flags, trip) {
  const replaying = promisify(execFile)(binary("examples/replay"), [url, "p", ...flags]);
  replaying.child.stdin.end(trip.map((fix) => `${fix.join(" ")}\n`).join(""));
  return (await replaying).stdout.split("\n").slice(0, -1);
}

for (const name of PACKAGES) {
  test(`${name} shows the Rust client's places at every fix, for at most 1.15 times its bytes`, SLOW, async (t) => {
    const { origin, open, run } = await play(t, name);
    const { url, counted } = await server(t, ...CITY, "--allow-origin", origin);
    for (const trace of ["san-francisco-36", "san-francisco-65"]) {
      for (const { name: query, flags, words } of QUERIES) {
        const trip = fixes(trace);
        counted.bytes = 0;
        const expected = await inRust(url, flags, trip);
        const rustBytes = counted.bytes;
        assert.ok(trip.length > 400 && new Set(expected).size > 5);

        await open(url);
        counted.bytes = 0;
        await run("watch", "", "layer=p", ...words);
        for (const [index, fix] of trip.entries()) {
          await run("fix", ...fix);
          assert.equal((await run("settled")).places.join(), expected[index], `fix ${index} of ${trace}, ${query}`);
        }
        const { bytes } = counted;
        t.diagnostic(`${name}, ${trace}, ${query}: ${trip.length} fixes, ${bytes} bytes against ${rustBytes} (${(bytes / rustBytes).toFixed(3)})`);
        assert.ok(bytes <= 1.15 * rustBytes);
        await open(url);
      }
    }
  });
}
