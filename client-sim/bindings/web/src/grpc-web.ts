/** A single call or a list, in gRPC-Web. */

import type { Call, Code } from "../generated/facade.js";
import { OfframpError, checked, statusError } from "./core.js";
import type { Attempt } from "./servers.js";

/** Before each message stand a flag, and its length in four bytes. */
const PREFIX_BYTES = 5;
const TRAILERS = 0x80;
/** For the answers of a proxy, mostly as gRPC's own mapping has them. */
const HTTP_CODES: Record<number, Code> = {
  401: "unauthenticated",
  403: "permissionDenied",
  404: "unimplemented",
  413: "invalidArgument",
  429: "unavailable",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};

/** Gives the call each message that comes back. A list has the whole deadline for each piece. */
export async function exchange(call: Call, { url, token }: Attempt, deadlineMs: number, stop: AbortController): Promise<void> {
  const late = new OfframpError({ code: "deadlineExceeded", message: `the server did not answer within ${deadlineMs / 1000} s` });
  let timer = setTimeout(() => stop.abort(late), deadlineMs);
  try {
    const response = await fetch(new URL(`offramp.v1.${call.path}`, url), {
      method: "POST",
      headers: {
        "content-type": "application/grpc-web+proto",
        "grpc-accept-encoding": "gzip",
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: framed(call.request),
      signal: stop.signal,
    });
    if (response.headers.has("grpc-status")) return check(response.headers);
    if (!response.ok || !response.body || !response.headers.get("content-type")?.startsWith("application/grpc-web")) {
      const message = `${url.href} answered with HTTP status ${response.status}, and not as an Offramp server does`;
      throw new OfframpError({ code: HTTP_CODES[response.status] ?? "internal", message });
    }
    for await (const [flag, message] of frames(response.body)) {
      if (flag & TRAILERS) return check(trailers(message));
      checked(() => call.add(message));
      clearTimeout(timer);
      timer = setTimeout(() => stop.abort(late), deadlineMs);
    }
    throw new Error("the answer was cut short");
  } catch (cause) {
    if (cause instanceof OfframpError) throw cause;
    throw stop.signal.aborted ? stop.signal.reason : unreachable(url, cause);
  } finally {
    clearTimeout(timer);
  }
}

/** A browser does not let a page tell a refused preflight from a dead server. */
function unreachable(url: URL, cause: unknown): OfframpError {
  const origin = globalThis.location?.origin;
  const hint = origin && origin !== url.origin ? `; if it is running, it needs --allow-origin ${origin}` : "";
  const root = cause instanceof Error ? (cause.cause ?? cause) : cause;
  return new OfframpError({ code: "unavailable", message: `the connection to ${url.host} failed (${String(root)})${hint}` });
}

function framed(message: Uint8Array): Uint8Array<ArrayBuffer> {
  const frame = new Uint8Array(PREFIX_BYTES + message.length);
  new DataView(frame.buffer).setUint32(1, message.length);
  frame.set(message, PREFIX_BYTES);
  return frame;
}

async function* frames(body: ReadableStream<Uint8Array>): AsyncGenerator<[number, Uint8Array]> {
  const reader = body.getReader();
  let unread = new Uint8Array();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const joined = new Uint8Array(unread.length + chunk.value.length);
    joined.set(unread);
    joined.set(chunk.value, unread.length);
    for (unread = joined; unread.length >= PREFIX_BYTES; ) {
      const end = PREFIX_BYTES + new DataView(unread.buffer, unread.byteOffset).getUint32(1);
      if (unread.length < end) break;
      yield [unread[0], unread.subarray(PREFIX_BYTES, end)];
      unread = unread.subarray(end);
    }
  }
}

function trailers(frame: Uint8Array): Headers {
  const lines = new TextDecoder().decode(frame).matchAll(/^([\w-]+):(.*?)\r?$/gm);
  return new Headers(Array.from(lines, ([, name, value]): [string, string] => [name, value]));
}

function check(status: Headers): void {
  const code = status.get("grpc-status");
  if (code === "0") return;
  // A percent sign that starts no escape stands for itself.
  const message = (status.get("grpc-message") ?? "").replace(/%(?![0-9a-f]{2})/gi, "%25");
  throw statusError(Number(code), decodeURIComponent(message));
}
