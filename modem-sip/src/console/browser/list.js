// The list of calls. It is one stop for the Tab key, and the arrow keys move within it.

import { arrange, byId, make, setText } from "./dom.js";
import { clock, duration, group, kind, progress, who } from "./words.js";

const GROUPS = {
  waiting: "Waiting",
  live: "Live",
  missed: "Not spoken with",
  recent: "Recent",
  test: "Test calls",
};
const PAGE_ROWS = 10;

/** @typedef {{ item: HTMLElement, button: HTMLElement, time: HTMLElement, call?: Call }} Row */

/**
 * In the order of the list: the longest waiting first, and otherwise the newest.
 * @param {Call[]} calls
 * @param {string} name
 */
function members(calls, name) {
  const found = calls.filter((call) => group(call) === name);
  if (name === "waiting") return found.reverse();
  return [...found.filter((call) => call.state !== "ended"), ...found.filter((call) => call.state === "ended")];
}

/**
 * The call at the top of the list.
 * @param {Call[]} calls
 */
export const mostUrgent = (calls) => Object.keys(GROUPS).flatMap((name) => members(calls, name))[0];

export class List {
  #root = byId("calls");
  #empty = make("p", "empty", "No calls. A new one appears here by itself.");
  /** @type {Map<string, Row>} */
  #rows = new Map();
  #groups = Object.entries(GROUPS).map(([name, title]) => {
    const [heading, items] = [make("h2", ""), make("ul", "")];
    return { name, title, heading, items, section: make("section", name, heading, items) };
  });
  #onOpen;

  /** @param {(id: string) => void} onOpen */
  constructor(onOpen) {
    this.#onOpen = onOpen;
    this.#root.addEventListener("keydown", (event) => this.#move(event));
  }

  /**
   * @param {Call[]} calls
   * @param {string | null} openId
   */
  show(calls, openId) {
    const focused = [...this.#rows.values()].find((row) => row.button === document.activeElement);
    this.#rows = new Map(calls.map((call) => [call.id, this.#rowOf(call)]));
    for (const { name, title, heading, items } of this.#groups) {
      const rows = members(calls, name).flatMap((call) => this.#rows.get(call.id)?.item ?? []);
      setText(heading, `${title} (${rows.length})`);
      arrange(items, rows);
    }
    const sections = this.#groups.filter(({ items }) => items.firstChild).map(({ section }) => section);
    arrange(this.#root, sections.length ? sections : [this.#empty]);

    for (const [id, { button }] of this.#rows) button.ariaCurrent = id === openId ? "true" : null;
    const candidates = [focused?.button, this.#rows.get(openId ?? "")?.button, this.#buttons()[0]];
    const stop = candidates.find((button) => button?.isConnected);
    this.#makeTabStop(stop);
    // An element that is moved loses the focus.
    if (focused && document.activeElement !== stop) stop?.focus({ preventScroll: true });
  }

  /**
   * Brings the times up to date.
   * @param {number} now
   */
  tick(now) {
    for (const { time, call } of this.#rows.values()) {
      if (call) setText(time, call.state === "ended" ? clock(call.time) : duration(now - Date.parse(call.since)));
    }
  }

  focus() {
    this.#buttons()
      .find((button) => button.tabIndex === 0)
      ?.focus();
  }

  /** @param {Call} call */
  #rowOf(call) {
    const row = this.#rows.get(call.id) ?? this.#newRow(call.id);
    if (row.call !== call) {
      row.call = call;
      const count = call.warnings.length;
      const [title, caller, , state, flags] = row.button.children;
      setText(title, kind(call));
      setText(caller, who(call));
      setText(state, progress(call));
      setText(flags, count ? `⚠ ${count} warning${count > 1 ? "s" : ""}` : "");
    }
    return row;
  }

  /**
   * @param {string} id
   * @returns {Row}
   */
  #newRow(id) {
    const time = make("span", "time");
    const parts = [make("b", "kind"), make("span", "who"), time, make("span", "state"), make("span", "flags")];
    const button = make("button", "row", ...parts);
    button.addEventListener("click", () => this.#onOpen(id));
    return { item: make("li", "", button), button, time };
  }

  #buttons() {
    return [...this.#root.querySelectorAll("button")];
  }

  /** @param {HTMLElement | undefined} stop */
  #makeTabStop(stop) {
    for (const { button } of this.#rows.values()) button.tabIndex = button === stop ? 0 : -1;
  }

  /** @param {KeyboardEvent} event */
  #move(event) {
    const buttons = this.#buttons();
    const at = buttons.findIndex((button) => button === event.target);
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + PAGE_ROWS,
      PageUp: at - PAGE_ROWS,
      Home: 0,
      End: buttons.length,
    };
    const target = targets[event.key];
    if (target === undefined || at < 0) return;
    event.preventDefault();
    const next = buttons[Math.max(0, Math.min(target, buttons.length - 1))];
    this.#makeTabStop(next);
    next.focus();
  }
}
