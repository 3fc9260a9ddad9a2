// The server's refusals in the user's words. Its own name a request's fields, and count in millimetres.

import { CODES, Refusal } from "../server/api.js";
import { capitalised, count, duration, length } from "./units.js";

/** What the page calls the fields of requests. @type {[RegExp, string][]} */
const SUBJECTS = [
  [/the number of places within it/, "The number of places"],
  [/^origin/, "The start"],
  [/^destination/, "The end"],
  [/^via\[/, "A via point"],
  [/^via/, "The number of via points"],
  [/^location/, "The point"],
  [/radius_m|distances_m/, "The distance"],
  [/durations?_s/, "The time"],
  [/^query\.nearest|^k\b/, "The number of places"],
  [/^query\.filters/, "The number of filters"],
  [/^stops\.count/, "The number of stops"],
  [/^autonomy\.range_m/, "The range"],
  [/^buffer_m/, "The margin"],
];

/** Up, so that a range which is typed as it stands will do. @param {string} metres */
function atLeast(metres) {
  const step = Number(metres) < 1000 ? 1 : Number(metres) < 1e4 ? 10 : Number(metres) < 1e6 ? 100 : 1000;
  return length(Math.ceil(Number(metres) / step) * step);
}

/** @type {[RegExp, (found: string[], subject: string) => string][]} */
const SENTENCES = [
  [/snap limit of ([\d.]+) m.*?(swapped|$)/, ([, metres, swapped], subject) => `${subject} is more than ${length(Number(metres))} from any road.${swapped && " Are its latitude and longitude swapped?"}`],
  [/least range that would do is ([\d.]+) m/, ([, metres]) => `The range is too short. This trip needs ${atLeast(metres)}.`],
  [/no range under ([\d.]+) m/, ([, metres]) => `The range is too short. This trip needs more than ${length(Number(metres))}.`],
  [/^via: this is not supported/, () => "This kind of route takes no via points."],
  [/past the limit of ([\d.]+) \(--max-duration/, ([, seconds], subject) => `${subject} is more than this server allows, which is ${duration(Number(seconds))}.`],
  [/: .* is past the limit of ([\d.]+)( m| \(metres)?/, ([, most, unit], subject) => `${subject} is more than this server allows, which is ${unit ? length(Number(most)) : count(Number(most))}.`],
  [/is not a length/, (_, subject) => `${subject} is too long.`],
  [/past the limit of 4 MiB/, () => "The answer is too large to send. Ask for less."],
  [/^avoid: no route/, () => "No route keeps off all that is to be avoided."],
  [/there is no ([a-z ]+) (".*"); the [a-z ]+ are/, ([, kind, name]) => `The server has no ${kind} ${name}.`],
  [/admin calls are off/, () => "This server takes no changes. It needs --admin-token-file for that."],
  [/this call needs a token/, () => "The server wants a token for this."],
  [/this token is for queries/, () => "This token cannot make changes. That takes the admin token."],
  [/map_fingerprint|has reloaded/, () => "The server has loaded its map again."],
];

/** @param {Error} error */
export function explain(error) {
  const { message } = error;
  if (error instanceof Refusal && error.code === CODES.resourceExhausted) return "The server is too busy for now.";
  const subject = SUBJECTS.find(([field]) => field.test(message))?.[1] ?? "A setting";
  for (const [pattern, sentence] of SENTENCES) {
    const found = pattern.exec(message);
    if (found) return sentence(found, subject);
  }
  const plain = message
    .replace(/^[a-z_.[\]\d]+: /, "")
    .replace(/(?:the )?\b(origin|destination)\b/g, (_, end) => (end === "origin" ? "the start" : "the end"))
    .replace(/\bvia\[(\d+)\]/g, (_, index) => `via point ${Number(index) + 1}`)
    .replace(/([\d.]+) m\b/g, (_, metres) => length(Number(metres)));
  return `${capitalised(plain)}${/[.?]$/.test(plain) ? "" : "."}`;
}
