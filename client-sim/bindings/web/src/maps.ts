/** What a stream asks its own server about the map: its fingerprint, and after a reload its roads. */

import type { Call, Stream } from "../generated/facade.js";
import { checked } from "./core.js";
import { exchange } from "./grpc-web.js";
import type { Attempt } from "./servers.js";

/** Runs some work on a stream of the core, and fails once that is closed. */
type WithStream = <T>(work: (core: Stream) => T) => T;

export class Maps {
  readonly #deadlineMs: number;
  /** Streams fetch one after another, so that the later ones find the map shared. */
  #lastFetch: Promise<unknown> = Promise.resolve();

  constructor(deadlineMs: number) {
    this.#deadlineMs = deadlineMs;
  }

  /** Notes the server's maps, and gives the index of the one that the stream wants, if any. */
  summary(withStream: WithStream, attempt: Attempt, closing: AbortSignal): Promise<number | undefined> {
    return this.#call(withStream((core) => core.summary()), attempt, closing);
  }

  /** Gives the stream the map that it wants. */
  fetch(withStream: WithStream, attempt: Attempt, closing: AbortSignal): Promise<void> {
    const fetching = this.#lastFetch.then(async () => {
      if (withStream((core) => core.takeSharedMap())) return;
      const index = await this.summary(withStream, attempt, closing);
      if (index === undefined) return;
      const shared = await this.#call<{ free(): void }>(withStream((core) => core.roads(index)), attempt, closing);
      try {
        withStream((core) => core.takeSharedMap());
      } finally {
        shared.free();
      }
    });
    this.#lastFetch = fetching.catch(() => {});
    return fetching;
  }

  async #call<T>(call: Call, attempt: Attempt, closing: AbortSignal): Promise<T> {
    const stop = new AbortController();
    const abort = (): void => stop.abort(closing.reason);
    closing.addEventListener("abort", abort);
    try {
      await exchange(call, attempt, this.#deadlineMs, stop);
    } catch (error) {
      call.free();
      throw error;
    } finally {
      closing.removeEventListener("abort", abort);
    }
    return checked(() => call.finish()) as T;
  }
}
