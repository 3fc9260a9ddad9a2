/** The entry point in Node, which cannot fetch a file, and before version 22 has no WebSocket. */

import { readFile } from "node:fs/promises";

import { WebSocket as NodeWebSocket } from "ws";

import { host } from "./host.js";

host.read = (file) => readFile(file);
host.openSocket = (url, protocols) => new NodeWebSocket(url, protocols, { perMessageDeflate: false }) as unknown as WebSocket;

export * from "./index.js";
