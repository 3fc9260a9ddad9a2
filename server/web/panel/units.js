// Figures as people read and type them. A text that cannot be read throws, with the reason in their words.

/** @import { Coordinate } from "../messages.js" */

/** @type {Record<string, number>} */
const METRES = { m: 1, km: 1000, mi: 1609.344, ft: 0.3048 };
/** @type {Record<string, number>} */
const SECONDS = { s: 1, sec: 1, min: 60, mins: 60, minute: 60, minutes: 60, h: 3600, hour: 3600, hours: 3600, day: 86_400, days: 86_400 };
const STEPS = [1, 1.5, 2, 3, 4, 5, 7];

/** @param {number} number */
export const count = (number) => number.toLocaleString("en");

/** @param {number} number @param {string} noun */
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} metres */
export const length = (metres) => (Math.round(metres) < 1000 ? `${Math.round(metres)} m` : `${count(Number((metres / 1000).toFixed(metres < 1e4 ? 2 : metres < 1e6 ? 1 : 0)))} km`);

/** @param {number} seconds */
export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${Number((seconds / 60).toFixed(seconds < 600 ? 1 : 0))} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/** @param {number} number */
export const bytes = (number) => (number < 1e6 ? `${(number / 1e3).toFixed(1)} kB` : `${(number / 1e6).toFixed(1)} MB`);

/** To about 10 cm, as the command line takes it. @param {Coordinate} coordinate */
export const coordinate = (coordinate) => coordinate.map((degrees) => Number(degrees.toFixed(6))).join();

/** The greatest round number that is no more. @param {number} number */
export function rounded(number, steps = STEPS) {
  const unit = 10 ** Math.floor(Math.log10(number));
  return unit * (steps.findLast((step) => step * unit <= number) ?? 1);
}

/** A length as it is typed. @param {number} metres */
export const typedLength = (metres) => (metres < 1000 ? `${Number(metres.toFixed(3))}m` : `${Number((metres / 1000).toFixed(6))}km`);

/** @param {number} seconds */
export const typedTime = (seconds) => (seconds % 60 ? (seconds % 1 ? `${Math.round(seconds * 1000)}ms` : `${seconds}s`) : `${seconds / 60}min`);

/** A comma is a decimal one, unless it could stand between thousands. @param {string} text */
function quantity(text) {
  const [, digits = "", unit = ""] = /^(\d+(?:\.\d*|,(?!\d{3}(?!\d))\d+)?|\.\d+)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  return { number: digits ? Number(digits.replace(",", ".")) : NaN, unit };
}

/** @typedef {{metres?: number, seconds?: number}} Limit */

/** @param {string} text @returns {Limit} */
export function parseLimit(text) {
  const { number, unit } = quantity(text);
  // A time may have several parts, as in "1 h 30 min".
  const times = text.split(/(?<=[a-z])\s*(?=\d)/i).map(quantity);
  const [metres, seconds] = [number * METRES[unit], times.reduce((sum, part) => sum + part.number * SECONDS[part.unit], 0)];
  if (Number.isFinite(metres)) return { metres };
  if (Number.isFinite(seconds)) return { seconds };
  throw new Error("Type a length or a time with its unit, such as 800 m, 2.5 km or 5 min.");
}

/** Commas go between them, and one with no unit has that of the last. @param {string} text */
export function parseLimits(text) {
  const unit = /[a-z]*$/i.exec(text.trim())?.[0];
  return items(text.replaceAll(",", ";")).map((item) => parseLimit(/\d$/.test(item) ? item + unit : item));
}

/** @param {Limit} limit */
export const limitText = ({ metres, seconds = 0 }) => (metres === undefined ? duration(seconds) : length(metres));

/** @param {string} text */
export function parseLength(text) {
  const { number, unit } = quantity(text);
  if (!Number.isFinite(number * METRES[unit])) throw new Error("Type a length with its unit, such as 800 m or 250 km.");
  return number * METRES[unit];
}

/** @param {number} least @param {number} most */
export const numberParser = (least, most, isWhole = false) => (/** @type {string} */ text) => {
  const { number, unit } = quantity(text);
  if (!unit && number >= least && number <= most && !(isWhole && number % 1)) return number;
  throw new Error(`Type a ${isWhole ? "whole " : ""}number from ${count(least)} to ${count(most)}.`);
};

/** Unless it is not two numbers at all. @param {string} text @returns {Coordinate | undefined} */
export function asCoordinate(text) {
  const found = /^\(?\s*([-+]?\d+(?:\.\d*)?)°?\s*[,\s]\s*([-+]?\d+(?:\.\d*)?)°?\s*\)?$/.exec(text.trim().replaceAll("−", "-"));
  if (!found) return undefined;
  const [lat, lon] = found.slice(1).map(Number);
  if (Math.abs(lat) > 90 || Math.abs(lon) > 180) throw new Error("The latitude comes first, from -90 to 90, and then the longitude, from -180 to 180.");
  return [lat, lon];
}

/** @param {string} text */
export function parseCoordinate(text) {
  const found = asCoordinate(text);
  if (!found) throw new Error("Type a latitude and a longitude, such as 49.28,-123.12.");
  return found;
}

/** The items of a list that has semicolons between them. @param {string} text */
export const items = (text) => text.split(";").map((item) => item.trim()).filter(Boolean);

/** The next number up or down, which turns "more than" into "at least". @param {number} number @param {1 | -1} way */
function next(number, way) {
  if (number === 0) return way * Number.MIN_VALUE;
  const float = Float64Array.of(number);
  new BigInt64Array(float.buffer)[0] += BigInt(way * Math.sign(number));
  return float[0];
}

/** As the command line's `--where`. @param {string} text */
export function parseFilter(text) {
  const [, key = "", sign = "", value = ""] = (/^([^=!<>]*)([=!<>]*)(.*)$/s.exec(text) ?? []).map((part) => part.trim());
  const [anyOf, bound] = [value.split(",").map((one) => one.trim()), /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(value) ? Number(value) : NaN];
  const test = {
    "": {},
    ...(anyOf.every(Boolean) && { "=": { anyOf }, "==": { anyOf }, "!=": { anyOf, negate: true } }),
    ...(Number.isFinite(bound) && { ">=": { atLeast: bound }, ">": { atLeast: next(bound, 1) }, "<=": { atMost: bound }, "<": { atMost: next(bound, -1) } }),
  }[sign];
  if (!key || !test) throw new Error("Type tests such as status=free; plug!=ccs,chademo; kw>=50.");
  return { key, ...test };
}
