// The kinds of route: what each needs of the server's data, its settings, its request and its command.

import { COLOURS } from "../map/pen.js";
import { locationOf } from "../map/plane.js";
import { command } from "../panel/command.js";
import { choiceField, layerField, pointField, profileField } from "../panel/form.js";
import { coordinate, items, numberParser, parseCoordinate, parseLength, rounded, typedLength } from "../panel/units.js";

/** @import { Point } from "../map/plane.js" */
/** @import { Flags } from "../panel/command.js" */
/** @import { Settings } from "../panel/form.js" */
/** @import { Stage } from "../stage.js" */
/** @typedef {Settings<ReturnType<typeof routeFields>>} RouteSettings */
/**
 * @typedef {object} Kind
 * @property {string} key
 * @property {string} name
 * @property {string} colour
 * @property {string} [meaning] Where its name does not say it.
 * @property {string[]} uses Its own settings. It is offered only where the server has their layers.
 * @property {(settings: RouteSettings) => object} objective
 * @property {(settings: RouteSettings) => Flags} flags
 */

/** Where a trip's ends are first put, from the middle of the screen and clear of its controls. @type {Point[]} */
export const [START, END] = [[-0.34, -0.2], [0.34, 0.26]];

/** @type {Kind[]} */
export const KINDS = [
  { key: "fastest", name: "Fastest", colour: COLOURS.blue, uses: ["alternatives"], objective: () => ({ fastest: {} }), flags: () => ({}) },
  { key: "shortest", name: "Shortest", colour: COLOURS.white, uses: ["alternatives"], objective: () => ({ shortest: {} }), flags: () => ({ shortest: true }) },
  {
    key: "safest", name: "Safest", colour: COLOURS.teal, uses: ["safety", "stretch"],
    meaning: "It has the least length on the least safe roads, and is at most the stretch times as long as the shortest. Its exposure may be higher than a cautious route's.",
    objective: ({ safety, stretch }) => ({ safest: { safety, maxStretch: stretch } }),
    flags: ({ safety, stretch }) => ({ safest: safety, "max-stretch": stretch }),
  },
  {
    key: "cautious", name: "Cautious", colour: COLOURS.yellow, uses: ["safety", "caution", "alternatives"],
    meaning: "It trades exposure against length. With a caution of 0 it is the shortest.",
    objective: ({ safety, caution }) => ({ cautious: { safety, caution } }),
    flags: ({ safety, caution }) => ({ cautious: safety, caution }),
  },
  {
    key: "zones", name: "Through zones", colour: COLOURS.green, uses: ["zones", "alpha", "alternatives"],
    meaning: "A metre inside a zone counts as alpha metres.",
    objective: ({ zones, alpha }) => ({ zones: { layer: zones, alpha } }),
    flags: ({ zones, alpha }) => ({ zones, alpha }),
  },
  {
    key: "range", name: "Range-limited", colour: COLOURS.amber, uses: ["layer", "range"],
    meaning: "It never goes farther than the range without a stop at a place.",
    objective: ({ layer, range }) => ({ autonomy: { layer, rangeM: range } }),
    flags: ({ layer, range }) => ({ autonomy: layer, range: typedLength(range) }),
  },
  {
    key: "stops", name: "With stops", colour: COLOURS.violet, uses: ["layer", "stops"],
    objective: ({ layer, stops }) => ({ stops: { layer, count: stops } }),
    flags: ({ layer, stops }) => ({ stops: layer, count: stops }),
  },
  {
    key: "nearby", name: "Safest nearby", colour: COLOURS.pink, uses: ["layer", "safety", "stretch", "k"],
    objective: ({ layer, safety, stretch, k }) => ({ layer, k, safest: { safety, maxStretch: stretch } }),
    flags: ({ layer, safety, stretch, k }) => ({ layer, safety, "max-stretch": stretch, k }),
  },
];

