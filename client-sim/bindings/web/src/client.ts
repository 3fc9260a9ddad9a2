/** A client, and its single calls. */

import { ClientState } from "../generated/facade.js";
import type * as values from "../generated/facade.js";
import { OfframpError, checked, closedError, load, milliseconds, toCore } from "./core.js";
import { Driver } from "./driver.js";
import { exchange } from "./grpc-web.js";
import { Maps } from "./maps.js";
import { type Attempt, Servers } from "./servers.js";
import { StoredCache } from "./storage.js";
import { Guidance, Watch } from "./streams.js";

export interface Settings {
  /** A token, or a function that fetches a short-lived one: before the first call, and whenever the last is refused. */
  token?: string | (() => string | Promise<string>);
  /** How long a single call may take. Default: 30 s. */
  deadlineS?: number;
  /** The most memory that the cache of roads and places takes. Default: 8 MiB. */
  cacheBytes?: number;
  /** Whether to keep the cache in IndexedDB, where there is one. It shows where the user has been. Default: true. */
  storeCache?: boolean;
  /** Where `offramp/core.wasm` is, for a bundler that does not find it by itself. */
  wasm?: values.InitInput;
}

/** A connection to a server, and a cache that its watches share. */
export class Client {
  readonly #servers: Servers;
  readonly #deadlineMs: number;
  readonly #shared: ClientState;
  readonly #maps: Maps;
  readonly #stored: StoredCache | undefined;
  readonly #drivers = new Set<Driver>();
  readonly #calls = new Set<AbortController>();
  #isClosed = false;

  /** Takes a URL, or several with commas between them. It connects when a call needs it to. */
  static async open(url: string, settings: Settings = {}): Promise<Client> {
    await load(settings.wasm);
    const client = new Client(url, settings);
    await client.#stored?.load();
    return client;
  }

  private constructor(url: string, { token, deadlineS = 30, cacheBytes, storeCache = true }: Settings) {
    this.#deadlineMs = milliseconds(deadlineS);
    this.#servers = new Servers(url, token, this.#deadlineMs);
    this.#maps = new Maps(this.#deadlineMs);
    this.#shared = new ClientState(this.#servers.urls.length, this.#servers.renewsTokens, cacheBytes);
    if (storeCache && "indexedDB" in globalThis) this.#stored = new StoredCache(this.#shared, this.#servers.urls.join());
  }

