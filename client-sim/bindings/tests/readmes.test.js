// The examples in the packages' READMEs, as they stand but for the server's address.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";

import { launch } from "../../../server/tests/page/rig.js";
import { CLASS_PATH, INSTALLED, PYTHON, SLOW, server, site } from "./rig.js";

test("each README's example prints the nearest place", SLOW, async (t) => {
  const origin = await site(t);
  const vancouver = ["--map", "../shared/data/maps/vancouver.osm.pbf", "--places", "food=osm:amenity=restaurant,cafe"];
  const { url, call } = await server(t, ...vancouver, "--allow-origin", origin);
  const coordinate = { lat: 49.2827, lon: -123.1207 };
  const { matches: [{ place }] } = await call("RangeService/Range", { query: { layer: "food", nearest: 1 }, location: { coordinate } });
  const examples = (folder, language) => {
    const text = readFileSync(`client-sim/bindings/${folder}/README.md`, "utf8").replaceAll("http://127.0.0.1:50051", url);
    return Array.from(text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs")), ([, code]) => code);
  };

  const programs = [...examples("python", "python").map((code) => [PYTHON, "-c", code]), ["java", "-classpath", CLASS_PATH, "ReadmeKt"]];
  assert.equal(programs.length, 3);
  for (const [program, ...words] of programs) {
    const { stdout, stderr } = await promisify(execFile)(program, words, { env: { ...process.env, SERVER: url } });
    assert.deepEqual([stdout.includes(place.name), stderr], [true, ""], stdout);
  }

  const imports = JSON.stringify({ imports: { offramp: "./node_modules/offramp/dist/index.js" } });
  const html = `<script type="importmap">${imports}</script><script type="module">${examples("web", "js")[0]}</script>`;
  writeFileSync(join(INSTALLED, "app/readme.html"), html);
  const browser = await launch();
  t.after(() => browser.close());
  const page = await browser.newPage({ permissions: ["geolocation"], geolocation: { latitude: coordinate.lat, longitude: coordinate.lon } });
  await Promise.all([page.waitForEvent("console", (line) => line.text().startsWith(`fresh ${place.name}`)), page.goto(`${origin}/readme.html`)]);
});
