// A view's settings. Each is a text in the URL, and a field in which it can be read and typed.

import { Query } from "../server/query.js";
import { byId, checkbox, element, keyed, render } from "./dom.js";
import { explain } from "./errors.js";
import { coordinate, items, parseCoordinate } from "./units.js";

/** @import { Point } from "../map/plane.js" */
/** @import { Coordinate, Located } from "../messages.js" */
/** @import { Stage } from "../stage.js" */
/**
 * @template T
 * @typedef {object} Field
 * @property {string} title
 * @property {(text: string) => T} parse It throws the reason why a text will not do.
 * @property {string} [usual] Its text while the URL has none.
 * @property {boolean} [isPinned] `usual` depends on the data, so it goes into the URL.
 * @property {() => Promise<string>} [choose] Finds a text for it while the URL has none.
 * @property {boolean} [isHidden]
 * @property {string} [width] "half", "wide" or "whole", or else a third of the panel.
 * @property {string} [placeholder]
 * @property {[string, string][]} [options] The text and the title of each choice.
 * @property {boolean} [isMultiple] Any of the options may be chosen.
 * @property {boolean} [takesNames] Its items are coordinates, for which names may be typed.
 * @property {boolean} [isPoint] It has just one item.
 * @property {string} [stops] The setting by which its vehicle drives, which is dropped when it is typed.
 */
/** @typedef {Record<string, Field<unknown>>} Fields */
/** @template {Fields} F @typedef {{[K in keyof F]: ReturnType<F[K]["parse"]>}} Settings */

/** @param {Stage} stage @param {string} title @param {Point} share Where it starts out, from the middle of the screen. @returns {Field<Coordinate>} */
export function pointField(stage, title, share, width = "half") {
  const { camera } = stage;
  const choose = async () => {
    const [x, y] = camera.middle.map((pixel, axis) => pixel + share[axis] * Math.min(...camera.size));
    return coordinate((await stage.joined(camera.toPlane([x, y]))).at);
  };
  return { title, width, parse: parseCoordinate, takesNames: true, isPoint: true, choose };
}

/** @param {string} title @param {[string, string][]} options @returns {Field<string>} */
export const choiceField = (title, options, width = "") => ({ title, width, options, usual: options[0]?.[0], parse: (text) => text });

/** One of the server's layers. @param {string} title @param {{name: string}[]} layers @returns {Field<string>} */
export const layerField = (title, layers) => ({ ...choiceField(title, layers.map(({ name }) => [name, name])), isPinned: true, isHidden: !layers.length });

/** @param {Stage} stage @returns {Field<string>} */
export const profileField = ({ status: { profiles } }) => ({ ...choiceField("Profile", profiles.map((name, index) => [index ? name : "", name])), isHidden: profiles.length < 2 });

export class Form {
  /** Texts that are being looked up, or that were not found. @type {Map<string, {text: string, before: string, fault: string}>} */
  #typed = new Map();
  /** The street at each point. @type {Map<string, Query<Located>>} */
  #streets = new Map();
  /** @type {Query<void>} */
  #choosing;
  /** The last for which it has opened itself. @type {string | undefined} */
  #fault;
  #stage;

  /** @param {Stage} stage */
  constructor(stage) {
    this.#stage = stage;
    this.#choosing = new Query(stage.invalidate);
  }