/** Those that the server has the data for, and the one in front. @param {Stage} stage */
export function offeredKinds({ status, address }) {
  const lacking = Object.entries({ layer: status.layers, safety: status.safeties, zones: status.zones }).flatMap(([key, layers]) => (layers.length ? [] : [key]));
  const kinds = KINDS.filter(({ uses }) => !uses.some((key) => lacking.includes(key)));
  return { kinds, front: kinds.find(({ key }) => key === address.get("kind")) ?? kinds[0] };
}

/** The fields of the kind in front are shown, beside those that all share. @param {Stage} stage */
export function routeFields(stage) {
  const { layers, safeties, zones } = stage.status;
  const { uses } = offeredKinds(stage).front;
  /** @param {string} key @param {string} title @param {string} usual @param {(text: string) => number} parse */
  const own = (key, title, usual, parse) => ({ title, usual, parse, isHidden: !uses.includes(key) });
  const range = async () => typedLength(Math.max(rounded(0.8 * stage.span), await stage.usualRadius(stage.address.get("layer"))));
  /** @type {[string, string][]} */
  const roadKinds = [["tolls", "Tolls"], ["ferries", "Ferries"], ["motorways", "Motorways"]];
  return {
    from: pointField(stage, "Start", START),
    to: pointField(stage, "End", END),
    via: { title: "Via", width: uses.includes("alternatives") ? "wide" : "whole", placeholder: "Point or name; next one", takesNames: true, parse: (/** @type {string} */ text) => items(text).map(parseCoordinate) },
    alternatives: own("alternatives", "Alternatives", "0", numberParser(0, 5, true)),
    layer: { ...layerField("Places", layers), isHidden: !uses.includes("layer") },
    range: { ...own("range", "Range", "1km", parseLength), choose: layers.length ? range : undefined },
    stops: own("stops", "Stops", "3", numberParser(0, 1000, true)),
    k: own("k", "How many", "3", numberParser(1, 20, true)),
    zones: { ...layerField("Zones", zones), isHidden: !uses.includes("zones") },
    alpha: own("alpha", "Alpha", "0.2", numberParser(0, 1)),
    safety: { ...layerField("Safety", safeties), usual: safeties.at(-1)?.name },
    stretch: own("stretch", "Most stretch", "1.5", numberParser(1, 100)),
    caution: own("caution", "Caution", "0.5", numberParser(0, 1)),
    profile: profileField(stage),
    without: { ...choiceField("Avoid zones", [["", "none"], ...zones.map(({ name }) => /** @type {[string, string]} */ ([name, name]))]), isHidden: !zones.length },
    avoid: { title: "Avoid", width: "whole", options: roadKinds, isMultiple: true, parse: (/** @type {string} */ text) => items(text).filter((kind) => roadKinds.some(([own]) => own === kind)) },
  };
}

/** The call that asks for a kind of route, and the same as a command. @param {Kind} kind @param {RouteSettings} settings @param {boolean} isFront */
export function questionOf(kind, settings, isFront) {
  const { from, to, via, avoid, without, safety, profile } = settings;
  const [shared, flags] = [{ origin: locationOf(from), profile, includeSteps: true, ...kind.objective(settings) }, { ...kind.flags(settings), steps: true, profile }];
  if (kind.key === "nearby") return { call: "RouteService/SafestNearby", request: shared, command: command("safest-nearby", [from], flags) };
  const alternatives = (isFront && kind.uses.includes("alternatives") && !via.length && settings.alternatives) || undefined;
  const request = {
    ...shared,
    destination: locationOf(to),
    via: via.map((at) => ({ location: locationOf(at) })),
    avoid: avoid.length || without ? { ...Object.fromEntries(avoid.map((kind) => [kind, true])), zoneLayers: without ? [without] : [] } : undefined,
    alternatives,
    reportSafety: safety,
  };
  const more = { via: via.map(coordinate), avoid: avoid.join(), "avoid-zones": without, alternatives, "report-safety": safety };
  return { call: "RouteService/Route", request, command: command("route", [from, to], { ...more, ...flags }) };
}
