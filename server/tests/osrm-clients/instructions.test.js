// osrm-text-instructions words the steps of routes between real pairs of points.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import instructions from "osrm-text-instructions";

const { OFFRAMP_SERVER, PAIRS } = process.env;

test("every step of 100 routes is worded, in English and in Italian", async (context) => {
  // It logs a type of manoeuvre that it does not know, and words that as a turn.
  const logged = context.mock.method(console, "log");
  const [compiler, types] = [instructions("v5"), new Set()];
  let count = 0;
  for (const row of readFileSync(PAIRS, "utf8").split("\n").slice(1, 101)) {
    const [fromLon, fromLat, toLon, toLat] = row.split(",");
    const answer = await fetch(`http://${OFFRAMP_SERVER}/route/v1/driving/${fromLon},${fromLat};${toLon},${toLat}?steps=true`);
    for (const step of (await answer.json()).routes[0].legs[0].steps) {
      const [english, italian] = ["en", "it"].map((language) => compiler.compile(language, step));
      const { type, modifier = "", exit } = step.maneuver;
      for (const text of [english, italian]) assert.doesNotMatch(text, /^$|undefined|null|NaN|[{}]/, JSON.stringify(step));
      if (type === "turn" && /left|right/.test(modifier)) assert.ok(english.includes(modifier.split(" ").pop()), english);
      if (type === "roundabout" && exit) assert.match(english, /\dst|\dnd|\drd|\dth/);
      if (type === "rotary") assert.ok(step.rotary_name && english.includes(step.rotary_name), english);
      types.add(type);
      count++;
    }
  }
  assert.equal(logged.mock.callCount(), 0);
  assert.ok(types.size >= 12, [...types].join());
  context.diagnostic(`${count} steps, of ${types.size} types`);
});
