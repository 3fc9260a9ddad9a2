// The four views show their answers, and every setting can be read, typed and shared.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { delimiter, dirname, resolve } from "node:path";
import { after, test } from "node:test";

import { TRAFFIC, VEHICLE_COLOUR } from "../../web/map/backdrop.js";
import { COLOURS } from "../../web/map/pen.js";
import { DESKTOP, PHONE, binary, launch, open, serve } from "./rig.js";
import { CITY, FAILED_CALL, at, closedRoads, eventually, file, lacks, pixelOf, press, reads, setting, shows, town, type } from "./user.js";

const browser = await launch();
after(() => browser.close());

const requests = async (page, name) => Number(await page.locator("tr", { hasText: name }).locator("td").nth(1).textContent());

/** Runs the command that the page shows. */
async function repeated(page, more = "--json") {
  const env = { PATH: dirname(resolve(binary("offramp"))) + delimiter + process.env.PATH };
  return JSON.parse(execFileSync("sh", ["-c", `${await page.locator("code").textContent()} ${more}`], { env, encoding: "utf8" }));
}

test("range: look-ahead asks least, and shows what polling does", async (t) => {
  const { page, check } = await open(t, browser, await serve(t, ...CITY, "--require-fingerprint"));
  // The vehicle hides the exits of a short region, so they are looked for on the sparse layer.
  await shows(page, "overlay", COLOURS.amber);
  await page.getByLabel("Places").selectOption("food");
  await type(page, "Within", "1km");
  await reads(page, ".big", /within 1 km/);
  await eventually(async () => assert.ok((await requests(page, "Polling")) >= 40));
  await press(page, "Pause");
  await page.waitForSelector(".big[data-agree=true]");
  const [polling, exits, ahead] = await Promise.all(["Polling", "Safe exits", "Look-ahead"].map((name) => requests(page, name)));
  assert.ok(ahead * 4 < polling && ahead <= exits && exits <= polling + 1, `${polling}, ${exits}, ${ahead}`);

  const { x, y } = await page.locator(".marker.vehicle").boundingBox();
  const [stood, steps] = [await eventually(async () => (await page.waitForTimeout(500), setting(page, "at"))), await page.evaluate(() => history.length)];
  await page.mouse.move(x + 13, y + 13);
  await page.mouse.down();
  await page.mouse.move(x + 150, y + 100, { steps: 12 });
  await page.mouse.up();
  await eventually(() => assert.notEqual(setting(page, "at"), stood));
  await page.waitForSelector(".big[data-agree=true]");
  assert.equal(await page.evaluate(() => history.length), steps + 1);
  check();
});

test("range: the whole result is listed, nearest first, as the command line has it", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...CITY)}#range?layer=food&within=3km&at=30,-40`);
  await reads(page, "#answer", /The nearest 50 of \d\d\d/);
  const { matches } = await repeated(page);
  await reads(page, ".big", new RegExp(`^${matches.length} places within 3 km$`));
  for (let rows = 50; rows < matches.length; rows *= 4) {
    await reads(page, "#answer", new RegExp(`The nearest ${rows} of`));
    await press(page, "Show more");
  }
  await eventually(async () => assert.deepEqual(await page.locator("#answer .row > :first-child").allTextContents(), matches.map(({ place }) => place.name)));
  await page.locator("#answer .row").nth(7).click();
  await reads(page, "#popup", new RegExp(`^${matches[7].place.name}\\s[^]*id ${matches[7].place.id}\\s+kind=`));
  const [{ x, y }, { lat, lon }] = [await page.locator(".marker.pin").boundingBox(), matches[7].place.coordinate];
  await eventually(async () => assert.ok(Math.hypot(...(await pixelOf(page, `${lat},${lon}`)).map((pixel, axis) => pixel - 13 - [x, y][axis])) < 4));
  check();
});

