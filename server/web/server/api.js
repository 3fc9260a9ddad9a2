// Calls to the server: its public API as JSON over HTTP, and the page's own calls.

import { token } from "./token.js";

/** @import { Problem } from "../messages.js" */

export const CODES = { invalidArgument: 3, deadlineExceeded: 4, notFound: 5, permissionDenied: 7, resourceExhausted: 8, failedPrecondition: 9, unavailable: 14, unauthenticated: 16 };

const DEADLINE_MS = 60_000;

export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor({ code = 0, message = "" }) {
    super(message);
    this.code = code;
  }

  /** Whether the same request may succeed in a moment. */
  get isPassing() {
    return [CODES.unavailable, CODES.resourceExhausted, CODES.deadlineExceeded].includes(this.code);
  }

  get needsToken() {
    return this.code === CODES.unauthenticated || (this.code === CODES.permissionDenied && /this token|needs the admin token/.test(this.message));
  }
}

const lost = () => new Refusal({ code: CODES.unavailable, message: "the server cannot be reached" });

/** Lets so many calls run at once, in the order of their coming. */
class Semaphore {
  /** @type {((value?: undefined) => void)[]} */
  #waiting = [];
  #free;

  /** @param {number} permits */
  constructor(permits) {
    this.#free = permits;
  }

  /** @template T @param {() => Promise<T>} work */
  async run(work) {
    if (this.#free-- <= 0) await new Promise((resolve) => this.#waiting.push(resolve));
    try {
      return await work();
    } finally {
      this.#free += 1;
      this.#waiting.shift()?.();
    }
  }
}

// A browser opens six connections to a host. One stays free for the status, and slow answers hold up no tile.
const [slowCalls, quickCalls] = [new Semaphore(2), new Semaphore(3)];

/** @param {string} path @param {{body?: object, signal?: AbortSignal, deadlineMs?: number, bearer?: string}} options */
async function exchange(path, { body, signal, deadlineMs = DEADLINE_MS, bearer = token() }) {
  // Behind a proxy, the server knows its own page by the second header.
  const headers = { "content-type": "application/json", "x-offramp-page": "1", ...(bearer && { authorization: `Bearer ${bearer}` }) };
  const late = AbortSignal.timeout(deadlineMs);
  let response, text;
  try {
    response = await fetch(path, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal: AbortSignal.any([late, signal ?? late]) });
    text = await response.text();
  } catch {
    throw late.aborted ? new Refusal({ code: CODES.deadlineExceeded, message: "the server does not answer" }) : lost();
  }
  // A proxy has error pages of its own.
  if (!response.headers.get("content-type")?.includes("json")) throw lost();
  if (!response.ok) throw new Refusal(JSON.parse(text));
  return { text, build: response.headers.get("x-offramp-build") ?? "" };
}

/** @param {object} request */
const pageData = (request) => `page-data?${encodeURIComponent(JSON.stringify(request))}`;

/** @param {string} profile @param {number} deadlineMs */
export async function fetchStatus(profile, deadlineMs, bearer = token()) {
  const { text, build } = await exchange(pageData({ profile }), { deadlineMs, bearer });
  return { status: JSON.parse(text), build };
}

/** The key shows a WebSocket to be of the server's own page, and changes when that restarts. */
export const fetchKey = () => quickCalls.run(async () => (await fetch("page-key", { signal: AbortSignal.timeout(DEADLINE_MS) })).text());

/** Calls about one map. The server refuses them once it has another. */
export class Api {
  #map;

  /** @param {{id: string, fingerprint: string}} map @param {string} profile @param {string} build */
  constructor({ id, fingerprint }, profile, build) {
    this.profile = profile;
    this.minVersion = { mapFingerprint: fingerprint };
    // The build keeps a newer page from an older one's tiles in the browser's cache.
    this.#map = { map: id, profile, build };
  }

  /** One of the page's own calls. @template T @param {object} call @param {AbortSignal} [signal] @returns {Promise<T>} */
  async look(call, signal) {
    return JSON.parse((await quickCalls.run(() => exchange(pageData({ ...this.#map, call }), { signal }))).text);
  }

  /** A call that has one answer. @template T @param {string} call @param {object} request @param {AbortSignal} [signal] @returns {Promise<T>} */
  async ask(call, request, signal) {
    const [answer] = await this.list(call, request, signal);
    return answer;
  }

  /** A change or a feed. @param {string} call @param {object} request */
  async change(call, request) {
    await quickCalls.run(() => exchange(`offramp.v1.${call}`, { body: { minVersion: this.minVersion, ...request } }));
  }

  /** A call whose answer is in pieces. @template T @param {string} call @param {object} request @param {AbortSignal} [signal] @returns {Promise<T[]>} */
  async list(call, request, signal) {
    const { text } = await slowCalls.run(() => exchange(`offramp.v1.${call}`, { body: { minVersion: this.minVersion, ...request }, signal }));
    return text.split("\n").filter(Boolean).map((line) => {
      const sent = JSON.parse(line);
      const answer = sent.result ?? sent;
      if (sent.error) throw new Refusal(sent.error);
      // The server answers a coordinate on whatever map it has by now.
      if (answer.version && answer.version.mapFingerprint !== this.minVersion.mapFingerprint) throw new Refusal({ code: CODES.unavailable, message: "the server has another map now" });
      return answer;
    });
  }
}
