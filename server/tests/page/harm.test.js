// The page changes nothing that was not meant, and no text breaks it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { DESKTOP, PHONE, launch, open, serve } from "./rig.js";
import { CITY, FAILED_CALL, at, closedRoads, eventually, file, offramp, pixelOf, post, press, reads, town, type } from "./user.js";

const browser = await launch();
after(() => browser.close());

const live = (url, zoom) => `${url}#live?from=${at(0.5, 0)}&to=${at(5.5, 0)}&paused=1&map=${zoom}/${at(4, 3).replace(",", "/")}`;

for (const [size, device] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
  test(`on a ${size}, a tap asks first, a mark means its closure, and empty ground means nothing`, async (t) => {
    const url = await serve(t, ...town());
    // A block is 25 pixels long, so the edge of a mark is nearer to the next road than to its own.
    const { page, check } = await open(t, browser, live(url, 12.6), device);
    const tap = async (coordinate, [right, down] = [0, 0]) => {
      const [x, y] = await pixelOf(page, coordinate);
      await (device.hasTouch ? page.touchscreen.tap(x + right, y + down) : page.mouse.click(x + right, y + down));
    };
    await reads(page, ".big", /to go/);
    await tap(at(8.5, 3));
    await sleep(500);
    assert.ok(await page.locator("#popup").isHidden());
    await tap(at(3.5, 3));
    await tap(at(3.5, 3));
    await reads(page, "#popup", /^Dogwood Street \(road 42\)/);
    assert.deepEqual(await closedRoads(url), []);
    await press(page, "Close this road");
    await reads(page, "#answer", /1 closure/);
    assert.deepEqual(await closedRoads(url), [42]);
    await tap(at(3.5, 3), [10, 8]);
    await press(page, "Reopen this road");
    await reads(page, ".log", /^Reopened Dogwood Street \(road 42\)\nClosed Dogwood/);
    assert.deepEqual(await closedRoads(url), []);
    check();
  });
}

test("closures are listed whoever made them, and reopen from the list after a change of view", async (t) => {
  const url = await serve(t, ...town());
  const { page, check } = await open(t, browser, live(url, 14));
  await reads(page, ".big", /to go/);
  await press(page, "Close ahead");
  await reads(page, ".log", /^A detour round Ash Street/m);
  await offramp(url, "closures", "put", "works", at(2.5, 4), at(3.5, 4), "--reason", "Resurfacing");
  await page.getByRole("link", { name: "Routes" }).click();
  await reads(page, "tr.front", /Fastest\s+1\.4 km/);
  await page.getByRole("link", { name: "Live" }).click();
  await reads(page, "#answer", /^2 closures\s+“works” on Elm Street\s+2 roads · Resurfacing/);
  await page.getByRole("button", { name: /^Reopen Ash Street/ }).click();
  await page.getByRole("button", { name: /^Remove “works”/ }).click();
  await reads(page, "#answer", /^1 closure/);
  assert.equal((await closedRoads(url)).length, 2);
  await press(page, "Remove this closure");
  await reads(page, "#answer", /^No closures/);
  assert.deepEqual(await closedRoads(url), []);
  check();
});

test("no tap or double click makes a change that was not meant", async (t) => {
  const url = await serve(t, ...town());
  await offramp(url, "closures", "put", "works", at(3.5, 3));
  const { page, check } = await open(t, browser, live(url, 14), PHONE);
  await reads(page, "#answer", /^1 closure/);
  // On a low map a popup may cover its own point, where the tap that opened it has yet to end in a click.
  await page.locator("#popup").evaluate((popup) => new MutationObserver(() => {
    const { x, y } = popup.querySelector(".danger")?.getBoundingClientRect() ?? { x: 0, y: 0 };
    window.isPressable ??= popup.contains(document.elementFromPoint(x + 9, y + 9));
  }).observe(popup, { childList: true }));
  await page.touchscreen.tap(...(await pixelOf(page, at(3.5, 3))));
  await reads(page, "#popup", /works/);
  assert.equal(await page.evaluate(() => window.isPressable), false);
  await page.keyboard.press("Escape");
  await reads(page, ".big", /to go/);
  await page.getByRole("button", { name: "Close ahead" }).evaluate(async (button) => {
    button.click();
    while (!document.querySelector(".log").textContent.includes("Closed")) await new Promise(requestAnimationFrame);
    button.click();
  });
  await reads(page, ".log", /detour/);
  await sleep(1000);
  assert.equal((await closedRoads(url)).length, 2);
  check();
});

test("a popup goes when its closure changes, and a road that stays closed is not called reopened", async (t) => {
  const url = await serve(t, ...town());
  await offramp(url, "close", at(2.5, 4));
  await offramp(url, "closures", "put", "works", at(3.5, 5));
  const { page, check } = await open(t, browser, live(url, 14));
  await page.getByRole("button", { name: /^Remove “works”/ }).click();
  await reads(page, "#popup", /on Fir Street/);
  await offramp(url, "closures", "put", "works", at(2.5, 4), "--heading", "90");
  await page.locator("#popup").waitFor({ state: "hidden" });
  await reads(page, "#answer", /“works” on Elm Street\s+1 road · one direction only/);
  await page.getByRole("button", { name: /^Reopen Elm/ }).click();
  await reads(page, ".log", /^Elm Street \(road \d+\) stays closed/);
  check();
});

test("a token that no header can hold is refused, and one that was stored is forgotten", async (t) => {
  const url = await serve(t, ...town(), "--query-token-file", file("token", "s3cret\n"));
  const { page, check } = await open(t, browser, url);
  await page.evaluate(() => sessionStorage.setItem("token", "пароль"));
  await page.reload();
  await reads(page, "#notice", /^The server wants a token/);
  for (const [token, code] of [["“s3cret”", "201C"], ["密码", "5BC6"]]) {
    await type(page, "Token", token);
    await reads(page, "#token-fault", new RegExp(`U\\+${code}`));
  }
  await type(page, "Token", "wrong");
  await reads(page, "#token-fault", /^The token is wrong\.$/);
  await type(page, "Token", " s3cret ");
  await reads(page, "#answer", /Cafe/);
  await press(page, "Use a token");
  await type(page, "Token", "mistyped");
  await reads(page, "#token-fault", /wrong/);
  await page.keyboard.press("Escape");
  assert.ok(await page.locator("#token").isHidden());
  await page.reload();
  await reads(page, "#answer", /Cafe/);
  check(FAILED_CALL);
});

test("a name from a file stays text, on the page and in its command", async (t) => {
  const [name, layer] = ["<img src=x onerror=alert(1)>", "it's $(echo no) <img src>"];
  const url = await serve(t, ...town(), "--places", `${layer}=${file("places.csv", `lat,lon,name\n${at(3.5, 3)},${name}\n`)}`);
  const { page, check } = await open(t, browser, `${url}#range?at=${at(3, 3)}`);
  await page.getByLabel("Places").selectOption(layer);
  await page.getByRole("button", { name }).click();
  await reads(page, "#popup", /^<img src=x/);
  await page.getByRole("searchbox").fill("img");
  await reads(page, "#hits", /^<img src=x/);
  assert.equal(await page.locator("img").count(), 1);
  const words = await eventually(async () => execFileSync("sh", ["-c", `printf '%s\\n' ${await page.locator("code").textContent()}`], { encoding: "utf8" }));
  assert.ok(words.split("\n").includes(layer), words);
  check();
});

test("another site's page can neither close a road nor open a stream", async (t) => {
  const url = await serve(t, ...CITY);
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
