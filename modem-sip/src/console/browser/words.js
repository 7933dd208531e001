// A call in an operator's words.

const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
/** @type {Record<string, string>} */
const ENDS = {
  bye: "Caller hung up",
  desk_bye: "Desk hung up",
  cancelled: "Caller gave up",
  transferred: "Transferred",
  cleared_down: "Cleared down",
  refused: "Refused",
  displaced: "Gave way to an emergency",
  not_reached: "Call-back failed",
  interrupted: "Interrupted",
  stopped: "Call centre stopped",
  no_ack: "Dropped",
  no_media: "Dropped",
  lost: "Dropped",
  expired: "Dropped",
  bad_sdp: "Dropped",
};
const TIME = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * In the browser's zone, and with its day unless that is today.
 * @param {string | number} time
 */
export function clock(time) {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return "unknown";
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? TIME.format(date) : `${DAY.format(date)} ${TIME.format(date)}`;
}

/** @param {number} milliseconds */
export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

/** @param {number} metres */
export const length = (metres) => (metres < 1000 ? `${Math.round(metres)} m` : `${+(metres / 1000).toFixed(1)} km`);

/** @param {Point} point */
export function coordinates({ latitude_deg: north, longitude_deg: east }) {
  const part = (/** @type {number} */ degrees, /** @type {string} */ sides) =>
    `${Math.abs(degrees).toFixed(5)}°\u00a0${sides[degrees < 0 ? 1 : 0]}`;
  return `${part(north, "NS")}, ${part(east, "EW")}`;
}

/** @param {number} degrees */
export const direction = (degrees) => `${sentence(COMPASS[Math.round(degrees / 45) % 8])} (${degrees}°)`;

/** @param {string} uri */
export const deskName = (uri) => uri.replace(/^sip:/, "").replace(/;.*/, "");

/** @param {Call} call */
export function kind(call) {
  const what = call.origin === "message" ? "data message" : "eCall";
  const trigger = call.automatic ? "automatic" : "manual";
  if (call.test) return call.automatic === null ? "TEST call" : `TEST, ${trigger}`;
  if (call.automatic === null) return call.origin === "message" ? "Data message" : "Emergency call";
  return sentence(`${trigger} ${what}`);
}

/** @param {Call} call */
export const who = (call) => call.number ?? (call.imei ? `IMEI ${call.imei}` : call.caller);

/** @param {Call} call */
export function progress(call) {
  const desk = call.desk && deskName(call.desk);
  if (call.state === "waiting") {
    const step = desk ? `ringing ${desk}` : "waiting for a desk";
    return sentence(call.call_back ? `call-back: ${step}` : step);
  }
  if (call.state === "live") {
    if (call.call_back && !call.speaking) return `Calling back from ${desk}`;
    return desk ? `Live at ${desk}` : "Live";
  }
  if (call.end_reason) return ENDS[call.end_reason] ?? "Ended";
  return { call: "Ended", message: "No call came with it", old_journal: "From an old journal" }[call.origin];
}

/**
 * Whether anybody has spoken with the caller, once the call has ended.
 * @param {Call} call
 */
export function contact(call) {
  if (call.state !== "ended") return "";
  if (call.spoken === null) return "It is not known whether anybody spoke with the caller";
  if (call.spoken) return "Spoken with";
  if (call.attention) return "Nobody has spoken with the caller";
  return call.test ? "" : "Dealt with, though nobody spoke with the caller";
}

/**
 * The part of the list that it belongs in.
 * @param {Call} call
 */
export function group(call) {
  if (call.test) return "test";
  if (call.state !== "ended") return call.state;
  return call.attention ? "missed" : "recent";
}
