// The page's state, which is its URL: `#routes?from=49.28,-123.12&to=49.26,-123.1&map=14/49.27/-123.11`.
//
// What the user sets is a step in the browser's history. What moves by itself replaces the present step.

/** Browsers refuse a page that rewrites its URL many times a second. */
const REPLACE_MS = 400;

/** @typedef {Record<string, string | undefined>} Changes */

/** @param {string} view @param {URLSearchParams} values */
function hashOf(view, values) {
  const query = values.toString().replace(/%2C|%2F|%3B/g, decodeURIComponent);
  return `#${view}${query && "?"}${query}`;
}

export class Address {
  view = "";
  /** Rises whenever the browser, and not the page, has set the URL. */
  visits = 0;
  /** Whether the last step came with a camera, which is then left as it is. */
  holdsCamera = false;
  #values = new URLSearchParams();
  #timer = 0;
  #flushedAt = -REPLACE_MS;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    addEventListener("popstate", () => this.#read());
    addEventListener("pagehide", () => this.#flush());
    this.#read();
  }

  /** @param {string} key */
  get(key) {
    return this.#values.get(key) ?? undefined;
  }

  /** The same settings in another view. @param {string} view */
  linkTo(view) {
    return hashOf(view, this.#values);
  }

  /** @param {Changes} changes */
  push(changes, view = this.view) {
    this.#flush();
    this.view = view;
    this.#apply(changes);
    this.holdsCamera = false;
    if (this.linkTo(view) !== location.hash) history.pushState(null, "", this.linkTo(view));
  }

  /** @param {Changes} changes */
  replace(changes) {
    this.#apply(changes);
    this.#timer ||= setTimeout(() => this.#flush(), this.#flushedAt + REPLACE_MS - performance.now());
  }

  /** Keeps only the view and the profile. */
  reset() {
    this.replace(Object.fromEntries([...this.#values.keys()].filter((key) => key !== "profile").map((key) => [key, undefined])));
    this.holdsCamera = false;
  }

  /** @param {Changes} changes */
  #apply(changes) {
    for (const [key, value] of Object.entries(changes)) {
      if (value === undefined) this.#values.delete(key);
      else this.#values.set(key, value);
    }
    this.#changed();
  }

  #flush() {
    if (this.#timer) history.replaceState(null, "", this.linkTo(this.view));
    clearTimeout(this.#timer);
    [this.#timer, this.#flushedAt] = [0, performance.now()];
  }

  #read() {
    const [view, ...query] = location.hash.slice(1).split("?");
    clearTimeout(this.#timer);
    [this.view, this.#values, this.#timer] = [view || "range", new URLSearchParams(query.join("?")), 0];
    this.holdsCamera = this.#values.has("map");
    this.visits += 1;
    this.#changed();
  }
}
