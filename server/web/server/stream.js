// The API's two-way streams, as JSON on a WebSocket.

import { CODES, Refusal, fetchKey } from "./api.js";
import { token } from "./token.js";

/** What gRPC and HTTP/2 put around each message. */
const FRAMING_BYTES = 14;
/** A longer message takes more than a frame to read. */
const LARGE_MESSAGE = 300_000;

/** Waits until no pointer is held on the map, so that reading a large message makes no pan stutter. */
async function afterGesture() {
  while (!document.hidden && document.querySelector("#map[data-held]")) await new Promise((resolve) => setTimeout(resolve, 50));
}

/** @param {string} call */
async function openSocket(call) {
  const key = await fetchKey();
  const hex = Array.from(new TextEncoder().encode(token()), (byte) => byte.toString(16).padStart(2, "0")).join("");
  const url = new URL(`offramp.v1.${call}`, location.href).href.replace(/^http/, "ws");
  return new WebSocket(url, ["offramp", `page.${key}`, ...(hex ? [`bearer.${hex}`] : [])]);
}

/** A two-way stream. It counts its requests, and the bytes that it would take as gRPC. @template T */
export class Stream {
  requests = 0;
  bytes = 0;
  /** Why it has ended unasked. @type {Error | undefined} */
  failure;
  failedAt = 0;
  /** @type {string[]} */
  #waiting = [];
  /** @type {WebSocket | undefined} */
  #socket;
  #isClosed = false;

  /** @param {string} call @param {(answer: T) => Promise<void>} receive It gets each answer once it has dealt with the last. */
  constructor(call, receive) {
    let received = Promise.resolve();
    /** @param {Error} error */
    const end = (error) => {
      if (!this.#isClosed) [this.failure, this.failedAt] = [error, performance.now()];
      this.close();
    };
    /** @param {string} text */
    const take = async (text) => {
      if (text.length > LARGE_MESSAGE) await afterGesture();
      if (this.#isClosed) return;
      const { result, error, protobufBytes } = JSON.parse(text);
      this.bytes += protobufBytes + FRAMING_BYTES;
      if (error) throw new Refusal(error);
      await receive(result);
    };
    // The server's last words say why, and may be waiting still.
    const lose = () => received.then(() => end(new Refusal({ code: CODES.unavailable, message: "the stream from the server has broken off" })));
    openSocket(call).then((socket) => {
      this.#socket = socket;
      socket.onopen = () => {
        if (this.#isClosed) socket.close();
        else this.#waiting.splice(0).forEach((text) => socket.send(text));
      };
      socket.onclose = lose;
      socket.onmessage = ({ data }) => void (received = received.then(() => take(data)).catch(end));
    }, lose);
  }

  /** Whether it has failed, and a new one is worth trying by now. */
  get isDue() {
    const waitMs = this.failure instanceof Refusal && this.failure.isPassing ? 1000 : 5000;
    return Boolean(this.failure) && performance.now() - this.failedAt > waitMs;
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
