// The server's public API, as JSON over HTTP and WebSockets.

/** @import { Problem } from "./messages.js" */

export const CODES = { deadlineExceeded: 4, notFound: 5, permissionDenied: 7, failedPrecondition: 9, unavailable: 14, unauthenticated: 16 };

const DEADLINE_MS = 30_000;

/** The calls to which the page sends road numbers. */
const NUMBERED = /^(Admin|Range|Route)Service/;

/** Names the map that those numbers are of. @type {{mapFingerprint?: string}} */
export const minVersion = {};

export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor({ code = 0, message = "" }) {
    super(message);
    this.code = code;
  }

  /** Whether the server has reloaded, so that the page's map may be an old one. */
  get isOfOldMap() {
    if (this.code === CODES.failedPrecondition) return this.message.includes("map_fingerprint");
    return this.code === CODES.unavailable && this.message.startsWith("the server has reloaded");
  }
}

/** It is kept for this tab only. @param {string} token */
export function setToken(token) {
  sessionStorage.setItem("token", token.trim());
}

/** @param {string} call @param {object} request @returns {Promise<string>} */
async function post(call, request) {
  const token = sessionStorage.getItem("token");
  // Behind a proxy, the server knows its own page by the second header.
  const headers = { "content-type": "application/json", "x-offramp-page": "1", ...(token && { authorization: `Bearer ${token}` }) };
  const late = new AbortController();
  const giveUp = () => late.abort(new Refusal({ code: CODES.deadlineExceeded, message: "The server did not answer in time." }));
  let [timer, text] = [setTimeout(giveUp, DEADLINE_MS), ""];
  try {
    const response = await fetch(`offramp.v1.${call}`, { method: "POST", headers, body: JSON.stringify(request), signal: late.signal });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    // A list may be long, so each piece has the whole deadline.
    for (let piece; (piece = await reader?.read()) && !piece.done; text += piece.value) {
      clearTimeout(timer);
      timer = setTimeout(giveUp, DEADLINE_MS);
    }
    if (!response.ok) throw new Refusal(JSON.parse(text));
    return text;
  } finally {
    clearTimeout(timer);
  }
}

/** A call that has one answer. @template T @param {string} call @param {object} request @returns {Promise<T>} */
export async function ask(call, request = {}) {
  return JSON.parse(await post(call, NUMBERED.test(call) ? { minVersion, ...request } : request));
}

/**
 * A call whose answer is a list in pieces.
 * @template T @param {string} call @param {string} field @param {object} request @returns {Promise<T[]>}
 */
export async function list(call, field, request = {}) {
  const lines = (await post(call, request)).split("\n").filter(Boolean);
  return lines.flatMap((line) => {
    const { result, error } = JSON.parse(line);
    if (error) throw new Refusal(error);
    return result[field] ?? [];
  });
}

/** The key shows that this is the server's own page, and changes when that restarts. @param {string} call */
async function openSocket(call) {
  const key = await (await fetch("page-key")).text();
  const token = new TextEncoder().encode(sessionStorage.getItem("token") ?? "");
  const hex = Array.from(token, (byte) => byte.toString(16).padStart(2, "0")).join("");
  const url = new URL(`offramp.v1.${call}`, location.href).href.replace(/^http/, "ws");
  return new WebSocket(url, ["offramp", `page.${key}`, ...(hex ? [`bearer.${hex}`] : [])]);
}

/** What gRPC and HTTP/2 put around each message. */
const FRAMING_BYTES = 14;

/** A two-way stream. It counts its requests, and the bytes that it would take as gRPC. @template T */
export class Stream {
  requests = 0;
  bytes = 0;
  /** @type {string[]} */
  #waiting = [];
  /** @type {WebSocket | undefined} */
  #socket;
  #isClosed = false;

  /** @param {string} call @param {(answer: T) => void} receive @param {(error: Refusal) => void} fail */
  constructor(call, receive, fail) {
    /** @param {Problem} problem */
    const end = (problem) => {
      if (!this.#isClosed) fail(new Refusal(problem));
      this.close();
    };
    const lose = () => end({ code: CODES.unavailable, message: "The connection to the server was lost." });
    openSocket(call).then((socket) => {
      this.#socket = socket;
      socket.onopen = () => {
        if (this.#isClosed) socket.close();
        else this.#waiting.splice(0).forEach((text) => socket.send(text));
      };
      socket.onclose = lose;
      socket.onmessage = ({ data }) => {
        const { result, error, protobufBytes } = JSON.parse(data);
        this.bytes += protobufBytes + FRAMING_BYTES;
        if (error) end(error);
        else if (!this.#isClosed) receive(result);
      };
    }, lose);
  }

  /** @param {object} request */
  send(request) {
    if (this.#isClosed) return;
    this.requests += 1;
    this.bytes += FRAMING_BYTES;
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
    else this.#waiting.push(JSON.stringify(request));
  }

  close() {
    this.#isClosed = true;
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.close();
  }
}
