// A real server, and Chromium with a page of it open.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

export const DESKTOP = { viewport: { width: 1360, height: 820 } };
export const PHONE = { viewport: { width: 390, height: 780 }, deviceScaleFactor: 2, hasTouch: true, isMobile: true };

export const binary = (name) => join(process.env.OFFRAMP_BINARIES ?? join(process.env.CARGO_TARGET_DIR ?? "target", "debug"), name);

export function launch() {
  const found = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? found, args: ["--disable-gpu", "--disable-quic"] });
}

/** Gives the URL of a server that lasts as long as the test. */
export const serve = async (t, ...flags) => (await start(t, ...flags)).url;

/** The same, with its process. */
export async function start(t, ...flags) {
  const server = spawn(binary("offramp"), ["serve", "--listen", "127.0.0.1:0", ...flags], { stdio: ["ignore", "pipe", "ignore"] });
  t.after(() => server.kill());
  const [ready] = await Promise.race([once(createInterface(server.stdout), "line"), once(server, "exit")]);
  return { url: `http://${ready.replace("listening on ", "")}/`, process: server };
}

/** `check` fails if the page has logged an error, or has asked anything of another host. */
export async function open(t, browser, url, device = DESKTOP) {
  const page = await browser.newPage(device);
  const faults = [];
  const noteHost = (asked) => new URL(asked.url()).host === new URL(url).host || faults.push(asked.url());
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", noteHost).on("websocket", noteHost);
  page.setDefaultTimeout(60_000);
  t.after(() => page.close());
  await page.goto(url);
  return { page, check: () => assert.deepEqual(faults, []) };
}

/** The pixel in the middle of the part of the map that the panel leaves free. */
export function clearing(page) {
  return page.evaluate(() => {
    const { right, top } = document.getElementById("panel").getBoundingClientRect();
    return right < innerWidth ? [(right + innerWidth) / 2, innerHeight / 2] : [innerWidth / 2, top / 2];
  });
}

/** The pixels of the overlay that have just this colour, as pairs of x and y. */
export function pixels(page, colour) {
  return page.evaluate((colour) => {
    const canvas = document.getElementById("overlay");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const [wanted, density, found] = [[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)), canvas.width / innerWidth, []];
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] === 255 && wanted.every((part, index) => data[at + index] === part)) {
        found.push([((at / 4) % canvas.width) / density, Math.floor(at / 4 / canvas.width) / density]);
      }
    }
    return found;
  }, colour);
}
