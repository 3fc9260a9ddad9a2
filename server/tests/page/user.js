// What a person does with the page and reads from it, and a small town to do it in.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

import { binary } from "./rig.js";

export const CITY = ["--city-junctions", "4000"];
/** What the browser logs for a call that is refused, or that finds no server. */
export const FAILED_CALL = /^Failed to load resource|^WebSocket connection/;

export function file(name, text) {
  const path = join(mkdtempSync(join(tmpdir(), "offramp-")), name);
  writeFileSync(path, text);
  return path;
}

/** A point of the town, by its column and row. They are 200 m apart. */
export const at = (column, row) => [49 + 0.0018 * row, -123 + 0.00274 * column].map((degrees) => Number(degrees.toFixed(6))).join();

/** Seven avenues by seven streets, with a cafe on each block of Ash Street, and a road apart at column 14. */
export function town() {
  const road = (name, ...ends) => `${name},"LINESTRING(${ends.map((end) => at(...end).split(",").reverse().join(" "))})"`;
  const blocks = Array.from({ length: 42 }, (_, index) => [Math.floor(index / 6), index % 6]);
  const streets = ["Ash", "Birch", "Cédar", "Dogwood", "Elm", "Fir", "Gum"];
  const roads = blocks.flatMap(([line, block]) => [road(`${streets[line]} Street`, [block, line], [block + 1, line]), road(`Avenue ${line}`, [line, block], [line, block + 1])]);
  const cafes = [0, 1, 2, 3, 4, 5].map((block) => `c${block},Cafe ${block},${at(block + 0.5, 0)},${10 * block}`);
  return [
    ...["--map", file("town.csv", ["name,wkt", ...roads, road("Island Road", [14, 0], [14, 1])].join("\n"))],
    ...["--places", `cafes=${file("cafes.csv", ["id,name,lat,lon,seats", ...cafes].join("\n"))}`],
  ];
}

/** Runs a verb against a server, and gives what it prints. */
export const offramp = async (url, ...words) => (await promisify(execFile)(binary("offramp"), [...words, "--server", url])).stdout;

export const post = async (url, call, body) => (await fetch(`${url}offramp.v1.${call}`, { method: "POST", body: JSON.stringify(body) })).json();

export const closedRoads = async (url) => ((await post(url, "MapService/ListClosures", {})).result.roads ?? []).map(({ number = 0 }) => number);

/** Tries until `check` throws no more. */
export async function eventually(check) {
  for (const deadline = Date.now() + 45_000; ; await sleep(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Waits until the texts of what a selector finds, a line each, match. */
export const reads = (page, selector, pattern) => eventually(async () => assert.match((await page.locator(selector).allInnerTexts()).join("\n").replace(/\t/g, " "), pattern));

export const setting = (page, key) => new URLSearchParams(page.url().split("?")[1]).get(key);

export async function type(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** Where a coordinate is on the screen, by the camera in the URL. */
export async function pixelOf(page, coordinate) {
  const [zoom, ...centre] = (await eventually(() => setting(page, "map").split("/"))).map(Number);
  const project = ([lat, lon]) => [lon / 360, -Math.atanh(Math.sin((lat * Math.PI) / 180)) / (2 * Math.PI)];
  const { x, y, width, height } = await page.locator("#map").boundingBox();
  return project(coordinate.split(",").map(Number)).map((part, axis) => (part - project(centre)[axis]) * 512 * 2 ** zoom + [x + width / 2, y + height / 2][axis]);
}

/** How many pixels of a canvas have just this colour, in all or near a point of the screen. */
export function countPixels(page, id, colour, near) {
  return page.evaluate(([id, colour, near]) => {
    const canvas = document.getElementById(id);
    const [{ left, top, width }, wanted] = [canvas.getBoundingClientRect(), [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))];
    const part = near ? [near[0] - left - 8, near[1] - top - 8, 16, 16].map((pixels) => (pixels * canvas.width) / width) : [0, 0, canvas.width, canvas.height];
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(...part);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) count += Number(data[at + 3] === 255 && data[at] === wanted[0] && data[at + 1] === wanted[1] && data[at + 2] === wanted[2]);
    return count;
  }, [id, colour, near]);
}

/** Waits until a canvas has a colour, at a coordinate if one is given, or until it has not. */
export const shows = (page, id, colour, coordinate, isWanted = true) =>
  eventually(async () => assert.equal((await countPixels(page, id, colour, coordinate && (await pixelOf(page, coordinate)))) > 0, isWanted, `${colour} on ${id} at ${coordinate}`));

export const lacks = (page, id, colour, coordinate) => shows(page, id, colour, coordinate, false);
