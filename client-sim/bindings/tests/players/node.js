// The player in Node. It is copied to where the package is installed.

import { createInterface } from "node:readline";

import * as offramp from "offramp";

import { player } from "./player.js";

const run = player(offramp);
for await (const line of createInterface(process.stdin)) console.log(await run(line.split("\t")));
