// The page's tracker against the vectors in the forms that it speaks, over a WebSocket that the test holds.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { launch, open, serve } from "./rig.js";
import { VECTORS } from "./vectors.js";

const browser = await launch();
after(() => browser.close());

/** Runs in the page. Gives, for each step, whether it asked and what it then showed. */
async function replay({ roads, query, steps }) {
  const [{ Roads }, { Tracker }, { Plane }] = await Promise.all(["/clients/roads.js", "/clients/tracker.js", "/map/plane.js"].map((path) => import(path)));
  const { promise: opening, resolve } = Promise.withResolvers();
  globalThis.WebSocket = class {
    static OPEN = 1;
    readyState = 1;
    sent = [];
    constructor() {
      setTimeout(resolve, 0, this);
    }
    send(text) {
      this.sent.push(JSON.parse(text));
    }
  };
  const plane = new Plane(0);
  const tracker = new Tracker({ plane, roads: new Roads(plane, async () => roads.json.roads) }, { query }, () => ({}));
  const socket = await opening;
  const outcomes = [];
  for (const { moveTo, answer, push } of steps) {
    const before = socket.sent.length;
    if (moveTo) tracker.moveTo(moveTo);
    const result = (answer ?? push)?.json;
    if (result) socket.onmessage({ data: JSON.stringify({ result: { ...result, sequence: socket.sent.at(-1).sequence } }) });
    await new Promise(setTimeout);
    outcomes.push({ requests: socket.sent.length - before, places: tracker.places.map(({ id }) => id).sort(), stale: !tracker.isFresh });
  }
  return outcomes;
}

test("the page gives the results of each vector that needs only a map", async (t) => {
  const spoken = VECTORS.filter(({ needs }) => needs.join() === "map");
  assert.equal(spoken.length, 3);
  const { page } = await open(t, browser, `${await serve(t, "--city-junctions", "100")}style.css`);
  for (const vector of spoken) {
    const expected = vector.steps.map(({ answer, places, stale = false }) => ({ requests: answer ? 1 : 0, places, stale }));
    assert.deepEqual(await page.evaluate(replay, vector), expected, vector.name);
  }
});
