// What each package promises, against a real server.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, test } from "node:test";

import { PACKAGES, SLOW, listen, play, server, temporary, until } from "./rig.js";

const TOWN = ["--city-junctions", "4000"];
const isFresh = ({ freshness }) => freshness === "fresh";
const isDisconnected = ({ freshness }) => freshness === "disconnected";
const idsOf = (items = []) => items.map(({ place }) => place.id);

/** A player, a server that it may call, and two points some way apart. */
async function town(t, name, ...flags) {
  const player = await play(t, name);
  const running = await server(t, ...TOWN, "--allow-origin", player.origin, ...flags);
  const { southWest: from, northEast: to } = await running.call("MapService/GetMap", {}, { authorization: "Bearer admin" });
  const [here, there] = [0.42, 0.58].map((share) => [from.lat + share * (to.lat - from.lat), from.lon + share * (to.lon - from.lon)]);
  const location = ([lat, lon]) => ({ coordinate: { lat, lon } });
  const put = (id) => ({ putPlace: { layer: "food", place: { id, ...location(here) } } });
  await player.open(running.url);
  return { ...player, ...running, here, there, location, put };
}

function tokenFor(secret, claims) {
  const signed = [{ alg: "HS256" }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

for (const name of PACKAGES) describe(name, () => {
  test("single calls give the server's answers", SLOW, async (t) => {
    const { run, call, here, there, location } = await town(t, name);
    const summary = await call("MapService/GetMap");
    assert.equal((await run("summary")).roadCount, summary.roadCount);
    assert.equal((await run("places", "food")).places.length, summary.layers.find((it) => it.name === "food").placeCount);

    const [origin, destination] = [here, there].map(location);
    const { route } = await call("RouteService/Route", { origin, destination, stops: { layer: "fuel", count: 2 } });
    const found = await run("route", ...here, ...there, "fuel");
    assert.deepEqual([found.lengthM, found.places, found.points > 10], [route.lengthM, idsOf(route.stops), true]);
    const { neighbors } = await call("RouteService/SafestNearby", { origin, layer: "food", k: 3, safest: { safety: "night" } });
    assert.deepEqual((await run("safest", ...here, "food", "night")).places, idsOf(neighbors));
  });

  test("a matrix, an isochrone and a matched trace are the server's", SLOW, async (t) => {
    const { run, call, here, there, location } = await town(t, name);
    const [origin, destination] = [here, there].map(location);
    const { route } = await call("RouteService/Route", { origin, destination, includeSteps: true });
    assert.deepEqual(await run("matrix", ...here, ...there), {
      durationsS: [[Math.fround(route.durationS), null], [0, null]],
      distancesM: [[Math.fround(route.lengthM), null], [0, null]],
      roads: [route.destination.position.road, null],
    });

    const request = { location: origin, durationsS: [120, 30], travel: "TRAVEL_TO_CLIENT", includePolylines: true };
    const { contours } = (await call("AnalysisService/Isochrone", request)).result;
    const shapes = contours.map(({ polygons, stretches }) => [polygons.map(({ rings }) => rings.length), stretches.length, stretches.at(-1).polyline]);
    assert.deepEqual((await run("isochrone", ...here, 120)).contours, shapes);

    const corners = route.legs[0].steps.map((step) => step.location);
    const fixes = corners.map((coordinate, index) => ({ coordinate, timeS: 20 * (index + 1), accuracyM: 7 / Math.SQRT2 }));
    const [matching] = (await call("AnalysisService/MatchTrace", { fixes })).matchings;
    const indexes = matching.fixes.map(({ index = 0 }) => index + 1);
    assert.deepEqual(await run("match", 0, 0, ...corners.flatMap(({ lat, lon }) => [lat, lon])), { lengthM: matching.route.lengthM, indexes });
  });

  test("every kind of query is answered once, and watched", SLOW, async (t) => {
    const { run, call, apply, update, here, location, put } = await town(t, name);
    await apply(put("free"), { patchPlace: { layer: "food", id: "free", set: { status: "free" } } });
    for (const [words, query] of [
      [["radiusM=700"], { radiusM: 700 }],
      [["durationS=90", "toClient=true"], { durationS: 90, travel: "TRAVEL_TO_CLIENT" }],
      [["nearest=4"], { nearest: 4 }],
      [["soonest=6", "costs=true"], { durationS: 86_400, nearest: 6 }],
      [["nearest=4", "status=free"], { nearest: 4, filters: [{ key: "status", anyOf: ["free"] }] }],
    ]) {
      const { position, matches } = await call("RangeService/Range", { query: { layer: "food", ...query }, location: location(here) });
      assert.deepEqual((await run("range", ...here, "layer=food", ...words)).places, idsOf(matches));
      await run("watch", "", "layer=food", ...words);
      assert.equal((await run("next")).freshness, "waiting");
      await run("move", position.road, position.offsetMm);
      assert.deepEqual((await update(isFresh)).places, idsOf(matches).sort(), words.join());
    }
    if (name === "kotlin") assert.deepEqual((await run("flow", ...here, 0, "layer=food", "nearest=4", "status=free")).places, ["free"]);
    await apply({ patchPlace: { layer: "food", id: "free", set: { status: "taken" } } });
    await update(({ places }) => places.length === 0);
    await run("close");
    await update(({ ended }) => ended);
  });

  test("a route is pushed, and a trip and a watch outlive their server", SLOW, async (t) => {
    const { run, update, apply, kill, restart, here, there, put } = await town(t, name, "--data-dir", temporary(t));
    const closeAhead = async ({ roads }) => {
      const road = roads[roads.length >> 1];
      await apply({ setClosed: { road: { position: { road, offsetMm: 1 } }, closed: true } });
      return update((now) => isFresh(now) && !now.roads.includes(road));
    };
    const crash = async (before) => {
      await kill();
      const stale = await update(isDisconnected);
      assert.deepEqual([stale.places, stale.roads, stale.code], [before.places, before.roads, "unavailable"]);
      await restart();
      return update(isFresh);
    };
    await run("follow", ...here, ...there);
    await run("fix", ...here, 0, 10);
    const pushed = await closeAhead(await run("settled"));
    const resumed = await crash(pushed);
    assert.deepEqual(resumed.roads, pushed.roads);
    await closeAhead(resumed);

    await run("watch", "", "layer=food", "radiusM=700");
    await run("fix", ...here, 0, 10);
    const view = await run("settled");
    assert.deepEqual((await crash(view)).places, view.places);
    await apply(put("new"));
    await update(({ places }) => places.includes("new"));
  });

  test("feeds move a trip's time left and a watch's vans", SLOW, async (t) => {
    const { run, call, update, here, there, location } = await town(t, name);
    const hasFeeds = !["node", "chromium"].includes(name);
    await run("tour", ...here, ...there, ...here, 0, 0);
    await run("margin", 10);
    const { remainingS, roads } = await update(isFresh);
    // No route can go round the last road.
    const road = roads.at(-1);
    if (hasFeeds) assert.deepEqual((await run("jam", road)).skipped, [1]);
    else await call("FeedService/SetTraffic", { speeds: [{ road: { number: { road } }, kmh: 0.5 }], ttlS: 600 });
    await update((now) => now.remainingS > remainingS + 10);

    const move = (id, gone) => hasFeeds
      ? run("van", id, ...there, gone)
      : call("FeedService/MovePlaces", { layer: "vans", sightings: [{ id, location: location(there) }], ttlS: 600, gone: [gone] });
    await move("first", "none");
    await run("watch", "", "layer=vans", "soonest=5", "toClient=true", "refreshS=0.5");
    await run("fix", ...here, 0, "");
    assert.deepEqual((await update(isFresh)).places, ["first"]);
    await move("second", "first");
    await update(({ places }) => places.join() === "second");
  });

  test("a margin that is set after a jam brings the new time left", SLOW, async (t) => {
    const { run, call, update, here, there } = await town(t, name);
    await run("tour", ...here, ...there, ...here, 0, 0);
    const { remainingS, roads } = await update(isFresh);
    await call("FeedService/SetTraffic", { speeds: [{ road: { number: { road: roads.at(-1) } }, kmh: 0.5 }], ttlS: 600 });
    await run("margin", 10);
    await update((now) => now.remainingS > remainingS + 10);
  });

  test("a trip has via points, steps, avoidance, caution and alternatives", SLOW, async (t) => {
    const { run, attempt, call, update, here, there, location } = await town(t, name);
    const [origin, destination] = [here, there].map(location);
    const routes = (more) => call("RouteService/Route", { origin, destination, ...more });
    const cautious = { safety: "night", caution: 0.9 };
    const far = here.map((from, axis) => from + 2.3 * (there[axis] - from));
    const choices = await routes({ destination: location(far), cautious, alternatives: 2 });
    assert.deepEqual((await run("choices", ...here, ...far)).exposures, [choices.route, ...choices.alternatives].map((it) => it.exposureM));
    const { neighbors } = await call("RouteService/SafestNearby", { origin, layer: "food", k: 3, cautious, includeSteps: true });
    assert.deepEqual((await run("cautious", ...here, "")).steps, neighbors.map(({ route }) => route.legs[0].steps.length));
    assert.match((await attempt("cautious", ...here, "hovercraft")).message, /hovercraft/);
    // A page of another origin may not change the data.
    if (name !== "chromium") {
      const inZone = await run("zone", ...here, ...there);
      const { route: preferring } = await routes({ zones: { layer: "own", alpha: 1, byTime: true }, reportSafety: "night" });
      assert.deepEqual([inZone.costS, inZone.exposureM, inZone.costS < preferring.durationS], [preferring.costS, preferring.exposureM, true]);
    }

    const corner = [here[0], there[1]];
    const avoid = { zones: [{ circle: { centre: choices.route.origin.coordinate, radiusM: 100 } }], tolls: true };
    const { route } = await routes({ via: [{ location: location(corner) }], avoid, includeSteps: true });
    const { lat, lon } = choices.route.origin.coordinate;
    await run("tour", ...here, ...there, ...corner, lat, lon);
    const [first, { steps }] = [await update(isFresh), route.legs[0]];
    assert.deepEqual([first.next, first.viaReached, first.avoidedM], [[steps[1].type, steps[1].instruction], 0, route.avoidedM]);
    assert.ok(Math.abs(first.remainingS - route.durationS) < 0.01 && first.avoidedM > 0);
    await run("fix", steps[2].location.lat, steps[2].location.lon, 0, "");
    const later = await update((now) => isFresh(now) && now.remainingS < first.remainingS);
    await run("finish");
    await update((now) => isFresh(now) && now.viaReached === 1 && now.roads.join() !== later.roads.join());
  });

  test("a saved cache saves bytes, and a damaged one is an error", SLOW, async (t) => {
    const { run, attempt, open, url, counted, here } = await town(t, name);
    const cost = async () => {
      counted.bytes = 0;
      await run("watch", "", "layer=food", "radiusM=3000");
      await run("fix", ...here, 0, 10);
      const { places } = await run("settled");
      return { places, bytes: counted.bytes };
    };
    const same = (cold, warm) => assert.deepEqual([warm.places, warm.bytes < 0.7 * cold.bytes], [cold.places, true], `${warm.bytes}, ${cold.bytes}`);
    const [cold, { bytes }] = [await cost(), await run("save")];
    await open(url);
    assert.match((await attempt("load", bytes.slice(0, -1))).message, /damaged/);
    await run("load", bytes);
    same(cold, await cost());
    if (name !== "chromium") return;

    await open(url, { store: true });
    await cost();
    await open(url);
    await run("reload");
    await open(url, { store: true });
    same(cold, await cost());
  });

  test("tokens are fetched as they expire, and a wrong one is a refusal", SLOW, async (t) => {
    const [folder, secret] = [temporary(t), "s".repeat(32)];
    writeFileSync(join(folder, "keys"), secret);
    writeFileSync(join(folder, "admin"), "admin");
    const flags = ["--jwt-key-file", join(folder, "keys"), "--jwt-audience", "app", "--admin-token-file", join(folder, "admin")];
    const { run, attempt, open, update, call, url, here, put } = await town(t, name, ...flags);
    let [issued, issue] = [0, () => tokenFor(secret, { sub: "ann", aud: "app", exp: Date.now() / 1000 + [-1, 3, 600][Math.min(issued, 2)] })];
    const tokenUrl = await listen(t, createHttpServer((_, response) => {
      response.writeHead(200, { "access-control-allow-origin": "*" }).end(issue());
      issued += 1;
    }));
    const watch = async () => {
      await run("watch", "", "layer=food", "radiusM=700");
      await run("fix", ...here, 0, 10);
      return attempt("settled");
    };
    assert.equal((await watch()).error, "unauthenticated");

    await open(url, { tokenUrl });
    await run("summary");
    assert.ok(isFresh(await watch()));
    await until(() => issued === 3);
    await call("AdminService/Apply", { changes: [put("new")] }, { authorization: "Bearer admin" });
    await update(({ places }) => places.includes("new"));
    assert.deepEqual([(await attempt("patch", "food", "new", "free")).error, issued], ["permissiondenied", 3]);

    issue = () => tokenFor(secret, { sub: "ann", aud: "other", exp: Date.now() / 1000 + 600 });
    await open(url, { tokenUrl });
    assert.match((await watch()).message, /--jwt-audience/);
    issue = () => "admin";
    await update(isFresh);
    assert.equal((await run("patch", "food", "new", "free")).version, 2);
  });

  test("bad input, a dead server and a silent one are clear errors", SLOW, async (t) => {
    const { run, attempt, open, kill, url, here } = await town(t, name);
    const fails = async (code, words, ...command) => {
      const { error, message } = await attempt(...command);
      assert.equal(error, code, message);
      assert.match(message, words);
    };
    await fails("invalidargument", /needs a radius/, "watch", "", "layer=food");
    await fails("invalidargument", /at least 1/, "watch", "", "layer=food", "nearest=-1");
    await fails("notfound", /no layer "café"/, "range", ...here, "layer=café", "nearest=1");
    await run("watch", "", "layer=food", "nearest=1");
    await fails("invalidargument", /latitude/, "fix", 139.7, 35.7, 0, "");
    await fails("invalidargument", /time/, "fix", ...here, -1, "");
    await run("fix", 35.7, 139.7, 0, "");
    await fails("invalidargument", /road/, "settled");
    assert.equal((await run("view")).freshness, "refused");
    await fails("invalidargument", /not a url/, "open", "not a url", 1, "");

    await open(await listen(t, createServer((silent) => silent.on("error", () => {}))), { deadline: 0.5 });
    await fails("deadlineexceeded", /did not answer/, "summary");
    await kill();
    await open(url, { deadline: 2 });
    await fails("unavailable", /connection/, "summary");
    await run("watch", "", "layer=food", "nearest=1");
    await run("fix", ...here, 0, "");
    await fails("deadlineexceeded", /connection/, "settled");
  });

  test("a call and a stream move on from a server that is down", SLOW, async (t) => {
    const { run, open, url, here } = await town(t, name);
    const down = await listen(t, createServer((socket) => socket.destroy()));
    for (let round = 0; round < 4; round++) {
      await open([down, down, url].join());
      if (round % 2) await run("summary");
      await run("watch", "", "layer=food", "nearest=2");
      await run("fix", ...here, 0, "");
      assert.equal((await run("settled")).places.length, 2);
    }
  });
});

test("a page of an origin that is not allowed is told of the flag", SLOW, async (t) => {
  const [{ run, attempt, open, origin }, { url }] = [await play(t, "chromium"), await server(t, ...TOWN)];
  await open(url);
  assert.ok((await attempt("summary")).message.includes(`--allow-origin ${origin}`));
  await run("watch", "", "layer=food", "nearest=1");
  await run("move", 0, 0);
  const { error, message } = await attempt("settled");
  assert.deepEqual([error, message.includes(`--allow-origin "${origin}"`)], ["permissiondenied", true]);
});
