// The page never shows as true what it does not know.

import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { TRAFFIC, VEHICLE_COLOUR } from "../../web/map/backdrop.js";
import { COLOURS } from "../../web/map/pen.js";
import { launch, open, serve, start } from "./rig.js";
import { CITY, FAILED_CALL, at, eventually, file, lacks, offramp, post, press, reads, setting, shows, town, type } from "./user.js";

const browser = await launch();
after(() => browser.close());

const CAMERA = `map=14.5/${at(3, 3).replace(",", "/")}`;
const vehicle = (page) => page.locator(".marker.vehicle");

async function stop({ process }) {
  process.kill();
  await once(process, "exit");
}

const again = (t, { url }, ...flags) => start(t, "--listen", new URL(url).host, ...flags);

test("a restart gives a lasting notice and no answer, and then the vehicle drives on", async (t) => {
  const server = await start(t, ...CITY);
  const { page, check } = await open(t, browser, server.url);
  await reads(page, "#notes tr", /Polling \d\d/);
  await stop(server);
  await reads(page, "#notice", /keeps trying/);
  await sleep(2500);
  await reads(page, "#notice", /^The server cannot be reached\. It last answered at .+ The page keeps trying\.$/);
  await reads(page, "#summary, #answer, #notes", /^There are no answers until the server is back\.\s*$/);
  await lacks(page, "overlay", COLOURS.pink);
  const stood = setting(page, "at");
  await again(t, server, ...CITY);
  await reads(page, "#notes tr", /Polling \d\d/);
  await reads(page, "#notice", /^$/);
  await eventually(() => assert.notEqual(setting(page, "at"), stood));
  check(FAILED_CALL);
});

test("a vehicle waits out a restart, and keeps off a road that has closed meanwhile", async (t) => {
  const [flags, folder] = [town(), `${file("none", "")}.changes`];
  const server = await start(t, ...flags, "--data-dir", folder);
  const { page, check } = await open(t, browser, `${server.url}#live?vehicle=${at(0.1, 3)}&end=${at(5.9, 3)}&${CAMERA}`);
  await shows(page, "overlay", COLOURS.blue, at(5.2, 3));
  await stop(server);
  await vehicle(page).waitFor({ state: "detached" });
  const elsewhere = await start(t, ...flags, "--data-dir", folder);
  await offramp(elsewhere.url, "close", at(4.5, 3));
  await stop(elsewhere);
  await again(t, server, ...flags, "--data-dir", folder);
  await shows(page, "overlay", COLOURS.blue);
  await shows(page, "backdrop", COLOURS.red, at(4.25, 3));
  await lacks(page, "overlay", COLOURS.blue, at(4.25, 3));
  check(FAILED_CALL);
});

test("a hung server gives a notice, and the vehicle goes on when it wakes", async (t) => {
  const server = await start(t, ...town());
  const { page, check } = await open(t, browser, `${server.url}#live?vehicle=${at(0, 0.5)}&end=${at(6, 5.5)}`);
  await reads(page, ".big", /to go/);
  server.process.kill("SIGSTOP");
  await reads(page, "#notice", /^The server does not answer\./);
  assert.equal(await vehicle(page).count(), 0);
  await lacks(page, "overlay", COLOURS.blue);
  server.process.kill("SIGCONT");
  await reads(page, ".big", /to go/);
  await reads(page, "#notice", /^$/);
  check(FAILED_CALL);
});

test("another map takes the old one's place, roads and all", async (t) => {
  const server = await start(t, ...CITY);
  const { page, check } = await open(t, browser, server.url);
  await reads(page, "#notes tr", /Polling \d/);
  await stop(server);
  await again(t, server, ...town());
  await reads(page, "#remark", /another map/);
  await reads(page, "#about", /^85 roads$/);
  await reads(page, "#answer", /Cafe \d/);
  await reads(page, "#coordinate", /^49\.0\d+,-122\.9/);
  await page.waitForSelector("#map[data-drawn=true]");
  check(FAILED_CALL);
});

test("a reload that renumbers the same streets keeps the question, and gives the new map's answer", async (t) => {
  const roads = (...rows) => ["name,wkt", ...rows.map((ends) => `Ash Street,"LINESTRING(${ends.map((end) => at(...end).split(",").reverse().join(" "))})"`)].join("\n");
  const map = file("town.csv", roads([[0, 0], [1, 0]], [[1, 0], [1, 2], [2, 2], [2, 0]], [[2, 0], [3, 0]]));
  const url = await serve(t, "--map", map, "--require-fingerprint");
  const { page, check } = await open(t, browser, `${url}#live?vehicle=${at(0.5, 0)}&end=${at(2.5, 0)}&paused=1`);
  await reads(page, ".big", /^1\.2 km to go/);
  writeFileSync(map, roads([[2, 0], [3, 0]], [[1, 0], [2, 0]], [[0, 0], [1, 0]]));
  await post(url, "ReloadService/Reload", {});
  await reads(page, ".big", /^400 m to go/);
  await reads(page, "#remark", /another map/);
  check(FAILED_CALL);
});

test("while an answer is on its way there is no count, and a slow safe region holds up no result", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, "about:blank");
  let release = () => {};
  const held = new Promise((resolve) => (release = resolve));
  await page.route(/page-data.*radiusM%22%3A5000/, async (route) => (await held, route.continue()));
  await page.routeWebSocket(/WatchRange/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage((text) => (/"radiusM":5000/.test(text) && !/omitRegion/.test(text)) || server.send(text));
  });
  await page.goto(`${url}#range?at=${at(0, 0)}&within=150m`);
  await reads(page, ".big", /^1 place within 150 m$/);
  await type(page, "Within", "5 km");
  await reads(page, ".big", /^Asking…$/);
  assert.equal(await page.locator("#answer li").count(), 0);
  release();
  await reads(page, ".big", /^6 places within 5 km$/);
  await reads(page, "#notes", /Safe exits 1 .* waiting…/);
  check(/127\.0\.0\.1/);
});

