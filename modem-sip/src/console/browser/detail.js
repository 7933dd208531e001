// The open call, with what matters first.

import { byId, fill, make, setText } from "./dom.js";
import { distance, pointOf } from "./geometry.js";
import { clock, contact, coordinates, direction, group, kind, length, progress, sentence, who } from "./words.js";

/** The rows of an MSD's card that have a place of their own here. The others explain its additional data. */
const PLACED = [
  "Call",
  "Time",
  "Position",
  "Map",
  "Heading",
  "Earlier",
  "Vehicle",
  "VIN",
  "Propulsion",
  "Occupants",
  "Additional",
  "Warning",
];

/** @typedef {[label: string, ...content: (Node | string | null | undefined)[]]} Fact */

/** @param {string} text */
const note = (text) => make("small", "", text);
/** @param {string} text */
const large = (text) => make("strong", "", text);

/**
 * A doubt comes before the position.
 * @param {Point} point
 * @param {boolean} isTrusted
 */
const judged = (point, isTrusted) =>
  isTrusted
    ? [large(coordinates(point)), " ", make("span", "tag good", "✓ Trusted")]
    : [make("span", "tag bad", "⚠ NOT TRUSTED"), " ", large(coordinates(point))];

/**
 * Leaves out those with no content.
 * @param {string} id
 * @param {Fact[]} facts
 */
function showFacts(id, facts) {
  const rows = facts.flatMap(([label, ...content]) => {
    const parts = content.flatMap((part) => part || []);
    return parts.length ? [make("dt", "", label), make("dd", "", ...parts)] : [];
  });
  fill(byId(id), rows);
}

/**
 * @param {Call} call
 * @returns {Fact}
 */
function position({ msd, earlier, state, warnings }) {
  const point = pointOf(msd);
  if (msd && point) return ["Position", ...judged(point, msd.position_trusted && !msd.position_doubt)];
  if (earlier.length) {
    const [last] = earlier;
    const when = note(`From an earlier MSD, at ${clock(last.time)}. The latest has none.`);
    return ["Last position", ...judged(last, last.position_trusted), when];
  }
  const isAwaited = !msd && state !== "ended" && !warnings.some(({ kind }) => kind === "no_msd");
  return ["Position", large(isAwaited ? "No MSD yet" : "None from the vehicle")];
}

/**
 * @param {Place} place
 * @param {Point | null} vehicle
 * @returns {Fact}
 */
function networkPlace(place, vehicle) {
  const centre = pointOf(place);
  const reach = place.radius_m ?? place.semi_major_axis_m ?? place.outer_radius_m;
  const corner = place.points?.[0];
  const where = [
    centre && (place.shape === "arc_band" ? `An arc around ${coordinates(centre)}` : coordinates(centre)),
    corner && `An area with a corner at ${coordinates(corner)}`,
    place.civic && Object.values(place.civic).join(", "),
  ];
  const details = [
    reach && `within ${length(reach)}`,
    place.confidence_percent && `${place.confidence_percent}% sure`,
    place.method && `by ${place.method}`,
    centre && vehicle && `centre ${length(distance(centre, vehicle))} from the vehicle's position`,
  ].filter(Boolean);
  return ["Network says", where.filter(Boolean).join("; "), details.length ? note(sentence(details.join(", "))) : null];
}

/** @param {Call} call */
function facts(call) {
  const { msd } = call;
  const card = (/** @type {string} */ label) =>
    msd && sentence(call.card.find(([name]) => name === label)?.[1] ?? "unknown");
  return /** @type {Fact[]} */ ([
    position(call),
    ["Direction", msd && (msd.heading_deg === null ? "Unknown" : direction(msd.heading_deg))],
    ["Vehicle", card("Vehicle"), msd && note(`VIN ${msd.vin}`)],
    ["Fuel", card("Propulsion")],
    ["Occupants", card("Occupants")],
    ["Number", call.number ? large(call.number) : call.origin === "old_journal" ? call.caller : "None to call back"],
    ["Name given", call.name],
    ...call.card.filter(([label]) => !PLACED.includes(label)),
    ...(call.location?.places ?? []).map((place) => networkPlace(place, pointOf(msd))),
    ["Triggered", msd && (msd.time_utc ? clock(msd.time_utc) : "Unknown")],
    ["Latest MSD", msd && `No. ${msd.message_id}, at ${clock(call.msd_time ?? "")}`],
  ]);
}

/** @param {Call} call */
function references(call) {
  return /** @type {Fact[]} */ ([
    ["Caller", call.caller],
    ["Desk", call.desk],
    ["IMEI", call.imei],
    ["Incident", call.incident],
    ["Call-ID", call.call_id],
    ...call.card.filter(([label]) => label === "Additional"),
    ...(call.location?.cells ?? []).map(({ access, id }) => ["Cell", `${id} (${access})`]),
    ...(call.location?.references ?? []).map((uri) => ["Position at", uri]),
    ...call.earlier.map((msd) => [
      `MSD no. ${msd.message_id}`,
      `${msd.position_trusted ? "" : "Not trusted: "}${coordinates(msd)}, at ${clock(msd.time)}`,
    ]),
  ]);
}

/** @param {Call} call */
export function showDetail(call) {
  byId("call").className = group(call);
  setText(byId("title"), `${kind(call)} from ${who(call)}`);
  const status = [call.test && "Not an emergency", contact(call), progress(call), `Came at ${clock(call.time)}`];
  setText(byId("status"), status.filter(Boolean).join(" · "));
  const warnings = call.warnings.map(({ text, time }) => `⚠ ${sentence(text)}${time ? ` (${clock(time)})` : ""}`);
  fill(
    byId("warnings"),
    warnings.map((text) => make("li", "", text)),
  );
  showFacts("facts", facts(call));
  showFacts("references", references(call));
  const lines = call.course.map(({ time, text }) =>
    make("li", "", make("time", "", clock(time)), make("span", "", text)),
  );
  if (call.course_omitted)
    lines.unshift(make("li", "", note(`${call.course_omitted} lines from the middle are left out.`)));
  fill(byId("course"), lines.reverse());
}
