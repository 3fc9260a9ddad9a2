#!/usr/bin/env node
// Measures the server's page in Chromium: what it fetches before it has drawn, its memory, and its frame rate while
// the map is dragged, at each of some radii.
//
//     cargo build --release -p offramp && npm ci
//     scripts/measure-page.js 1km,30km,100km --map FILE --places NAME=FILE

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { DESKTOP, launch, serve } from "../server/tests/page/rig.js";

const DRAG_MS = 5000;
/** By then the clients have their first answers, unless the server is slow, and the vehicle drives. */
const SETTLING_MS = 6000;

process.env.OFFRAMP_BINARIES ??= join(process.env.CARGO_TARGET_DIR ?? "target", "release");
const [radii, ...flags] = process.argv.slice(2);
const url = await serve({ after: (/** @type {() => void} */ end) => process.on("exit", end) }, ...flags);
while (!(await fetch(`${url}readyz`)).ok) await sleep(200);
const browser = await launch();
const page = await browser.newPage(DESKTOP);
page.setDefaultTimeout(120_000);

let fetched = 0;
const network = await page.context().newCDPSession(page);
await network.send("Network.enable");
network.on("Network.loadingFinished", ({ encodedDataLength }) => (fetched += encodedDataLength));
network.on("Network.webSocketFrameReceived", ({ response }) => (fetched += response.payloadData.length));

/** Does something, and waits for the answer and all the roads. @param {string} title @param {() => Promise<unknown>} act @param {RegExp} headline */
async function timed(title, act, headline = /places? within|No places/) {
  const [started, before] = [performance.now(), fetched];
  await act();
  await page.locator(".big", { hasText: headline }).waitFor();
  await page.evaluate(async () => {
    for (let frames = 0; frames < 3; frames = document.querySelector("#map[data-drawn=true]") ? frames + 1 : 0) await new Promise(requestAnimationFrame);
  });
  console.log(`${title}: ${Math.round(performance.now() - started)} ms, ${Math.round((fetched - before) / 1e3)} kB; ${await page.locator(".big").textContent()}`);
}

/** Drags the map in wide circles. The events are made in the page, since the driver's would hold it to their own rate. @param {string} when */
async function drag(when) {
  await page.mouse.move(1200, 410);
  const before = await page.locator("#coordinate").textContent();
  await page.mouse.down();
  const gaps = await page.evaluate(async (ms) => {
    const [gaps, started] = [/** @type {number[]} */ ([]), await new Promise(requestAnimationFrame)];
    for (let last = started, now; (now = await new Promise(requestAnimationFrame)) < started + ms; last = now) {
      const angle = (now - started) / 400;
      document.getElementById("map")?.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, clientX: 900 + 300 * Math.cos(angle), clientY: 410 + 300 * Math.sin(angle) }));
      gaps.push(now - last);
    }
    return gaps.sort((one, other) => one - other);
  }, DRAG_MS);
  if ((await page.locator("#coordinate").textContent()) === before) throw new Error("the map has not moved");
  await page.mouse.up();
  console.log(`  dragging ${when}: ${((1000 * gaps.length) / DRAG_MS).toFixed(0)} frames a second, the longest ${Math.round(gaps.at(-1) ?? 0)} ms`);
}

/** The proportional set size of the tab's process, which only Linux tells. */
async function printMemory() {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const kibibytes = processInfo.filter(({ type }) => type === "renderer").map(({ id }) => Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, "utf8"))?.[1]));
  console.log(`  memory: ${Math.round((Math.max(...kibibytes) * 1024) / 1e6)} MB`);
}

await printMemory();
await timed("first draw", () => page.goto(url));
await printMemory();
await timed("second visit", () => page.reload());
for (const radius of radii.split(",")) {
  const [input, number] = [page.getByLabel("Within"), parseFloat(radius).toLocaleString("en")];
  await timed(`within ${radius}`, async () => (await input.fill(radius), input.press("Enter")), new RegExp(`within ${number} `));
  await drag("at once");
  await sleep(SETTLING_MS);
  await drag("later");
}
await timed("whole map", () => page.getByLabel("Show the whole map").click());
await drag("at once");

await printMemory();
await browser.close();
process.exit();
