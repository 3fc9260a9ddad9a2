// The search box: streets and places by name, or a coordinate.

import { Query } from "../server/query.js";
import { byId, element, keyed, render, row } from "./dom.js";
import { explain } from "./errors.js";
import { length } from "./units.js";

/** @import { Hit } from "../messages.js" */
/** @import { Stage } from "../stage.js" */

export class Search {
  #form = byId("search");
  #input = /** @type {HTMLInputElement} */ (this.#form.querySelector("input"));
  /** What the hits are of. It is empty while they are put away. */
  #text = "";
  #takesFirst = false;
  /** @type {Query<Hit[]>} */
  #query;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#query = new Query(changed);
    /** @param {string} text */
    const ask = (text, takesFirst = false) => {
      [this.#text, this.#takesFirst] = [text.trim(), takesFirst];
      changed();
    };
    this.#input.oninput = () => ask(this.#input.value);
    this.#form.onsubmit = (event) => (event.preventDefault(), ask(this.#input.value, true));
    this.#form.onkeydown = (event) => {
      const [stops, step] = [[this.#input, ...this.#form.querySelectorAll("button")], { ArrowDown: 1, ArrowUp: -1 }[event.key]];
      if (event.key === "Escape") (ask(""), this.#input.focus());
      if (step) (event.preventDefault(), stops[stops.findIndex((stop) => stop === event.target) + step]?.focus());
    };
    addEventListener("pointerdown", ({ target }) => this.#form.contains(/** @type {Node} */ (target)) || ask(""));
  }

  /** @param {Stage | undefined} stage Unset while the server is away. @param {(hit: Hit) => void} choose */
  update(stage, choose) {
    const text = this.#text;
    if (stage && text) this.#query.want([stage.status.map.id, text], "", (signal) => stage.find(text, signal));
    else this.#query.clear();
    const { value: hits, error } = this.#query;
    const take = (/** @type {Hit} */ hit) => {
      [this.#text, this.#takesFirst] = ["", false];
      render(byId("hits"));
      choose(hit);
    };
    if (this.#takesFirst && hits?.length) return take(hits[0]);
    // The last hits stand while the next letter's are fetched, so that the list does not flicker.
    if (stage && text && !hits && !error) return;
    const rows = (hits ?? []).map((hit) => keyed(element("li", "", row(hit.name, hit.layer ?? "", [length(hit.metres)], () => take(hit))), `${hit.name} ${hit.at}`));
    const remark = error ? explain(error) : hits?.length === 0 && "No street or place has that name.";
    render(byId("hits"), ...rows, remark && element("li", "", element("p", "hint", remark)));
  }
}
