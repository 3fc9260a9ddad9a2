/** The border with the Rust core. Values cross it as JSON, and so do the problems that it throws. */

import init, * as core from "../generated/facade.js";
import type { Code, InitInput, LatLon, Problem } from "../generated/facade.js";
import { host } from "./host.js";

/** How every call fails. */
export class OfframpError extends Error implements Problem {
  override readonly name = "OfframpError";
  readonly code: Code;

  constructor({ code, message }: Problem) {
    super(message);
    this.code = code;
  }
}

let isLoaded = false;

/** After a failure, the next call tries again. */
export async function load(wasm?: InitInput): Promise<void> {
  if (isLoaded) return;
  // Bundlers know this form, and copy the file.
  const source = wasm ?? host.read(new URL("../generated/facade_bg.wasm", import.meta.url));
  await init({ module_or_path: source }).catch((cause: unknown) => {
    throw new OfframpError({ code: "unavailable", message: `cannot load the core's WebAssembly: ${String(cause)}` });
  });
  isLoaded = true;
}

/** Calls the core. */
export function checked<T>(call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    throw typeof thrown === "string" ? new OfframpError(JSON.parse(thrown) as Problem) : thrown;
  }
}

/** Devices give NaN for what they do not know. */
const MAY_BE_UNKNOWN = ["heading", "speed", "accuracyM"];

/** JSON would turn NaN into null, which means a default. */
export function toCore(value: unknown): string {
  return JSON.stringify(value ?? null, (key, field: unknown) => {
    if (typeof field !== "number" || Number.isFinite(field) || MAY_BE_UNKNOWN.includes(key)) return field;
    throw new OfframpError({ code: "invalidArgument", message: `${key} must be a finite number, and is ${field}` });
  });
}

/** The error for one of gRPC's status codes. */
export function statusError(code: number, message: string): OfframpError {
  return new OfframpError(JSON.parse(core.problem(code, message)) as Problem);
}

export function closedError(): OfframpError {
  return new OfframpError({ code: "cancelled", message: "it has been closed" });
}

/** A timer with a longer delay than 24 days would fire at once. */
export function milliseconds(seconds: number): number {
  if (seconds > 0) return Math.min(seconds * 1000, 2 ** 31 - 1);
  throw new OfframpError({ code: "invalidArgument", message: `a time limit must be above 0, and is ${seconds}` });
}

/** The points of a route's line. A client must have been opened. */
export function decodePolyline(polyline: string): LatLon[] {
  return JSON.parse(checked(() => core.decodePolyline(polyline))) as LatLon[];
}
