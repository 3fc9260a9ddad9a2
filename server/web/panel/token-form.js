// Asks for a token. One that the server refuses never takes the place of one that works.

import { CODES, Refusal, fetchStatus } from "../server/api.js";
import { faultOf, setToken } from "../server/token.js";
import { byId, write } from "./dom.js";
import { explain } from "./errors.js";

const DEADLINE_MS = 5000;

export class TokenForm {
  #form = byId("token");
  #input = /** @type {HTMLInputElement} */ (byId("token-text"));

  /** @param {() => void} changed */
  constructor(changed) {
    this.#form.onsubmit = async (event) => {
      event.preventDefault();
      const text = this.#input.value.trim();
      const fault = faultOf(text) || (await fetchStatus("", DEADLINE_MS, text).then(() => "", (error) => (error instanceof Refusal && error.code === CODES.unauthenticated ? explain(error) : "")));
      write(byId("token-fault"), fault);
      if (fault) return;
      setToken(text);
      this.#hide();
      changed();
    };
    this.#form.onkeydown = ({ key }) => void (key === "Escape" && this.#hide());
    byId("token-cancel").onclick = () => this.#hide();
  }

  show() {
    if (!this.#form.hidden) return;
    this.#form.hidden = false;
    this.#input.focus();
  }

  #hide() {
    [this.#input.value, this.#form.hidden] = ["", true];
    write(byId("token-fault"), "");
    /** @type {HTMLElement | null} */ (document.querySelector("nav [aria-current]"))?.focus();
  }
}
