// One answer from the server, kept current.
//
// A question has a key and a stamp. The answer to another key is dropped at once, so it is never shown for the
// wrong question. One with an older stamp stands while it is asked again, and soon counts as stale.

import { Refusal } from "./api.js";

const STALE_MS = 1500;
const RETRY_MS = 2000;
/** After an answer it rests for this many times as long as that took, so that live data cannot keep a core busy. */
const REST = 2;
const LONGEST_REST_MS = 5000;

/** @template T */
export class Query {
  /** @type {T | undefined} */
  value;
  /** @type {Error | undefined} */
  error;
  #key = "";
  #stamp = "";
  /** The stamp of `value` or `error`. @type {string | undefined} */
  #answered;
  #outdatedAt = Infinity;
  /** Set while it asks or rests. @type {AbortController | undefined} */
  #running;
  /** @type {((signal: AbortSignal) => Promise<T>) | undefined} */
  #load;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  get isStale() {
    return performance.now() - this.#outdatedAt > STALE_MS;
  }

  /** @param {unknown} key @param {unknown} stamp @param {(signal: AbortSignal) => Promise<T>} load */
  want(key, stamp, load) {
    if (JSON.stringify(key) !== this.#key) this.clear();
    [this.#key, this.#stamp, this.#load] = [JSON.stringify(key), JSON.stringify(stamp), load];
    if (this.#stamp === this.#answered) return this;
    if (this.#answered !== undefined) this.#outdatedAt = Math.min(this.#outdatedAt, performance.now());
    if (!this.#running) this.#run();
    return this;
  }

  clear() {
    this.#running?.abort();
    [this.value, this.error, this.#answered, this.#running, this.#key, this.#outdatedAt] = [undefined, undefined, undefined, undefined, "", Infinity];
  }

  async #run() {
    const { signal } = (this.#running = new AbortController());
    while (!signal.aborted && this.#load && this.#stamp !== this.#answered) {
      const [stamp, started] = [this.#stamp, performance.now()];
      const { value, error } = await this.#load(signal).then((value) => ({ value, error: undefined }), (/** @type {Error} */ error) => ({ value: undefined, error }));
      if (signal.aborted) return;
      const isPassing = error instanceof Refusal && error.isPassing;
      [this.value, this.error, this.#answered] = [value, error, isPassing ? undefined : stamp];
      this.#outdatedAt = stamp === this.#stamp ? Infinity : started;
      this.#changed();
      const restMs = isPassing ? RETRY_MS : Math.min(LONGEST_REST_MS, REST * (performance.now() - started));
      await new Promise((resolve) => setTimeout(resolve, restMs));
    }
    if (!signal.aborted) this.#running = undefined;
  }
}