test("range: the nearest, minutes and filters, with reload and Back", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...town())}#range?at=${at(0, 0)}&within=1km`);
  await reads(page, "#answer", /^Cafe 0\s+100 m\s+7 s\s+Cafe 1\s+300 m\s+22 s[^]*Cafe 4\s+\d+ m\s+1.1 min$/);
  await type(page, "Within", "0.5 min");
  await reads(page, ".big", /^2 places within 30 s$/);
  await type(page, "Within", "");
  await reads(page, "#fields", /Type a length or a time/);
  await type(page, "Nearest", "3");
  await type(page, "Filters", "seats>10; seats!=30");
  const filtered = /^Cafe 2\s[^C]*Cafe 4\s[^C]*Cafe 5\s[^C]*$/;
  await reads(page, "#answer", filtered);
  assert.deepEqual((await repeated(page)).matches.map(({ place }) => place.id), ["c2", "c4", "c5"]);
  await page.reload();
  await reads(page, "#answer", filtered);
  await page.goBack();
  await reads(page, "#answer", /^Cafe 0\s[^C]*Cafe 1\s[^C]*Cafe 2\s[^C]*$/);
  assert.equal(await page.getByLabel("Filters").inputValue(), "");
  check();
});

test("streets are named and found, and the map has a true scale and coordinates", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...town())}#range?at=${at(0, 0)}&map=15/${at(3, 3).replace(",", "/")}`);
  await page.waitForSelector("#map[data-drawn=true]");
  await shows(page, "labels", "#93a1ba");
  const [[left], [right], { width }] = [await pixelOf(page, at(2, 3)), await pixelOf(page, at(3, 3)), await page.locator("#scale").boundingBox()];
  assert.ok(Math.abs(width / parseInt(await page.locator("#scale").textContent()) / ((right - left) / 200) - 1) < 0.03);
  await page.mouse.move(...(await pixelOf(page, at(4, 2))));
  await reads(page, "#coordinate", /^49\.003(59|6\d),-122\.9890\d$/);
  await page.getByRole("searchbox").fill("cedar st");
  await page.getByRole("button", { name: /^Cédar Street/ }).click();
  await press(page, "Put the vehicle here");
  await reads(page, "#fields", /Vehicle · Cédar Street/);
  for (const [typed, shown] of [["gum", /Vehicle · Gum Street/], ["0@50m", /Vehicle · Ash Street/], ["nowhere", /No street or place is called “nowhere”/], ["-123, 49", /The latitude comes first/]]) {
    await type(page, "Vehicle", typed);
    await reads(page, "#fields", shown);
  }
  await type(page, "Vehicle", "50, -123");
  await reads(page, "#summary", /^No answer[^]*The point is more than 1 km from any road\.$/);
  check(FAILED_CALL);
});

test("routes: every kind has its figures, and the one in front its line, stops, steps and command", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...CITY, "--require-fingerprint")}#routes?range=250km&layer=food`);
  const kinds = { Fastest: "blue", Shortest: "white", Safest: "teal", Cautious: "yellow", "Through zones": "green", "Range-limited": "amber", "Safest nearby": "pink", "With stops": "violet" };
  let before = "violet";
  for (const [name, colour] of Object.entries(kinds)) {
    await page.getByRole("radio", { name, exact: true }).check();
    await reads(page, "tr.front", new RegExp(`^${name}\\s+[\\d.]+ k?m [\\d.]+ (min|s) [\\d.]+ k?m$`));
    await shows(page, "overlay", COLOURS[colour]);
    await lacks(page, "overlay", COLOURS[before]);
    before = colour;
    const answer = await repeated(page, name === "Safest nearby" ? "--geojson" : "--json");
    if (!answer.route) continue;
    assert.deepEqual(await page.getByRole("list", { name: /step/ }).locator(".row > :first-child").allTextContents(), answer.route.legs[0].steps.map(({ instruction }) => instruction));
  }
  await reads(page, "#answer", /^3 stops\s+1\. .+\s[^]*3\. [^]*\d+ steps\s+Head \w+ on \w+/);
  await page.getByRole("radio", { name: "Through zones" }).check();
  assert.equal(await page.getByLabel("Alpha").inputValue(), "0.2");
  await type(page, "Alpha", "1");
  const lengths = () => Promise.all(["Shortest", "Through zones"].map((name) => page.locator("tr", { hasText: name }).locator("td").nth(1).textContent()));
  await eventually(async () => assert.equal(...(await lengths())));
  await page.getByRole("radio", { name: "Range-limited" }).check();
  assert.equal(await page.getByLabel("Range", { exact: true }).inputValue(), "250km");
  await type(page, "Range", "10 m");
  await reads(page, "tr.front", /The range is too short\. This trip needs [\d.]+ k?m\.$/);
  await type(page, "Range", /needs (.+)\./.exec(await page.locator("tr.front").innerText())[1]);
  await reads(page, "#answer", /\d+ stops?/);
  check(FAILED_CALL);
});

