/** Drives a stream of the core over a WebSocket, and opens another whenever one is lost. */

import type { Stream } from "../generated/facade.js";
import { OfframpError, checked, closedError, toCore } from "./core.js";
import type { Maps } from "./maps.js";
import type { Attempt, Servers } from "./servers.js";
import { Socket } from "./socket.js";

/** A stream that wants a map asks for it again at any time within this. */
const MAP_RETRY_MS = 30_000;

export class Driver {
  /** Each is called when what the app shows has changed, and when the stream has been closed. */
  readonly listeners = new Set<() => void>();
  #core: Stream | undefined;
  #socket: Socket | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #hasStarted = false;
  /** That of the socket. */
  #attempt: Attempt | undefined;
  #nextFetchAt = 0;
  readonly #closing = new AbortController();
  readonly #servers: Servers;
  readonly #maps: Maps;
  readonly #onAnswer: () => void;

  constructor(core: Stream, servers: Servers, maps: Maps, onAnswer: () => void) {
    [this.#core, this.#servers, this.#maps, this.#onAnswer] = [core, servers, maps, onAnswer];
    globalThis.addEventListener?.("online", this.#onOnline);
    this.#react();
  }

  get isClosed(): boolean {
    return !this.#core;
  }

  read<T>(of: (core: Stream) => T): T {
    const core = this.#core;
    if (!core) throw closedError();
    return checked(() => of(core));
  }

  update(change: (core: Stream) => void): void {
    this.read(change);
    this.#react();
  }

  close(): void {
    globalThis.removeEventListener?.("online", this.#onOnline);
    clearTimeout(this.#retry);
    this.#closing.abort(closedError());
    this.#socket?.close();
    this.#core?.free();
    this.#core = this.#socket = this.#retry = undefined;
    this.#notify();
    this.listeners.clear();
  }

  /** The network has come back, or is another than it was. */
  readonly #onOnline = (): void => {
    this.#socket?.probe();
    if (this.#retry !== undefined) void this.#connect();
  };

  #react(): void {
    const core = this.#core;
    if (core?.hasRequest && this.#socket?.isOpen) {
      const request = core.request();
      if (request) this.#socket.send(request);
    } else if (core?.hasRequest && !this.#hasStarted) {
      this.#hasStarted = true;
      void this.#connect();
    }
    if (core?.wantsMap && this.#attempt && Date.now() >= this.#nextFetchAt) void this.#fetchMap(this.#attempt);
    if (core?.takeChange()) this.#notify();
  }

  /** The stream goes on without the map meanwhile, and if this fails. */
  async #fetchMap(attempt: Attempt): Promise<void> {
    this.#nextFetchAt = Infinity;
    await this.#maps.fetch((work) => this.read(work), attempt, this.#closing.signal).catch(() => {});
    this.#nextFetchAt = this.#core?.wantsMap ? Date.now() + Math.random() * MAP_RETRY_MS : 0;
    this.#react();
  }

  #notify(): void {
    for (const listener of [...this.listeners]) {
      try {
        if (this.listeners.has(listener)) listener();
      } catch (error) {
        // The app's fault must be seen, and must not pass for a lost stream.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }

  async #connect(): Promise<void> {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#attempt = undefined;
    try {
      const attempt = (this.#attempt = await this.#servers.attempt());
      // A browser hides why a call was refused, such as for the page's origin. The socket tells.
      if (this.read((core) => core.needsSummary())) await this.#maps.summary((work) => this.read(work), attempt, this.#closing.signal).catch(() => {});
      this.#socket = new Socket(attempt, this.read((core) => core.path), {
        opened: () => this.#react(),
        received: (message) => {
          this.#onAnswer();
          this.update((core) => core.receive(message));
        },
        lost: (cause) => this.#lose(cause, attempt),
      });
    } catch (cause) {
      // A browser throws at once for ws:// on a page that came by https://.
      this.#lose(cause instanceof OfframpError ? cause : new OfframpError({ code: "invalidArgument", message: String(cause) }), this.#attempt);
    }
  }

  #lose({ code, message }: OfframpError, attempt?: Attempt): void {
    this.#socket = this.#attempt = undefined;
    const retry = this.#core?.lose(toCore({ code, message }), Math.random());
    if (!retry) return;
    if (retry.nextServer) attempt?.nextServer();
    if (retry.newToken) attempt?.newToken();
    this.#retry = setTimeout(() => void this.#connect(), retry.waitMs);
    retry.free();
    this.#react();
  }
}
