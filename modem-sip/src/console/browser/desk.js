// The operator's own desk, whose call opens by itself.

import { byId, fill, find } from "./dom.js";
import { deskName } from "./words.js";

const KEY = "ecall-desk";

export class Desk {
  #select = find("desk", HTMLSelectElement);
  /** A call opens once when it rings and once when it is answered, however often a busy desk is tried. */
  #opened = new Set();
  #wanted = localStorage.getItem(KEY) ?? "";

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#select.addEventListener("change", () => {
      this.#wanted = this.#select.value;
      localStorage.setItem(KEY, this.#wanted);
      this.#opened.clear();
      onChange();
    });
  }

  /** Empty if none is picked. */
  get uri() {
    return this.#select.value;
  }

  /** @param {Board} board */
  offer(board) {
    const desks = [...new Set([...board.desks, ...board.test_desks])];
    byId("desk-label").hidden = desks.length === 0;
    fill(this.#select, [new Option("None", ""), ...desks.map((uri) => new Option(deskName(uri), uri))]);
    const value = desks.includes(this.#wanted) ? this.#wanted : "";
    if (this.uri !== value) this.#select.value = value;
  }

  /**
   * The call that has newly come to this desk. One that only rings does not displace one that is live.
   * @param {Call[]} calls
   */
  newCall(calls) {
    const step = (/** @type {Call} */ call) => `${call.id} ${call.since} ${call.state}`;
    const active = calls.filter((call) => call.state !== "ended");
    this.#opened = new Set(active.map(step).filter((key) => this.#opened.has(key)));
    const mine = active.filter((call) => call.desk === this.uri);
    const call = mine.find((call) => call.state === "live") ?? mine.at(-1);
    if (!call || this.#opened.has(step(call))) return undefined;
    this.#opened.add(step(call));
    return call;
  }
}
