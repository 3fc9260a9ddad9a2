// The three views, as a person uses them.

import assert from "node:assert/strict";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import { COLOURS } from "../../web/pen.js";
import { DESKTOP, PHONE, clearing, launch, open, pixels, serve } from "./rig.js";

const TOWN = ["--city-junctions", "4000"];
const browser = await launch();
after(() => browser.close());

const figures = async (page, name) => (await page.locator("tr", { hasText: name }).first().locator("td").allTextContents()).slice(1);
const post = async (url, call, body) => (await fetch(`${url}offramp.v1.${call}`, { method: "POST", body: JSON.stringify(body) })).json();

function file(name, text) {
  const path = join(mkdtempSync(join(tmpdir(), "offramp-")), name);
  writeFileSync(path, text);
  return path;
}

for (const [size, device] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
  test(`range, on a ${size}: look-ahead asks least and shows what polling does`, async (t) => {
    const { page, check } = await open(t, browser, await serve(t, ...TOWN), device);
    // The vehicle hides the exits of a short region, so they are looked for on the sparse layer.
    await page.getByLabel("Places").selectOption("fuel");
    for (let looks = 0; !(await pixels(page, COLOURS.amber)).length; looks++) {
      assert.ok(looks < 200, "no exit is ever drawn");
      await page.waitForTimeout(100);
    }
    await page.getByLabel("Places").selectOption("food");
    await page.evaluate(() => new Promise(requestAnimationFrame));
    await page.waitForFunction(() => Number(document.querySelector("td + td")?.textContent) >= 40);
    await page.getByRole("button", { name: "Pause" }).click();
    await page.waitForSelector(".big[data-agree=true]");
    const [polling, exits, ahead] = await Promise.all(["Polling", "Safe exits", "Look-ahead"].map(async (name) => Number((await figures(page, name))[0])));
    assert.ok(ahead * 4 < polling && ahead <= exits && exits <= polling + 1, `${polling}, ${exits}, ${ahead}`);

    const [start] = await pixels(page, COLOURS.white);
    await page.mouse.move(...start);
    await page.mouse.down();
    for (let step = 1; step <= 8; step++) {
      await page.mouse.move(start[0] + 12 * step, start[1] + 8 * step);
      await page.evaluate(() => new Promise(requestAnimationFrame));
      await page.waitForSelector(".big[data-agree=true]");
    }
    await page.mouse.up();
    assert.ok(Number((await figures(page, "Polling"))[0]) >= polling + 8);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    check();
  });
}

test("routes: every kind is found, and found again when an end moves", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...TOWN)}#routes`);
  for (const name of ["Fastest", "Safest", "Through zones", "Range-limited", "With stops", "Safest nearby"]) {
    await page.locator("tr", { hasText: name }).first().getByText(/^[\d.]+ min$/).waitFor();
  }
  assert.equal((await figures(page, "With stops"))[2], "3 stops");
  const [before] = await figures(page, "Fastest");
  await page.mouse.click(...(await clearing(page)));
  await page.locator("tr", { hasText: "Fastest" }).filter({ hasNotText: before }).waitFor();
  await page.getByLabel("With stops").uncheck();
  await page.evaluate(() => new Promise(requestAnimationFrame));
  assert.deepEqual(await pixels(page, COLOURS.violet), []);
  check();
});

test("live: a tap closes a road, and the vehicle is pushed a way round", async (t) => {
  const url = await serve(t, ...TOWN);
  const { page, check } = await open(t, browser, `${url}#live`);
  await page.getByText("to go").waitFor();
  const route = (await pixels(page, COLOURS.blue)).sort((one, other) => one[0] - other[0]);
  await page.mouse.click(...route[Math.floor(route.length * 0.7)]);
  await page.getByText("Closing road").waitFor();
  await page.getByRole("button", { name: "Close ahead" }).click();
  await page.getByText("Pushed: a way round the closure").first().waitFor();
  assert.ok((await post(url, "MapService/ListClosures", {})).result.roads.length > 0);
  check();
});

test("the page names its map, and loads again after a reload", async (t) => {
  const url = await serve(t, ...TOWN, "--require-fingerprint");
  const { page } = await open(t, browser, url);
  await page.waitForSelector(".big[data-agree=true]");
  await page.getByRole("link", { name: "Routes" }).click();
  await page.locator("tr", { hasText: "Fastest" }).first().getByText(/^[\d.]+ min$/).waitFor();
  await page.getByRole("link", { name: "Live" }).click();
  await page.getByText("to go").waitFor();
  await Promise.all([page.waitForEvent("load"), post(url, "ReloadService/Reload", {})]);
  await page.getByText("to go").waitFor();
  await page.getByRole("button", { name: "Close ahead" }).click();
  await page.getByText("Pushed: a way round the closure").first().waitFor();
  assert.doesNotMatch(await (await fetch(`${url}metrics`)).text(), /FailedPrecondition/);
});

test("a name from a file stays text, and a token is asked for", async (t) => {
  const name = "<img src=x onerror=alert(1)>";
  const places = file("places.csv", `road,offset_m,name\n0,0,${name}\n`);
  const url = await serve(t, ...TOWN, "--places", `${name.replaceAll("=", " ")}=${places}`, "--query-token-file", file("token", "s3cret\n"));
  const { page } = await open(t, browser, url);
  await page.getByLabel("Token").fill("s3cret");
  await page.getByRole("button", { name: "Use" }).click();
  await page.getByLabel("Places").selectOption({ label: name.replaceAll("=", " ") });
  await page.waitForSelector(".big[data-agree=true]");
  assert.equal(await page.locator("#view img").count(), 0);
});

test("another site's page can neither close a road nor open a stream", async (t) => {
  const url = await serve(t, ...TOWN);
  const site = createServer((_, response) => response.end("<title>elsewhere</title>")).listen(0, "127.0.0.1");
  t.after(() => site.close());
  await new Promise((listening) => site.on("listening", listening));
  const { page } = await open(t, browser, `http://127.0.0.1:${site.address().port}/`);
  const said = await page.evaluate(async (url) => {
    const body = JSON.stringify({ changes: [{ setClosed: { road: { position: {} }, closed: true } }] });
    await fetch(`${url}offramp.v1.AdminService/Apply`, { method: "POST", mode: "no-cors", body }).catch(() => {});
    // Nor can it pass for the server's own page.
    await fetch(`${url}offramp.v1.AdminService/Apply`, { method: "POST", headers: { "x-offramp-page": "1" }, body }).catch(() => {});
    const key = await fetch(`${url}page-key`).then((response) => response.text(), () => "unread");
    const socket = new WebSocket(`${url.replace("http", "ws")}offramp.v1.RangeService/WatchRange`, ["offramp", `page.${key}`]);
    return new Promise((hear) => (socket.onmessage = ({ data }) => hear(data)));
  }, url);
  assert.match(said, /--allow-origin/);
  assert.equal((await post(url, "MapService/ListClosures", {})).result.roads, undefined);
});
