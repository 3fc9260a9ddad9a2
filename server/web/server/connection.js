// Asks for the server's status each second. That tells the page what has changed, and that the server is there.

import { fetchStatus } from "./api.js";

/** @import { Status } from "../messages.js" */

const PERIOD_MS = 1000;
const PREPARING_PERIOD_MS = 150;
/** A server that takes longer over its status counts as hung. */
const DEADLINE_MS = 5000;
/** Vehicles halt sooner than that. */
const TRUST_MS = 3000;

export class Connection {
  /** Unset while the server is away, or is preparing its map. @type {Status | undefined} */
  status;
  /** Why it is away. @type {Error | undefined} */
  failure;
  /** When it last answered. @type {Date | undefined} */
  heardAt;
  /** The profile that `status` is of, and the server's version of the page. */
  profile = "";
  build = "";
  #round = 0;
  #timer = 0;
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    // Timers hardly run in a hidden tab, so what it holds may be minutes old.
    document.addEventListener("visibilitychange", () => document.hidden || this.poll());
  }

  get isTrusted() {
    return Boolean(this.status) && Date.now() - Number(this.heardAt) < TRUST_MS;
  }

  /** Asks now, and from then on. */
  async poll(profile = this.profile) {
    const round = ++this.#round;
    clearTimeout(this.#timer);
    if (profile !== this.profile) [this.profile, this.status, this.failure] = [profile, undefined, undefined];
    const outcome = await fetchStatus(profile, DEADLINE_MS).catch((/** @type {Error} */ error) => error);
    if (round !== this.#round) return;
    if (outcome instanceof Error) [this.status, this.failure] = [undefined, outcome];
    else [this.status, this.build, this.failure, this.heardAt] = [outcome.status ?? undefined, outcome.build, undefined, new Date()];
    this.#timer = setTimeout(() => this.poll(), this.status || this.failure ? PERIOD_MS : PREPARING_PERIOD_MS);
    this.#changed();
  }
}
