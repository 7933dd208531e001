// The buttons that act on the open call, and the outcome of the latest action.

import { begin } from "./api.js";
import { byId, find, setText } from "./dom.js";
import { clock, kind, sentence, who } from "./words.js";

/** @type {Record<string, string>} */
const NAMES = { request_msd: "Fresh MSD", clear_down: "Clear-down", call_back: "Call-back", dismiss: "Dealt with" };
const OUTCOMES = { begun: "under way", done: "done", failed: "FAILED" };
/** @type {Record<string, { verb: string, consequence: string } | undefined>} */
const CONFIRMED = {
  "clear-down": {
    verb: "Clear down",
    consequence: "This ends the call for the people in the vehicle.",
  },
  dismiss: {
    verb: "Mark as dealt with",
    consequence: "Nobody has spoken with the caller. The call will no longer stand out, on any desk.",
  },
};

/** @type {(call: Call, board: Board) => string[]} */
const desksFor = (call, board) => (call.test ? board.test_desks : board.desks);

/**
 * @param {Call} call
 * @param {Board} board
 */
function obstacleToCallBack(call, board) {
  if (!board.has_trunk) return "No call-back from here: the call centre has no trunk.";
  if (!desksFor(call, board).length) return "No call-back: no desk takes such calls.";
  // An old journal has only identities, in which the call centre looks for a number.
  return call.number || call.origin === "old_journal" ? "" : "No call-back: the caller has given no number.";
}

/**
 * The question names its call, since another may open behind it.
 * @param {Call} call
 * @param {{ verb: string, consequence: string }} words
 * @returns {Promise<boolean>}
 */
function confirm(call, { verb, consequence }) {
  const dialog = find("confirm", HTMLDialogElement);
  setText(byId("question"), `${verb}: ${kind(call)} from ${who(call)}?`);
  setText(byId("consequence"), consequence);
  setText(byId("proceed"), verb);
  byId("cancel").onclick = () => dialog.close();
  byId("proceed").onclick = () => dialog.close("yes");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

export class Actions {
  #token;
  /** @type {{ call: Call, board: Board, desk: string } | undefined} */
  #shown;
  /**
   * Why the latest press began nothing. It stands until the call has a newer action.
   * @type {{ id: string, text: string, after: string | undefined } | undefined}
   */
  #refusal;
  /** The presses that await their answer. */
  #pending = new Set();

  /** @param {string} token */
  constructor(token) {
    this.#token = token;
    for (const button of byId("actions").querySelectorAll("button")) {
      button.addEventListener("click", () => button.ariaDisabled !== "true" && this.#press(button.id));
    }
  }

  /**
   * @param {Call} call
   * @param {Board} board
   * @param {string} desk
   */
  show(call, board, desk) {
    this.#shown = { call, board, desk };
    const hasEnded = call.state === "ended";
    const obstacle = hasEnded ? obstacleToCallBack(call, board) : "";
    const possible = {
      "request-msd": !hasEnded,
      "clear-down": !hasEnded,
      "call-back": hasEnded && !obstacle,
      dismiss: hasEnded && call.attention,
    };
    // A button that is disabled outright would drop the focus.
    for (const [id, isPossible] of Object.entries(possible)) byId(id).ariaDisabled = String(!isPossible);
    byId("call-back").classList.toggle("primary", possible["call-back"] && call.attention);
    setText(byId("hint"), obstacle);
    this.#showOutcome(call);
  }

  /** @param {Call} call */
  #showOutcome({ id, action }) {
    const line = byId("outcome");
    if (this.#refusal?.id === id && this.#refusal.after === action?.time) {
      line.className = "failed";
      return setText(line, this.#refusal.text);
    }
    line.className = action?.outcome ?? "";
    if (!action) return setText(line, "");
    const name = NAMES[action.action] ?? action.action;
    const cause = action.outcome === "failed" ? ` ${sentence(action.text)}.` : "";
    const isAnswered = action.action === "call_back" && action.outcome === "done";
    setText(line, `${name}: ${isAnswered ? "answered" : OUTCOMES[action.outcome]} (${clock(action.time)}).${cause}`);
  }

  /** @param {string} action */
  async #press(action) {
    if (!this.#shown) return;
    const { call, board, desk } = this.#shown;
    const [words, press] = [CONFIRMED[action], `${call.id} ${action}`];
    if (this.#pending.has(press) || (words && !(await confirm(call, words)))) return;
    const isOurs = desksFor(call, board).includes(desk);
    this.#pending.add(press);
    const text = await begin(this.#token, call.id, action, action === "call-back" && isOurs ? { desk } : {});
    this.#pending.delete(press);
    this.#refusal = text ? { id: call.id, text, after: call.action?.time } : undefined;
    this.#showOutcome(this.#shown.call);
  }
}
