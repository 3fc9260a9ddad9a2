/** The servers that a client may use, and its token. However many calls find that expired, one is fetched. */

import { OfframpError } from "./core.js";

export type TokenSource = () => string | Promise<string>;

/** The server and the token of one call. */
export interface Attempt {
  /** Ends in a slash. */
  url: URL;
  token: string | undefined;
  /** Each gives that up, unless another call already has. */
  nextServer(): void;
  newToken(): void;
}

export class Servers {
  readonly urls: URL[];
  readonly #source: string | TokenSource | undefined;
  readonly #deadlineMs: number;
  #token: Promise<string> | undefined;
  #turn: number;

  constructor(urls: string, token: string | TokenSource | undefined, deadlineMs: number) {
    this.urls = urls.split(",").map((url) => baseOf(url.trim()));
    this.#source = typeof token === "string" ? sendable(token) : token;
    this.#deadlineMs = deadlineMs;
    // A fleet spreads over the servers.
    this.#turn = Math.floor(Math.random() * this.urls.length);
  }

  get renewsTokens(): boolean {
    return typeof this.#source === "function";
  }

  async attempt(): Promise<Attempt> {
    const source = this.#source;
    const issued = typeof source === "function" ? (this.#token ??= this.#fetch(source)) : source;
    const newToken = (): void => {
      if (this.#token === issued) this.#token = undefined;
    };
    const token = await Promise.resolve(issued).catch((cause: unknown) => {
      newToken();
      throw new OfframpError({ code: "unavailable", message: `cannot fetch a token: ${String(cause)}` });
    });
    const turn = this.#turn;
    const nextServer = (): void => {
      if (this.#turn === turn) this.#turn += 1;
    };
    return { url: this.urls[turn % this.urls.length], token, nextServer, newToken };
  }

  async #fetch(source: TokenSource): Promise<string> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("none came in time")), this.#deadlineMs);
    });
    try {
      return sendable(await Promise.race([source(), late]));
    } finally {
      clearTimeout(timer);
    }
  }
}

function sendable(token: unknown): string {
  if (typeof token === "string" && /^[ -~]+$/.test(token.trim())) return token.trim();
  throw new OfframpError({ code: "invalidArgument", message: "a token is a string of printable ASCII characters" });
}

/** As in the other clients, one with no scheme is `http://`. One that starts with a slash is on the page's own host. */
function baseOf(text: string): URL {
  try {
    const url = text.startsWith("/") ? new URL(text, location.href) : new URL(text.includes("://") ? text : `http://${text}`);
    if (/^https?:$/.test(url.protocol) && !/\s/.test(text)) return new URL(url.pathname.replace(/\/?$/, "/"), url);
  } catch {
    // It is said below.
  }
  throw new OfframpError({ code: "invalidArgument", message: `expected an http:// or https:// URL, and got "${text}"` });
}