test("what another client changes shows, however far from the vehicle", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, `${url}#range?at=${at(0, 0)}&within=150m&${CAMERA}`);
  await page.waitForSelector(".big[data-agree=true]");
  await offramp(url, "close", at(5.5, 6));
  await shows(page, "backdrop", COLOURS.red, at(5.2, 6));
  await offramp(url, "reopen", at(5.5, 6));
  await lacks(page, "backdrop", COLOURS.red);
  await offramp(url, "put", "cafes", "far", at(6, 5.5));
  await shows(page, "backdrop", "#75839e", at(6, 5.5));
  await offramp(url, "put", "cafes", "near", at(0, 0.1), "--name", "Corner Cafe");
  await reads(page, "#answer", /^Corner Cafe\s+20 m/);
  await post(url, "FeedService/SetTraffic", { speeds: [{ road: { number: { road: 82 } }, kmh: 5 }], ttlS: 60 });
  await shows(page, "backdrop", TRAFFIC[0].colour, at(5.5, 6));
  await offramp(url, "move", "vans", "v1", at(3.5, 4));
  await shows(page, "backdrop", VEHICLE_COLOUR, at(3.5, 4));
  await offramp(url, "move", "vans", "v1", at(1.5, 2));
  await lacks(page, "backdrop", VEHICLE_COLOUR, at(3.5, 4));
  await page.getByLabel("Places").selectOption("vans");
  await reads(page, ".big", /^0 places/);
  await page.getByLabel("Places").selectOption("cafes");
  await offramp(url, "put", "bins", "b1", at(1, 1));
  await offramp(url, "drop", "cafes");
  await reads(page, "#summary", /The server has no layer “cafes”/);
  await reads(page, "#fields option", /bins/);
  assert.equal(await page.locator("#answer li").count(), 0);
  check(FAILED_CALL);
});

test("a route goes round a road that another client closes, and the closure is drawn", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, `${url}#routes?from=${at(0.5, 3)}&to=${at(5.5, 3)}&${CAMERA}`);
  await reads(page, "tr.front", /Fastest\s+(999 m|1 km)/);
  await offramp(url, "close", at(2.5, 3));
  await reads(page, "tr.front", /Fastest\s+1\.4 km/);
  await shows(page, "backdrop", COLOURS.red, at(2.25, 3));
  await lacks(page, "overlay", COLOURS.blue, at(2.25, 3));
  await offramp(url, "reopen", at(2.5, 3));
  await shows(page, "overlay", COLOURS.blue, at(2.25, 3));
  check();
});

test("the log has no closure that was refused, and no detour that did not happen", async (t) => {
  const token = file("token", "s3cret\n");
  const url = await serve(t, ...town(), "--admin-token-file", token);
  const { page, check } = await open(t, browser, `${url}#live?vehicle=${at(0.97, 3)}&end=${at(5.9, 3)}`);
  const close = (column) => offramp(url, "close", at(column, 3), "--token-file", token);
  await eventually(() => assert.ok(Number(setting(page, "vehicle").split(",")[1]) > Number(at(1.02, 3).split(",")[1])));
  await press(page, "Pause");
  await press(page, "Close ahead");
  await reads(page, ".log", /^Dogwood Street \(road \d+\) was not closed\. The server wants a token for this\.$/);
  // The server has not heard that the vehicle is past this road, and pushes a way round it.
  await close(1.5);
  await reads(page, "#notes tr", /This trip \d+ [1-9]/);
  await sleep(500);
  await reads(page, ".log", /^Dogwood Street .* was not closed[^\n]*$/);
  await close(4.5);
  await reads(page, ".log", /^A detour round Dogwood Street \(road \d+\), 400 m longer\n/);
  check(FAILED_CALL);
});

test("a start that reaches nothing says so, and has no figures", async (t) => {
  const url = await serve(t, ...town(), "--incidents", `night=${file("night.csv", `lat,lon\n${at(1, 1)}\n`)}`);
  const { page, check } = await open(t, browser, `${url}#routes?from=${at(14, 0.5)}&to=${at(1.5, 3)}&kind=nearby`);
  await reads(page, "#summary", /Fastest\s+There is no route: the start is cut off/);
  await reads(page, "#summary", /Safest nearby\s+No place can be reached from the start\./);
  assert.doesNotMatch(await page.locator("#summary").innerText(), /\d/);
  check(FAILED_CALL);
});

test("closures that the server is slow to draw again are dimmed", async (t) => {
  const url = await serve(t, ...town());
  await offramp(url, "close", at(2.5, 3));
  const { page, check } = await open(t, browser, `${url}#reach?at=${at(0, 0)}&${CAMERA}`);
  await shows(page, "backdrop", COLOURS.red);
  await page.route(/page-data.*conditions/, () => {});
  await offramp(url, "reopen", at(2.5, 3));
  await reads(page, "#remark", /may be out of date/);
  assert.equal(await page.locator("#backdrop").evaluate((canvas) => getComputedStyle(canvas).opacity), "0.45");
  check();
});

test("a vehicle that can drive nowhere says so, and stops trying", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...town())}#range?at=${at(14, 0.5)}&within=1km&drive=1`);
  await reads(page, "#summary", /Drive\s+The vehicle finds no way to drive from here\./);
  check();
});
