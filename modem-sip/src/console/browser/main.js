// Joins the parts of the page, and says whether what it shows is fresh.

import { Actions } from "./actions.js";
import { follow } from "./api.js";
import { Desk } from "./desk.js";
import { showDetail } from "./detail.js";
import { byId, fill, make, setText } from "./dom.js";
import { List, mostUrgent } from "./list.js";
import { logIn, logOut } from "./login.js";
import { Plot } from "./plot.js";
import { clock, group, kind, who } from "./words.js";

const TITLE = document.title;
const COUNTED = { waiting: "waiting", live: "live", missed: "not spoken with" };

const token = await logIn();
const [actions, plot, desk] = [new Actions(token), new Plot(), new Desk(render)];
const list = new List((id) => {
  open(id);
  render();
  byId("title").focus();
});

/** @type {Board | undefined} */
let board;
/** @type {string | null} */
let openId = null;
/** When the latest board came, by this machine's clock. */
let heardAt = 0;
let isStale = false;

/** @param {string} id */
function open(id) {
  // A key that was meant for the call before must not press a button of this one.
  if (id !== openId && byId("call").contains(document.activeElement)) byId("title").focus();
  if (id !== openId) byId("pane").scrollTop = 0;
  openId = id;
  // A narrow screen has room for the list or for the call.
  document.body.classList.add("reading");
}

function backToList() {
  document.body.classList.remove("reading");
  list.focus();
}

function render() {
  if (!board) return;
  desk.offer(board);
  const mine = desk.newCall(board.calls);
  if (mine) open(mine.id);
  // An operator with a desk would take another desk's call for their own.
  if (!desk.uri) openId ??= mostUrgent(board.calls)?.id ?? null;
  const call = board.calls.find(({ id }) => id === openId);
  const hadFocus = byId("call").contains(document.activeElement);
  byId("call").hidden = !call;
  byId("no-call").hidden = Boolean(call);
  list.show(board.calls, openId);
  tick();
  showCounts(board);
  if (!call) {
    openId = null;
    document.body.classList.remove("reading");
    if (hadFocus) list.focus();
    return;
  }
  showDetail(call);
  actions.show(call, board, desk.uri);
  plot.show(call, board.tiles);
  if (mine && !document.activeElement?.checkVisibility()) byId("title").focus();
}

/** Durations go by the call centre's clock, and stand still while nothing is heard from it. */
function tick() {
  if (board && !isStale) list.tick(Date.parse(board.time) + Date.now() - heardAt);
}

/** @param {Board} board */
function showCounts({ calls, lost, damaged }) {
  const count = (/** @type {string} */ name) => calls.filter((call) => group(call) === name).length;
  const counts = Object.entries(COUNTED).map(([name, label]) =>
    make("span", count(name) ? name : "", make("b", "", `${count(name)}`), ` ${label}`),
  );
  fill(byId("counts"), counts);
  const urgent = count("waiting") + count("missed");
  if (!isStale) document.title = urgent ? `(${urgent}) ${TITLE}` : TITLE;
  const losses = [
    lost && `Calls that nobody spoke with, and for which this list had no more room: ${lost}. Look in the journal.`,
    damaged && `Damaged lines in the journal: ${damaged}. Earlier calls may be missing or incomplete.`,
  ];
  setText(byId("losses"), losses.filter(Boolean).join(" "));
}

/**
 * Tells a screen reader of each emergency that has come, or has been missed.
 * @param {Call[]} before
 * @param {Call[]} after
 */
function announce(before, after) {
  const groups = new Map(before.map((call) => [call.id, group(call)]));
  const news = after.flatMap((call) => {
    if (group(call) === "missed" && groups.get(call.id) !== "missed") return `Not spoken with: ${who(call)}.`;
    return groups.has(call.id) || call.test ? [] : `New: ${kind(call)} from ${who(call)}.`;
  });
  if (news.length) setText(byId("news"), news.length > 3 ? `${news.length} calls are new or missed.` : news.join(" "));
}

/** @param {string | null} cause */
function showConnection(cause) {
  isStale = cause !== null;
  byId("console").hidden = false;
  document.body.classList.toggle("stale", isStale);
  const age = board ? `What you see is from ${clock(heardAt)}, and new calls are NOT shown.` : "No calls can be shown.";
  setText(byId("connection"), isStale ? `Connection lost: ${cause}. ${age} Trying again…` : "");
  if (isStale) document.title = `Connection lost: ${TITLE}`;
}

byId("log-out").addEventListener("click", () => logOut(false));
byId("back").addEventListener("click", backToList);
byId("call").addEventListener("keydown", (event) => event.key === "Escape" && backToList());
setInterval(tick, 1000);

await follow(
  token,
  (next) => {
    if (board) announce(board.calls, next.calls);
    [board, heardAt] = [next, Date.now()];
    showConnection(null);
    render();
  },
  showConnection,
);
logOut(true);
