/** One stream of binary messages on a WebSocket. */

import { OfframpError, statusError } from "./core.js";
import { host } from "./host.js";
import type { Attempt } from "./servers.js";

const PROTOCOL = "offramp.proto+gzip";
/** A browser never says that a quiet socket has died, so the server is pinged after so much silence. */
const QUIET_MS = 300_000;
const UNANSWERED_MS = 10_000;
/** For the handshake, and for the answer to a ping. */
const PATIENCE_MS = 20_000;

export interface Listener {
  opened(): void;
  /** What it throws ends the stream. */
  received(message: Uint8Array): void;
  /** Called once, unless the socket is closed first. */
  lost(cause: OfframpError): void;
}

export class Socket {
  readonly #socket: WebSocket;
  readonly #listener: Listener;
  readonly #server: string;
  #watchdog: ReturnType<typeof setTimeout>;

  constructor({ url, token }: Attempt, path: string, listener: Listener) {
    const address = new URL(`offramp.v1.${path}`, url).href.replace(/^http/, "ws");
    this.#socket = host.openSocket(address, token ? [PROTOCOL, asProtocol(token)] : [PROTOCOL]);
    [this.#listener, this.#server] = [listener, url.host];
    this.#watchdog = setTimeout(() => this.#fail("could not be made in time"), PATIENCE_MS);
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onopen = () => {
      this.#pingAfter(QUIET_MS);
      listener.opened();
    };
    this.#socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => this.#receive(data);
    this.#socket.onclose = () => this.#fail("failed");
    // The socket closes next. In Node, an error that nothing listens for would end the process.
    this.#socket.onerror = () => {};
  }

  get isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  send(request: Uint8Array): void {
    this.#socket.send(request as Uint8Array<ArrayBuffer>);
    this.#pingAfter(UNANSWERED_MS);
  }

  /** Finds out soon whether the socket is still alive. */
  probe(): void {
    if (this.isOpen) this.#pingAfter(0);
  }

  close(): void {
    clearTimeout(this.#watchdog);
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close(1000);
  }

  #receive(data: string | ArrayBuffer): void {
    this.#pingAfter(QUIET_MS);
    try {
      if (typeof data !== "string") return this.#listener.received(new Uint8Array(data));
      if (data === "pong") return;
      const { error } = JSON.parse(data) as { error: { code: number; message: string } };
      throw statusError(error.code, error.message);
    } catch (cause) {
      this.#end(cause instanceof OfframpError ? cause : new OfframpError({ code: "internal", message: String(cause) }));
    }
  }

  #pingAfter(silenceMs: number): void {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => {
      this.#socket.send("ping");
      this.#watchdog = setTimeout(() => this.#fail("has gone silent"), PATIENCE_MS);
    }, silenceMs);
  }

  #fail(how: string): void {
    this.#end(new OfframpError({ code: "unavailable", message: `the connection to ${this.#server} ${how}` }));
  }

  #end(cause: OfframpError): void {
    this.close();
    this.#listener.lost(cause);
  }
}

/** A page can set no header on a WebSocket, so its token goes as one more protocol. */
function asProtocol(token: string): string {
  if (/^[\w.-]+$/.test(token)) return `token.${token}`;
  return `bearer.${Array.from(token, (letter) => letter.charCodeAt(0).toString(16)).join("")}`;
}
