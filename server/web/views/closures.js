// Lists the closures, and closes and reopens roads. These are real changes, for all the server's clients.
//
// So a tap only picks a road or a closure, and names it. It takes a second press to change anything.

import { COLOURS } from "../map/pen.js";
import { distance } from "../map/plane.js";
import { button, dimmed, element, keyed, row } from "../panel/dom.js";
import { explain } from "../panel/errors.js";
import { capitalised, count, counted } from "../panel/units.js";
import { Refusal } from "../server/api.js";

/** @import { Action } from "../map/markers.js" */
/** @import { Point } from "../map/plane.js" */
/** @import { Closure, Located } from "../messages.js" */
/** @import { Stage } from "../stage.js" */

const MOST_EVENTS = 6;
/** After a change, buttons move and mean other roads. So the second half of a double click changes nothing. */
const PAUSE_MS = 700;
/** As many as the server lists. */
const MOST_LISTED = 2000;

/** @param {{road: number, street: string}} road */
export const roadName = ({ road, street }) => (street ? `${street} (road ${road})` : `road ${road}`);

/** @param {Closure} closure */
const closureName = (closure) => (closure.id ? `“${closure.id}”${closure.street && ` on ${closure.street}`}` : roadName(closure));

/** @param {Closure} closure */
function details({ id, reason, inForce, isOneWay, startMs, endMs, roadCount }) {
  const time = (/** @type {number} */ ms) => new Date(ms).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  return [id && counted(roadCount, "road"), isOneWay && "one direction only", !inForce && `planned from ${time(startMs ?? 0)}`, endMs && `until ${time(endMs)}`, reason].filter(Boolean).join(" · ");
}

/** @param {Stage} stage @param {string} text @param {string} colour */
export function log(stage, text, colour) {
  stage.log = [{ text, colour }, ...stage.log.slice(0, MOST_EVENTS - 1)];
  stage.invalidate();
}

