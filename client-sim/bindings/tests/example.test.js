// examples/chargers, with its feed, in a browser that is given locations.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";

import { PHONE, launch } from "../../../server/tests/page/rig.js";
import { INSTALLED, PYTHON, SLOW, server, site, until } from "./rig.js";

test("the app shows the five soonest free chargers as it moves and as they change, and says when it is stale", SLOW, async (t) => {
  const origin = await site(t, join(INSTALLED, "chargers"));
  const { url, call, apply, kill } = await server(t, "--city-junctions", "4000", "--places", "chargers=random:80", "--allow-origin", origin);
  const feed = spawn(PYTHON, ["examples/chargers/feed.py", url], { stdio: ["ignore", "pipe", "inherit"] });
  t.after(() => feed.kill());
  await until(async () => Number((await call("MapService/GetMap")).version.number) >= 2);
  await Promise.all([once(feed, "exit"), feed.kill("SIGINT")]);
  assert.equal(feed.exitCode, 0);
  // The feed's statuses are random, and the rest of this test must not be.
  const { places: chargers } = (await call("MapService/ListPlaces", { layer: "chargers" })).result;
  assert.deepEqual(new Set(chargers.map(({ properties }) => properties?.status)), new Set(["free", "busy"]));
  await apply(...chargers.map(({ id }, index) => ({ patchPlace: { layer: "chargers", id, set: { status: index % 2 ? "free" : "busy" } } })));

  const browser = await launch();
  t.after(() => browser.close());
  const page = await browser.newPage({ ...PHONE, permissions: ["geolocation"] });
  page.on("pageerror", (error) => assert.fail(error));
  const query = { layer: "chargers", durationS: 86_400, nearest: 5, filters: [{ key: "status", anyOf: ["free"] }] };
  const soonest = async (coordinate) => (await call("RangeService/Range", { query, location: { coordinate } })).matches.map(({ place }) => place);
  const names = () => page.$$eval("ol:not(.stale) li", (rows) => rows.map((row) => row.firstChild.textContent).sort().join());
  const shows = (places) => until(async () => (await names()) === places.map(({ id, name }) => name ?? `Charger ${id}`).sort().join());

  // Just beside a charger, whether it is behind or ahead decides everything. So these are cafés.
  const { matches } = await call("RangeService/Range", { query: { layer: "food", nearest: 60 }, location: { position: {} } });
  const [here, there] = [matches[0], matches[59]].map(({ place }) => place.coordinate);
  const locate = ({ lat, lon }) => page.context().setGeolocation({ latitude: lat, longitude: lon, accuracy: 10 });
  await locate(here);
  await page.goto(`${origin}/?server=${url}`);
  await page.getByRole("button", { name: "Use my location" }).click();
  const first = await soonest(here);
  await shows(first);
  assert.match(await page.locator("li b").first().textContent(), /^\d+\.\d min · \d+\.\d km$/);

  await apply({ putPlace: { layer: "chargers", place: { ...first[0], name: "<img src=x>" } } });
  await apply({ patchPlace: { layer: "chargers", id: first[1].id, set: { status: "busy" } } });
  const changed = await soonest(here);
  await shows(changed);
  assert.notDeepEqual(await soonest(there), changed);
  // One fix that is so far from the last is taken for an error, and a second is believed.
  for (const nudge of [1e-7, 0]) await locate({ ...there, lat: there.lat + nudge }).then(() => page.waitForTimeout(300));
  await shows(await soonest(there));

  await page.reload();
  await page.getByRole("button", { name: "Simulate a drive" }).click();
  await page.waitForSelector("ol:not(.stale) li:nth-child(5)");
  await kill();
  await page.waitForSelector("ol.stale li:nth-child(5)");
  assert.match(await page.getByRole("status").textContent(), /connection/);
});
