// What people type, and the server's refusals in their words.

import assert from "node:assert/strict";
import { test } from "node:test";

import { explain } from "../../web/panel/errors.js";
import { asCoordinate, duration, length, parseFilter, parseLimit, parseLimits } from "../../web/panel/units.js";

test("a limit is read with its unit, and a doubtful one is refused", () => {
  const read = { "250km": { metres: 250_000 }, " 1,5 KM ": { metres: 1500 }, "2 mi": { metres: 3218.688 }, "5 minutes": { seconds: 300 }, "500m": { metres: 500 }, "1 h 30 min": { seconds: 5400 } };
  Object.entries(read).forEach(([text, limit]) => assert.deepEqual(parseLimit(text), limit));
  ["", "5", "1,500 m", "-1km", "1e999km", "5 constructor", "NaN m"].forEach((text) => assert.throws(() => parseLimit(text), /with its unit/, text));
  assert.deepEqual(parseLimits("90s, 5,10 min").map(({ seconds }) => seconds), [90, 300, 600]);
});

test("a coordinate is read as maps print it", () => {
  ["49.28,-123.12", "(49.28, −123.12)", "49.28° -123.12°"].forEach((text) => assert.deepEqual(asCoordinate(text), [49.28, -123.12]));
  ["49", "4912", "41st Avenue"].forEach((text) => assert.equal(asCoordinate(text), undefined));
});

test("a filter means what it does on the command line", () => {
  assert.deepEqual(parseFilter("plug != ccs, chademo"), { key: "plug", anyOf: ["ccs", "chademo"], negate: true });
  assert.deepEqual([parseFilter("kw>50").atLeast, parseFilter("t<-1").atMost, parseFilter("kw>0").atLeast], [50 + 2 ** -47, -1 - 2 ** -52, Number.MIN_VALUE]);
  ["=free", "kw>fast", "kw=>5", "plug=a,,b"].forEach((text) => assert.throws(() => parseFilter(text), /such as/, text));
});

test("a figure never rounds to the next unit's", () => {
  assert.deepEqual([999.6, 36_470.395].map(length), ["1 km", "36.5 km"]);
  assert.deepEqual([59.7, 3590, 7260].map(duration), ["1 min", "1 h", "2 h 1 min"]);
});

test("a refusal names no field, and no millimetres", () => {
  const sentences = {
    "autonomy.range_m: no route is within range; the least range that would do is 36410.395 m": "The range is too short. This trip needs 36.5 km.",
    "query.radius_m: 3000000 m is past the limit of 2000000 m (--max-radius)": "The distance is more than this server allows, which is 2,000 km.",
    "buffer_m: 500000 is past the limit of 50000 (metres)": "The margin is more than this server allows, which is 50 km.",
    "stops.count: 40 is past the limit of 32 (--max-stops)": "The number of stops is more than this server allows, which is 32.",
    "stops.count: no route stops at 9 places: the layer has only 6": "No route stops at 9 places: the layer has only 6.",
    "there is no route: via[0] is cut off, by one-ways": "There is no route: via point 1 is cut off, by one-ways.",
    "safest.max_length_m: no route is within the limit of 1200.5 m; the shortest is 2301.25 m": "No route is within the limit of 1.2 km; the shortest is 2.3 km.",
  };
  Object.entries(sentences).forEach(([message, sentence]) => assert.equal(explain(new Error(message)), sentence));
});
