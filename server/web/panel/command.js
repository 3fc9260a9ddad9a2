// The `offramp` command that asks what the page does.

import { coordinate } from "./units.js";

/** @import { Coordinate } from "../messages.js" */
/** A flag that is unset, empty or false is left out, and one with a list is repeated. @typedef {Record<string, string | number | boolean | string[] | undefined>} Flags */

/** For a POSIX shell, in which a name from a file must stay a name. @param {string} word */
const quoted = (word) => (/^[\w.,:/@%+=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** @param {string} verb @param {Coordinate[]} points @param {Flags} flags */
export function command(verb, points, flags) {
  const words = Object.entries({ ...flags, server: location.origin }).flatMap(([flag, value]) =>
    [value].flat().flatMap((one) => {
      const name = flag.length > 1 ? `--${flag}` : `-${flag}`;
      if (one === undefined || one === "" || typeof one === "boolean") return one ? [name] : [];
      return String(one).startsWith("-") ? [`${name}=${one}`] : [name, String(one)];
    }),
  );
  return ["offramp", verb, ...points.map(coordinate), ...words].map(quoted).join(" ");
}
