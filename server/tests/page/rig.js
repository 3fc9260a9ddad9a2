// A real server, and Chromium with a page of it open.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

export const DESKTOP = { viewport: { width: 1360, height: 820 } };
export const PHONE = { viewport: { width: 320, height: 640 }, deviceScaleFactor: 2, hasTouch: true, isMobile: true };

export const binary = (name) => join(process.env.OFFRAMP_BINARIES ?? join(process.env.CARGO_TARGET_DIR ?? "target", "debug"), name);

export function launch() {
  const found = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? found, args: ["--disable-gpu", "--disable-quic"] });
}

/** Gives the URL of a server that lasts as long as the test. */
export const serve = async (t, ...flags) => (await start(t, ...flags)).url;

/** The same, with its process. */
export async function start(t, ...flags) {
  const server = spawn(binary("offramp"), ["serve", ...(flags.includes("--listen") ? [] : ["--listen", "127.0.0.1:0"]), ...flags], { stdio: ["ignore", "pipe", "ignore"] });
  // A test may have left it suspended.
  t.after(() => (server.kill(), server.kill("SIGCONT")));
  const [ready] = await Promise.race([once(createInterface(server.stdout), "line"), once(server, "exit")]);
  return { url: `http://${ready.replace("listening on ", "")}/`, process: server };
}

/** `check` fails if the page has logged an error, or has asked anything of another host. A failed call may be `expected`. */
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
  return { page, check: (expected = /^$/) => assert.deepEqual(faults.filter((fault) => !expected.test(fault)), []) };
}