export class Closures {
  /** The road that the popup is about. @type {{road: number, point: Point} | undefined} */
  #picked;
  /** The closure that the popup is about, as the list then stood. @type {{closure: Closure, point: Point, list: unknown} | undefined} */
  #offered;
  #busyUntil = 0;
  #taps = 0;
  #stage;

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
  }

  /** The road that would be closed, while the popup asks. */
  get picked() {
    return this.#picked && this.#stage.markers.anchor === this.#picked.point ? this.#picked.road : undefined;
  }

  /** A button that changes the roads. @param {string} text @param {(() => void) | undefined} change */
  button(text, change, className = "") {
    const isReady = () => Boolean(change) && performance.now() > this.#busyUntil;
    return Object.assign(button(text, () => isReady() && change?.(), className), { ariaDisabled: String(!isReady()) });
  }

  /** A closure's mark comes before any road, and empty ground is nothing. @param {Point} point @param {number} reach In pixels. */
  async tap(point, reach) {
    const [stage, tap] = [this.#stage, ++this.#taps];
    const away = (/** @type {Closure} */ { at }) => distance(stage.plane.project(at), point) * stage.camera.scale;
    const [marked] = (stage.closures.value?.newest ?? []).filter((one) => one.inForce && away(one) <= reach).sort((one, other) => away(one) - away(other));
    if (marked) return this.#offer(marked);
    const found = await stage.tapped(point, reach).then(async (found) => (await stage.roads.load(found ? [found.road] : []), found)).catch(() => null);
    if (!found || tap !== this.#taps) return;
    const [on, inForce] = [stage.plane.project(found.at), found.closures.find((one) => one.inForce)];
    if (inForce) return this.#offer(inForce, on);
    this.#picked = { road: found.road, point: on };
    const note = found.isClosed ? "A traffic feed has blocked it for now." : "Closing it holds for all the server's clients.";
    stage.markers.openPopup(on, capitalised(roadName(found)), [note], [{ text: "Close this road", isDangerous: true, act: () => this.close(found) }]);
  }

  /** @param {{road: number, street: string}} road */
  close(road) {
    return this.#apply({ setClosed: { road: { position: { road: road.road } }, closed: true } }, ["Closed", "closed"], roadName(road), COLOURS.red);
  }

  elements() {
    const stage = this.#stage;
    const { value, error, isStale } = stage.closures;
    this.#withdrawOffer();
    const rows = (value?.newest ?? []).map((closure) => {
      const [name, look] = [closureName(closure), () => (stage.lookAt(stage.plane.project(closure.at)), this.#offer(closure))];
      // A closure with an id cannot be had back, so its button only asks.
      const action = Object.assign(closure.id ? button("Remove…", look) : this.button("Reopen", () => this.#reopen(closure)), { ariaLabel: `${closure.id ? "Remove" : "Reopen"} ${name}` });
      return keyed(element("li", "", row(capitalised(name), details(closure), [], look), action), `${closure.id} ${closure.road}`);
    });
    const more = () => {
      stage.closureLimit = Math.min(MOST_LISTED, 4 * stage.closureLimit);
      stage.invalidate();
    };
    const rest = value && value.count > rows.length && element("p", "hint", `The newest ${count(rows.length)}. Tap a red road for any other.`);
    return [
      element("h2", "", value ? (value.count ? counted(value.count, "closure") : "No closures") : "Closures"),
      element("p", "fault", error && explain(error)),
      dimmed(Object.assign(element("ul", "rows long", ...rows), { ariaLabel: "Closures" }), isStale),
      rest && element("div", "head", rest, stage.closureLimit < MOST_LISTED && button("Show more", more)),
    ];
  }

  /** Drops the answer to a tap that is still on its way. */
  forget() {
    this.#taps += 1;
  }

  /** @param {Closure} closure */
  #offer(closure, point = this.#stage.plane.project(closure.at)) {
    /** @type {Action} */
    const action = { text: closure.id ? "Remove this closure" : "Reopen this road", isDangerous: Boolean(closure.id), act: () => this.#reopen(closure) };
    this.#offered = { closure, point, list: this.#stage.closures.value };
    this.#stage.markers.openPopup(point, capitalised(closureName(closure)), [details(closure) || "It is closed."], [action]);
  }

  /** Takes the popup away once its closure may have gone, or become another. */
  #withdrawOffer() {
    const [{ markers, closures: { value } }, offered] = [this.#stage, this.#offered];
    if (!offered || markers.anchor !== offered.point || offered.list === value) return;
    if (value?.newest.some((one) => JSON.stringify(one) === JSON.stringify(offered.closure))) offered.list = value;
    else markers.closePopup();
  }

  /** @param {Closure} closure */
  #reopen(closure) {
    const { id, road } = closure;
    if (id) return this.#apply({ removeClosure: { id } }, ["Removed", "removed"], closureName(closure), COLOURS.green);
    return this.#apply({ setClosed: { road: { position: { road } }, closed: false } }, ["Reopened", "reopened"], closureName(closure), COLOURS.green, road);
  }

  /**
   * Logs what has come of it, once that is known.
   * @param {object} change @param {[string, string]} verb @param {string} name @param {string} colour
   * @param {number} [reopened] A road that should be open afterwards.
   */
  async #apply(change, [did, done], name, colour, reopened) {
    const stage = this.#stage;
    this.#busyUntil = Infinity;
    try {
      await stage.api.change("AdminService/Apply", { changes: [change], profile: stage.api.profile });
      /** @type {Located | null} */
      const now = reopened === undefined ? null : await stage.api.look({ locate: { position: [reopened, 0] } });
      if (now?.isClosed) log(stage, `${capitalised(name)} stays closed, by another closure or by a traffic feed.`, COLOURS.amber);
      else log(stage, `${did} ${name}`, colour);
    } catch (error) {
      const isUnknown = error instanceof Refusal && error.isPassing;
      log(stage, `${capitalised(name)} ${isUnknown ? "may not have been" : "was not"} ${done}. ${explain(/** @type {Error} */ (error))}`, COLOURS.amber);
      if (error instanceof Refusal && error.needsToken) stage.askForToken();
    }
    this.#busyUntil = performance.now() + PAUSE_MS;
    stage.connection.poll();
  }
}
