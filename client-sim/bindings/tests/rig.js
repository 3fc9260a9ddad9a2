// Each installed package behind one interface, and a real server behind a proxy that counts bytes.
//
// A player takes a command and its words, and answers in JSON. A failure is `{error, message}`.
//
//   open URL DEADLINE TOKEN_URL          a new client
//   watch MAP KEY=VALUE…, follow A B     a new stream, to which the next commands apply
//   fix LAT LON TIME ACCURACY, move ROAD OFFSET, close
//   view, settled, next                  what it shows: now, once it is fresh, and at its next update
//   tour A B VIA ZONE, finish            a trip with a via point, steps and a zone to avoid; giving up that point
//   choices A B, cautious A, zone A B    routes with the other options
//   margin SECONDS, jam ROAD, van ID A GONE   a margin on the time left; feeds, which the web package lacks
//   matrix A B, isochrone A SECONDS, match A B …   with a point at sea; inward; with an invalid fix first
//   range, route, safest, patch, summary, places, save, load

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, extname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

import { launch, start } from "../../../server/tests/page/rig.js";

/** Where ../check has installed the packages. */
export const INSTALLED = resolve("client-sim/bindings/target/installed");
export const PYTHON = join(INSTALLED, "venv/bin/python");
const PLAYERS = resolve("client-sim/bindings/tests/players");
export const CLASS_PATH = [join(INSTALLED, "player.jar"), "client-sim/bindings/kotlin/build/offramp.jar", process.env.CLASSPATH].join(delimiter);
const COMMANDS = {
  python: [PYTHON, "-W", "error", join(PLAYERS, "player.py")],
  asyncio: [PYTHON, "-W", "error", join(PLAYERS, "player.py"), "asyncio"],
  node: [process.execPath, join(INSTALLED, "app/node.js")],
  kotlin: ["java", "-classpath", CLASS_PATH, "PlayerKt"],
};
export const PACKAGES = [...Object.keys(COMMANDS), "chromium"];
export const SLOW = { timeout: 300_000 };
/** A wait fails after this long and says what it waited for, which a test that times out does not. */
const PATIENCE_MS = 60_000;

export function temporary(t) {
  const folder = mkdtempSync(join(tmpdir(), "offramp-"));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Gives the URL of a server of Node's that lasts as long as the test. */
export async function listen(t, server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  t.after(() => {
    server.close();
    sockets.forEach((socket) => socket.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves the files of a folder, as an app's own site would. */
export function site(t, folder = join(INSTALLED, "app")) {
  const kinds = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
  return listen(t, createHttpServer((request, response) => {
    const path = new URL(request.url, "http://site").pathname.replace(/\/$/, "/index.html");
    try {
      const file = readFileSync(join(folder, path));
      response.writeHead(200, { "content-type": kinds[extname(path)] }).end(file);
    } catch {
      response.writeHead(path === "/favicon.ico" ? 204 : 404).end();
    }
  }));
}

export async function until(isSo) {
  for (const end = Date.now() + PATIENCE_MS; !(await isSo()); await sleep(20)) assert.ok(Date.now() < end, `never: ${isSo}`);
}

/** A server that is ready. Its `url` stays the same when it is killed and started again. */
export async function server(t, ...flags) {
  let running;
  const counted = { bytes: 0 };
  const url = await listen(t, createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: new URL(running.url).port, host: "127.0.0.1", noDelay: true });
    for (const [from, to] of [[client, upstream], [upstream, client]]) {
      from.on("data", (data) => (counted.bytes += data.length)).on("error", () => to.destroy()).pipe(to);
    }
  }));
  const restart = async () => {
    running = await start(t, ...flags);
    await until(async () => (await fetch(`${running.url}readyz`)).ok);
  };
  const kill = () => Promise.all([once(running.process, "exit"), running.process.kill("SIGKILL")]);
  const call = async (name, body = {}, headers = {}) => {
    const response = await fetch(`${running.url}offramp.v1.${name}`, { method: "POST", body: JSON.stringify(body), headers });
    assert.ok(response.ok, await response.clone().text());
    return response.json();
  };
  await restart();
  return { url, counted, restart, kill, call, apply: (...changes) => call("AdminService/Apply", { changes }) };
}

function inProcess(t, [program, ...words]) {
  const child = spawn(program, words, { stdio: ["pipe", "pipe", "inherit"] });
  t.after(() => child.kill());
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return async (command) => {
    child.stdin.write(`${command.join("\t")}\n`);
    return (await lines.next()).value;
  };
}

/** A fix with an accuracy reaches the page through emulated geolocation. */
async function inChromium(t, origin) {
  const browser = await launch();
  t.after(() => browser.close());
  const context = await browser.newContext({ permissions: ["geolocation"] });
  const page = await context.newPage();
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(origin);
  return async (command) => {
    const [name, lat, lon, time, accuracy] = command;
    const isLocated = name === "fix" && accuracy;
    if (isLocated) await context.setGeolocation({ latitude: Number(lat), longitude: Number(lon), accuracy: Number(accuracy) });
    if (name === "reload") return page.reload().then(() => "{}");
    return page.evaluate((words) => globalThis.run(words), isLocated ? ["locate", time] : command);
  };
}

/** `run` fails the test if the command fails, and `attempt` does not. `origin` is that of its page, if it has one. */
export async function play(t, name) {
  const origin = await site(t);
  const send = name === "chromium" ? await inChromium(t, origin) : inProcess(t, COMMANDS[name]);
  const attempt = async (...words) => {
    const plain = (key, value) => (["freshness", "code", "error"].includes(key) ? value?.replace("_", "").toLowerCase() : value);
    return JSON.parse(await send(words.map(String)), plain);
  };
  const run = async (...words) => {
    const answer = await attempt(...words);
    assert.equal(answer.error, undefined, answer.message);
    return answer;
  };
  const update = async (isWanted) => {
    const late = sleep(PATIENCE_MS, undefined, { ref: false });
    for (let last; ; ) {
      const view = await Promise.race([run("next"), late]);
      assert.ok(view, `never: ${isWanted}. The last update was ${JSON.stringify(last)}`);
      if (isWanted(view)) return view;
      last = view;
    }
  };
  const open = (url, { deadline = 60, tokenUrl = "", store = "", authority = "" } = {}) =>
    run("open", url, deadline, tokenUrl, store, authority);
  return { origin, attempt, run, update, open };
}