test("routes: via points, alternatives and avoidance", async (t) => {
  const [lat, lon] = at(3, 3).split(",");
  const url = await serve(t, ...town(), "--zones", `fair=${file("fair.csv", `lat,lon,radius_m\n${lat},${lon},50\n`)}`);
  const { page, check } = await open(t, browser, `${url}#routes?from=${at(0.5, 3)}&to=${at(5.5, 3)}&map=14.5/${lat}/${lon}`);
  await page.getByLabel("Avoid zones").selectOption("fair");
  await reads(page, "tr.front", /Fastest\s+1\.4 km/);
  await page.getByLabel("Avoid zones").selectOption("none");
  await page.mouse.click(...(await pixelOf(page, at(2.5, 6))));
  await press(page, "Via");
  await reads(page, "tr.front", /Fastest\s+2\.2 km/);
  await reads(page, "#summary", /With stops\s+This kind of route takes no via points\./);
  await type(page, "Via", "");
  await type(page, "Start", at(0, 0.5));
  await type(page, "Alternatives", "2");
  await page.getByRole("radio", { name: "Alternative 1" }).check();
  await page.getByLabel("Motorways").check();
  await page.reload();
  await reads(page, "tr.front", /^Alternative 1/);
  assert.match(await page.locator("code").textContent(), /--avoid motorways --alternatives 2/);
  check(FAILED_CALL);
});

test("each profile has its own roads and routes", async (t) => {
  const nodes = [[0, 0], [1, 0], [1, 1], [0, 1]].map((point, id) => at(...point).replace(/(.*),(.*)/, `<node id="${id + 1}" lat="$1" lon="$2"/>`));
  const way = (id, highway, ...refs) => `<way id="${id}">${refs.map((ref) => `<nd ref="${ref}"/>`).join("")}<tag k="highway" v="${highway}"/></way>`;
  const map = file("block.osm", `<osm version="0.6">${nodes.join("")}${way(1, "residential", 1, 2, 3, 4)}${way(2, "footway", 4, 1)}</osm>`);
  const { page, check } = await open(t, browser, `${await serve(t, "--map", map, "--profile", "car,foot")}#routes?from=${at(0, 0)}&to=${at(0, 1)}`);
  await reads(page, "tr.front", /600 m/);
  await page.getByLabel("Profile").press("ArrowDown");
  await reads(page, "tr.front", /200 m/);
  assert.equal(await page.locator(":focus").inputValue(), "foot");
  await reads(page, "#about", /^2 roads · © OpenStreetMap contributors$/);
  await reads(page, "#remark", /^$/);
  check();
});

test("a link that has a bad setting keeps its others, and Live leaves the ends of Routes alone", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, `${url}#routes?from=Elm&to=${at(0.6, 0)}`);
  await reads(page, "#summary", /^Correct the setting “Start”/);
  await type(page, "Start", at(0.5, 0));
  await page.getByRole("link", { name: "Live" }).click();
  await eventually(() => assert.equal(setting(page, "end"), at(0.5, 0)));
  assert.equal(setting(page, "to"), at(0.6, 0));
  check();
});

test("with no files, there are an isochrone, traffic and vans to ask for", async (t) => {
  const { page, check } = await open(t, browser, `${await serve(t, ...CITY)}#reach?limits=2min,1min`);
  await reads(page, "#summary", /1 min [\d.]+ km²\s+2 min [\d.]+ km²/);
  const [small, large] = (await page.locator("#summary td + td").allTextContents()).map(parseFloat);
  assert.ok(small > 0.05 && large > 2 * small && large < Math.PI * 2.5 ** 2, `${small}, ${large}`);
  assert.equal((await repeated(page, "--geojson")).features.length, 2);
  await press(page, "Feed traffic and vans");
  await shows(page, "backdrop", VEHICLE_COLOUR);
  await shows(page, "backdrop", TRAFFIC[0].colour);
  await page.getByRole("link", { name: "Range" }).click();
  await page.getByLabel("Places").selectOption("vans");
  await type(page, "Within", "10min");
  await type(page, "Filters", "status=free");
  await reads(page, ".big", /^20 places within 10 min$/);
  await press(page, "Stop the feed");
  await reads(page, ".big", /^0 places/);
  check();
});