  /** Shows the fields, and gives their values or why there are none. @param {Fields} fields */
  update(fields) {
    const { address } = this.#stage;
    const all = Object.entries(fields);
    const pins = all.filter(([key, { isPinned, usual }]) => isPinned && usual && address.get(key) === undefined);
    if (pins.length) address.replace(Object.fromEntries(pins.map(([key, { usual }]) => [key, usual])));
    const isUnchosen = (/** @type {string} */ key, /** @type {Field<unknown>} */ { choose }) => choose && address.get(key) === undefined;
    const read = all.map(([key, field]) => {
      const text = address.get(key) ?? field.usual ?? "";
      try {
        return { key, field, text, value: field.parse(text), fault: "" };
      } catch (error) {
        return { key, field, text, value: undefined, fault: isUnchosen(key, field) ? "" : /** @type {Error} */ (error).message };
      }
    });
    render(byId("fields"), ...read.filter(({ field, fault }) => fault || !field.isHidden).flatMap((one) => this.#elements(one)));
    const unchosen = read.filter(({ key, field }) => isUnchosen(key, field));
    const faulty = read.find(({ fault }) => fault);
    if (unchosen.length) this.#choosing.want(unchosen.map(({ key }) => key), "", (signal) => this.#choose(unchosen, signal));
    else this.#choosing.clear();
    if (faulty && faulty.fault !== this.#fault) byId("settings").toggleAttribute("open", true);
    this.#fault = faulty?.fault;
    if (faulty) return { reason: `Correct the setting “${faulty.field.title}”.` };
    if (unchosen.length) return { reason: this.#choosing.error ? explain(this.#choosing.error) : "" };
    return { settings: Object.fromEntries(read.map(({ key, value }) => [key, value])) };
  }

  close() {
    [this.#choosing, ...this.#streets.values()].forEach((query) => query.clear());
  }

  /** @param {{key: string, field: Field<unknown>}[]} settings @param {AbortSignal} signal */
  async #choose(settings, signal) {
    const texts = await Promise.all(settings.map(async ({ key, field }) => [key, await field.choose?.()]));
    if (!signal.aborted) this.#stage.address.replace(Object.fromEntries(texts));
  }

  /** @param {{key: string, field: Field<unknown>, text: string, value: unknown, fault: string}} setting */
  #elements({ key, field, text, value, fault }) {
    // A point that has been set in another way since takes the place of what was not found.
    if (this.#typed.get(key)?.fault && this.#typed.get(key)?.before !== text) this.#typed.delete(key);
    const typed = this.#typed.get(key);
    const [shown, shownFault] = typed ? [typed.text, typed.fault] : [text, fault];
    const street = field.isPoint && value && !typed ? this.#streetAt(key, /** @type {Coordinate} */ (value)) : "";
    const caption = element("span", "caption", field.title, street && ` · ${street}`);
    const control = field.isMultiple ? this.#boxes(key, field, shown) : this.#input(key, field, shown);
    Object.assign(control, { ariaLabel: field.title, ariaInvalid: String(Boolean(shownFault)) });
    const note = Object.assign(element("p", "fault field whole", shownFault && `${field.title}: ${shownFault}`), { role: "alert" });
    return [keyed(element(field.isMultiple ? "div" : "label", `field ${field.width ?? ""}`, caption, control), key), keyed(note, `${key} fault`)];
  }

  /** @param {string} key @param {Field<unknown>} field @param {string} text */
  #input(key, field, text) {
    const { options, placeholder = "" } = field;
    const lacking = options?.some(([own]) => own === text) ? [] : [[text, `${text} (gone)`]];
    const input = options
      ? element("select", "", ...[...options, ...lacking].map(([own, title]) => new Option(title, own)))
      : Object.assign(element("input"), { placeholder, spellcheck: false, autocomplete: "off", autocapitalize: "off" });
    input.value = text;
    input.onchange = ({ target }) => this.#set(key, field, /** @type {HTMLInputElement} */ (target).value);
    return input;
  }

  /** @param {string} key @param {Field<unknown>} field @param {string} text */
  #boxes(key, field, text) {
    const chosen = items(text);
    const boxes = (field.options ?? []).map(([own, title]) =>
      checkbox(title, chosen.includes(own), (isChosen) => this.#set(key, field, (isChosen ? [...chosen, own] : chosen.filter((other) => other !== own)).join(";"))),
    );
    return Object.assign(element("div", "line", ...boxes), { role: "group" });
  }

  /** @param {string} key @param {Field<unknown>} field @param {string} text */
  async #set(key, field, text) {
    const { address, invalidate } = this.#stage;
    if (!field.takesNames) return address.push({ [key]: text === (field.usual ?? "") && !field.isPinned && !field.choose ? undefined : text });
    // A vehicle stops, or it would write its own position over this.
    if (field.stops) address.replace({ [field.stops]: undefined });
    const typed = { text, before: "", fault: "" };
    this.#typed.set(key, typed);
    try {
      const points = await Promise.all((field.isPoint ? [text].filter((one) => one.trim()) : items(text)).map((one) => this.#stage.resolve(one)));
      if (this.#typed.get(key) !== typed) return;
      this.#typed.delete(key);
      address.push({ [key]: points.map(coordinate).join(";") || undefined });
      this.#stage.isRevealing = true;
    } catch (error) {
      [typed.before, typed.fault] = [address.get(key) ?? "", explain(/** @type {Error} */ (error))];
      invalidate();
    }
  }

  /** @param {string} key @param {Coordinate} at */
  #streetAt(key, at) {
    const query = this.#streets.get(key) ?? new Query(this.#stage.invalidate);
    this.#streets.set(key, query.want(key, at, (signal) => this.#stage.api.look({ locate: { query: at } }, signal)));
    return query.isStale ? "" : (query.value?.street ?? "");
  }
}