  /** Starts a moving query. It has a result once it has been given a fix. */
  watch(query: values.Query, roadMap?: values.RoadMap): Watch {
    const stream = this.#with((core) => (roadMap ? core.watchOn(toCore(query), roadMap) : core.watch(toCore(query))));
    return new Watch(this.#drive(stream, () => this.#stored?.noteChange()), this.#deadlineMs);
  }

  /** Starts a trip whose route the server keeps current, with the vehicle at its origin. */
  follow(trip: values.Trip): Guidance {
    return new Guidance(this.#drive(this.#with((core) => core.follow(toCore(trip)))), this.#deadlineMs);
  }

  /** Answers a query once, best first. */
  range(query: values.Query, location: values.Location): Promise<values.Match[]> {
    return this.#call((core) => core.range(toCore(query), toCore(location)));
  }

  /** The best route for a trip. */
  route(trip: values.Trip): Promise<values.Route> {
    return this.#call((core) => core.route(toCore(trip)));
  }

  /** The places that can be reached most safely, safest first. */
  safestNearby(query: values.SafestQuery, origin: values.Location): Promise<values.SafeNeighbor[]> {
    return this.#call((core) => core.safestNearby(toCore(query), toCore(origin)));
  }

  /** The time and length of the fastest route from each source to each target. */
  matrix(query: values.MatrixQuery): Promise<values.Matrix> {
    return this.#call((core) => core.matrix(toCore(query)));
  }

  /** All that can be reached from a location, with a contour for each limit. */
  isochrone(query: values.IsochroneQuery, location: values.Location): Promise<values.Contour[]> {
    return this.#call((core) => core.isochrone(toCore(query), toCore(location)));
  }

  /** The routes that a recorded trip took: one, unless it is split where none fits. */
  matchTrace(trace: values.Trace): Promise<values.Matching[]> {
    return this.#call((core) => core.matchTrace(toCore(trace)));
  }

  /** Applies all of the changes or none, and gives their version. A retry with the same key is applied once. */
  apply(changes: values.Change[], idempotencyKey?: string): Promise<number> {
    const key = idempotencyKey ?? (this.#servers.urls.length > 1 ? crypto.getRandomValues(new Uint32Array(4)).join("-") : undefined);
    return this.#call((core) => core.apply(toCore(changes), key));
  }

  /** What the server has loaded. */
  summary(): Promise<values.Summary> {
    return this.#call((core) => core.summary());
  }

  /** Every place of a layer. */
  places(layer: string): Promise<values.Place[]> {
    return this.#call((core) => core.places(layer));
  }

  /** Fetches the whole map, which makes answers much smaller for a watch that is given positions. */
  roadMap(): Promise<values.RoadMap> {
    return this.#call((core) => core.roadMap());
  }

  /**
   * Says that the app has dropped its old road numbers, and takes them from the server's present map. After a reload,
   * requests with road numbers are refused until this or `roadMap` is called.
   */
  useCurrentMap(): void {
    this.#with((core) => core.useCurrentMap());
  }

  /** The cached roads and places, for an app that stores them by itself. */
  saveCache(): Uint8Array {
    return this.#with((core) => core.saveCache());
  }

  /** Adds what was saved. After an error the cache is as it was, and going on is safe. */
  loadCache(saved: Uint8Array): void {
    this.#with((core) => core.loadCache(saved));
    this.#stored?.noteChange();
  }

  /** Closes every stream and cancels every call at once. The promise waits for the cache to be stored. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#calls.forEach((call) => call.abort(closedError()));
    this.#drivers.forEach((driver) => driver.close());
    const storing = this.#stored?.close();
    this.#shared.free();
    await storing;
  }

  #with<T>(work: (core: ClientState) => T): T {
    if (this.#isClosed) throw closedError();
    return checked(() => work(this.#shared));
  }

  #drive(stream: values.Stream, onAnswer = (): void => {}): Driver {
    const driver = new Driver(stream, this.#servers, this.#maps, onAnswer);
    this.#drivers.add(driver);
    driver.listeners.add(() => driver.isClosed && this.#drivers.delete(driver));
    return driver;
  }

  /** Closing the client ends it, even while it waits for a token. */
  async #call<T>(prepare: (core: ClientState) => values.Call): Promise<T> {
    const stop = new AbortController();
    const closing = new Promise<never>((_, reject) => (stop.signal.onabort = () => reject(stop.signal.reason)));
    this.#calls.add(stop);
    try {
      return await Promise.race([this.#tryEach<T>(prepare, stop), closing]);
    } finally {
      this.#calls.delete(stop);
    }
  }

  /** Tries each server in turn until one is available, and a refused token once more with a new one. */
  async #tryEach<T>(prepare: (core: ClientState) => values.Call, stop: AbortController): Promise<T> {
    let [left, mayRenew] = [this.#servers.urls.length, this.#servers.renewsTokens];
    let [hasSummary, byCoordinates] = [false, false];
    for (;;) {
      const call = this.#with(prepare);
      if (call.needsSummary && !hasSummary) {
        call.free();
        await this.#tryEach((core) => core.summary(), stop);
        hasSummary = true;
        continue;
      }
      if (byCoordinates) call.useCoordinates();
      let attempt: Attempt | undefined;
      try {
        attempt = await this.#servers.attempt();
        await exchange(call, attempt, this.#deadlineMs, stop);
      } catch (error) {
        const hasCoordinates = call.useCoordinates();
        call.free();
        if (!attempt || !(error instanceof OfframpError)) throw error;
        if (error.code === "failedPrecondition" && hasCoordinates) {
          byCoordinates = true;
          continue;
        }
        if (error.code === "unavailable" || error.code === "deadlineExceeded") attempt.nextServer();
        if (error.code === "unavailable" && --left > 0) continue;
        if (error.code !== "unauthenticated" || !mayRenew) throw error;
        mayRenew = false;
        attempt.newToken();
        continue;
      }
      const value: unknown = checked(() => call.finish());
      return (typeof value === "string" ? JSON.parse(value) : value) as T;
    }
  }
}