test("it all works from the keyboard", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, `${url}#routes?from=${at(0.5, 3)}&to=${at(5.5, 3)}&paused=1`, DESKTOP);
  const keys = (...all) => all.reduce((before, key) => before.then(() => page.keyboard.press(key)), Promise.resolve());
  const tabTo = (target) => eventually(async () => {
    await keys("Tab");
    assert.ok(await target.evaluate((element) => element === document.activeElement));
  });
  await reads(page, "tr.front", /Fastest\s+\d/);
  await tabTo(page.getByRole("radio", { name: "Fastest" }));
  await keys("ArrowDown");
  await reads(page, "tr.front", /Shortest/);
  await tabTo(page.getByRole("searchbox"));
  await page.keyboard.type("elm");
  await reads(page, "#hits", /^Elm Street/);
  await keys("ArrowDown", "Enter");
  await tabTo(page.getByRole("button", { name: "End" }));
  await keys("Enter");
  await reads(page, "#fields", /End · Elm Street/);
  await tabTo(page.getByRole("link", { name: "Live" }));
  await keys("Enter");
  await reads(page, ".big", /to go/);
  await tabTo(page.getByRole("searchbox"));
  await keys("Control+A");
  await page.keyboard.type(`${at(2.5, 4)}\n`);
  await reads(page, "#popup", /Drive here/);
  await keys("Escape");
  await tabTo(page.getByRole("application"));
  // The URL follows the camera a moment later.
  const camera = await eventually(() => /^.*\/49\.0072\d*\/-122\.9931\d*$/.exec(setting(page, "map"))[0]);
  await keys("+", "ArrowLeft", "ArrowRight", "Enter");
  await reads(page, "#popup", /^Elm Street/);
  await keys("Tab", "Enter");
  await reads(page, "#answer", /^1 closure/);
  await eventually(() => assert.equal(Math.round(parseFloat(setting(page, "map")) - parseFloat(camera)), 1));
  await tabTo(page.getByRole("button", { name: /^Reopen Elm/ }));
  await keys("Space");
  await eventually(async () => assert.deepEqual(await closedRoads(url), []));
  check();
});

test("at 320 pixels, nothing in any view is cut off", async (t) => {
  const { page, check } = await open(t, browser, await serve(t, ...CITY), PHONE);
  await page.getByText("Settings").click();
  await page.getByText("On the command line").click();
  for (const [view, answer] of Object.entries({ Range: /places? within/, Routes: /Safest nearby\s+\d/, Reach: /km²/, Live: /to go/ })) {
    await page.getByRole("link", { name: view }).click();
    await reads(page, "#summary", answer);
    const outside = await page.evaluate(() => [...document.querySelectorAll("#panel *, #top *, #zoom *, footer *")].filter((element) => {
      const { left, right } = element.getBoundingClientRect();
      return left < 0 || right > 320;
    }).map(({ tagName, textContent }) => `${tagName} ${textContent}`));
    assert.deepEqual(outside, [], view);
  }
  check();
});

test("only what is in view is fetched, in gzip, and none of it twice", async (t) => {
  const url = await serve(t, "--city-junctions", "60000");
  const { page, check } = await open(t, browser, `${url}#reach?limits=1min&at=30,-40&map=13/30/-40`);
  const fetched = async () => {
    await page.waitForSelector("#map[data-drawn=true]");
    const entries = await page.evaluate(() => performance.getEntriesByType("resource").map((entry) => entry.toJSON()));
    const tiles = entries.filter(({ name }) => name.includes("%22tile%22"));
    return ["transferSize", "decodedBodySize"].map((size) => tiles.reduce((sum, tile) => sum + tile[size], 0));
  };
  const [sent, plain] = await fetched();
  assert.ok(sent > 10_000 && sent < 300_000 && 2 * sent < plain, `${sent} of ${plain}`);
  await page.reload();
  assert.deepEqual(await fetched(), [0, plain]);
  check();
});
