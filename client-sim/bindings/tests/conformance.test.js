// Each package against the published vectors, which a mock server plays to it.

import assert from "node:assert/strict";
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { test } from "node:test";

import { WebSocketServer } from "ws";

import { VECTORS } from "../../../server/tests/page/vectors.js";
import { PACKAGES, SLOW, listen, play, until } from "./rig.js";

const SEQUENCE_FIELD = { request: 3, answer: 1 };
const UNIMPLEMENTED = 12;

function framed(message, flag = 0) {
  const prefix = Buffer.from([flag, 0, 0, 0, 0]);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

/** A request's own fields are numbers and nested messages, and nothing else. */
function sequenceOf(request) {
  let at = 0;
  const number = () => (request[at] < 128 ? request[at++] : request[at++] - 128 + 128 * number());
  while (at < request.length) {
    const [key, value] = [number(), number()];
    if (key >> 3 === SEQUENCE_FIELD.request) return value;
    if (key & 7) at += value;
  }
  return 0;
}

/** Speaks gRPC, or gRPC-Web and WebSockets. It has no summary, and sends nothing but the roads until it is told to. */
async function mock(t, isWeb, roads) {
  const [requests, list] = [[], roads && framed(Buffer.from(roads.hex, "hex"))];
  let write;
  const server = isWeb ? createServer() : createHttp2Server();
  if (isWeb) {
    const headers = { "access-control-allow-origin": "*", "access-control-allow-headers": "*", "content-type": "application/grpc-web" };
    const status = (code) => framed(Buffer.from(`grpc-status:${code}\r\n`), 0x80);
    const answer = (path) => (path.endsWith("ListRoads") ? Buffer.concat([list, status(0)]) : status(UNIMPLEMENTED));
    server.on("request", ({ url }, response) => response.writeHead(200, headers).end(answer(url)));
    new WebSocketServer({ server }).on("connection", (socket) => {
      socket.on("message", (request) => requests.push(request));
      write = (answer) => socket.send(answer);
    });
  } else {
    server.on("stream", (stream, headers) => {
      stream.on("error", () => {}).respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
      const end = (code, body) => stream.on("wantTrailers", () => stream.sendTrailers({ "grpc-status": code })).end(body);
      if (headers[":path"].endsWith("ListRoads")) return end(0, list);
      if (headers[":path"].endsWith("GetMap")) return end(UNIMPLEMENTED);
      stream.on("data", (request) => requests.push(request.subarray(5)));
      write = (answer) => stream.write(framed(answer));
    });
  }
  const sequence = () => Buffer.from([SEQUENCE_FIELD.answer << 3, sequenceOf(requests.at(-1))]);
  return { url: await listen(t, server), requests, send: ({ hex }) => write(Buffer.concat([sequence(), Buffer.from(hex, "hex")])) };
}

for (const name of PACKAGES) {
  test(`${name} gives each vector's results`, SLOW, async (t) => {
    const { open, run } = await play(t, name);
    for (const { name: vector, needs, roads, query, steps } of VECTORS) {
      const { url, requests, send } = await mock(t, ["node", "chromium"].includes(name), roads);
      await open(url);
      const words = Object.entries({ ...query, ...(needs.includes("costs") && { costs: true }) }).map((field) => field.join("="));
      await run("watch", roads ? "map" : "", ...words);
      let asked = 0;
      for (const [index, { moveTo, fix, answer, push, places, seconds, stale }] of steps.entries()) {
        if (moveTo) await run("move", moveTo.road, moveTo.offsetMm);
        if (fix) await run("fix", fix.lat, fix.lon, fix.timeS, "");
        if (answer) await until(() => requests.length > asked).then(() => (asked += 1));
        if (answer ?? push) send(answer ?? push);
        let view;
        await until(async () => {
          view = await run("view");
          return push ? view.places.join() === places.join() : !answer || view.freshness !== "waiting";
        });
        const where = `${vector}, step ${index}`;
        assert.deepEqual([view.places, view.freshness, requests.length], [places, stale ? "refused" : "fresh", asked], where);
        for (const [id, time] of Object.entries(seconds ?? {})) assert.ok(Math.abs(view.seconds[id] - time) <= 1, where);
      }
    }
  });
}
