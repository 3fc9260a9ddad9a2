// The server's public API, as JSON over HTTP and WebSockets.

/** @import { Problem } from "./messages.js" */

export const CODES = { notFound: 5, permissionDenied: 7, unavailable: 14, unauthenticated: 16 };

export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor({ code = 0, message = "" }) {
    super(message);
    this.code = code;
  }
}

/** It is kept for this tab only. @param {string} token */
export function setToken(token) {
  sessionStorage.setItem("token", token.trim());
}

/** @param {string} call @param {object} request @returns {Promise<string>} */
async function post(call, request) {
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`offramp.v1.${call}`, { method: "POST", headers, body: JSON.stringify(request) });
  if (!response.ok) throw new Refusal(await response.json());
  return response.text();
}

/** A call that has one answer. @template T @param {string} call @param {object} request @returns {Promise<T>} */
export async function ask(call, request = {}) {
  return JSON.parse(await post(call, request));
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

/** What gRPC and HTTP/2 put around each message. */
const FRAMING_BYTES = 14;

/** A two-way stream. It counts its requests, and the bytes that it would take as gRPC. @template T */
export class Stream {
  requests = 0;
  bytes = 0;
  /** @type {string[]} */
  #waiting = [];
  #socket;
  #isClosed = false;

  /** @param {string} call @param {(answer: T) => void} receive @param {(error: Refusal) => void} fail */
  constructor(call, receive, fail) {
    const token = new TextEncoder().encode(sessionStorage.getItem("token") ?? "");
    const hex = Array.from(token, (byte) => byte.toString(16).padStart(2, "0")).join("");
    const url = new URL(`offramp.v1.${call}`, location.href).href.replace(/^http/, "ws");
    this.#socket = new WebSocket(url, hex ? ["offramp", `bearer.${hex}`] : ["offramp"]);
    /** @param {Problem} problem */
    const end = (problem) => {
      if (!this.#isClosed) fail(new Refusal(problem));
      this.close();
    };
    this.#socket.onopen = () => {
      if (this.#isClosed) this.#socket.close();
      else this.#waiting.splice(0).forEach((text) => this.#socket.send(text));
    };
    this.#socket.onclose = () => end({ code: CODES.unavailable, message: "The connection to the server was lost." });
    this.#socket.onmessage = ({ data }) => {
      const { result, error, protobufBytes } = JSON.parse(data);
      this.bytes += protobufBytes + FRAMING_BYTES;
      if (error) end(error);
      else if (!this.#isClosed) receive(result);
    };
  }

  /** @param {object} request */
  send(request) {
    if (this.#isClosed) return;
    this.requests += 1;
    this.bytes += FRAMING_BYTES;
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
    else this.#waiting.push(JSON.stringify(request));
  }

  close() {
    this.#isClosed = true;
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.close();
  }
}
