// Places on the globe: where a call's positions are, and where each falls on a map.

/** WGS 84. */
const RADIUS_M = 6378137;
/** Where Web Mercator ends. */
const MAX_LATITUDE = 85.05;
/** An MSD's steps are in 100 milliarcseconds (EN 15722). */
const STEPS_A_DEGREE = 36000;
const ARC_CORNERS = 48;
const RADIANS = Math.PI / 180;

/**
 * @param {{ latitude_deg?: number | null, longitude_deg?: number | null } | null} place
 * @returns {Point | null}
 */
export function pointOf(place) {
  const [latitude_deg, longitude_deg] = [place?.latitude_deg, place?.longitude_deg];
  return typeof latitude_deg === "number" && typeof longitude_deg === "number" ? { latitude_deg, longitude_deg } : null;
}

/**
 * The MSD's position, and then its recent ones. Each step is from the position before it.
 * @param {Msd | null} msd
 */
export function trail(msd) {
  let point = pointOf(msd);
  if (!msd || !point) return [];
  const points = [point];
  for (const step of msd.recent_positions) {
    if (!step) break;
    if (!step.latitude_delta && !step.longitude_delta) continue;
    point = {
      latitude_deg: point.latitude_deg + step.latitude_delta / STEPS_A_DEGREE,
      longitude_deg: point.longitude_deg + step.longitude_delta / STEPS_A_DEGREE,
    };
    points.push(point);
  }
  return points;
}

/**
 * In metres, along a great circle.
 * @param {Point} from
 * @param {Point} to
 */
export function distance(from, to) {
  const haversine = (/** @type {number} */ degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const narrowing = Math.cos(from.latitude_deg * RADIANS) * Math.cos(to.latitude_deg * RADIANS);
  const sum =
    haversine(to.latitude_deg - from.latitude_deg) + narrowing * haversine(to.longitude_deg - from.longitude_deg);
  return 2 * RADIUS_M * Math.asin(Math.min(1, Math.sqrt(sum)));
}

/**
 * @param {Point} from
 * @param {number} metres
 * @param {number} bearing Degrees clockwise from north.
 * @returns {Point}
 */
function away(from, metres, bearing) {
  const degrees = Math.min(metres / RADIUS_M / RADIANS, 90);
  const narrowing = Math.cos(Math.min(Math.abs(from.latitude_deg), MAX_LATITUDE) * RADIANS);
  return {
    latitude_deg: from.latitude_deg + degrees * Math.cos(bearing * RADIANS),
    longitude_deg: from.longitude_deg + (degrees * Math.sin(bearing * RADIANS)) / narrowing,
  };
}

/**
 * The corners of a shape of the network (RFC 5491 5.2). A point has none.
 * @param {Place} place
 * @returns {Point[]}
 */
export function outline(place) {
  const centre = pointOf(place);
  if (!centre) return place.points ?? [];
  /** @type {(start: number, opening: number, radius: (bearing: number) => number) => Point[]} */
  const arc = (start, opening, radius) =>
    Array.from({ length: ARC_CORNERS + 1 }, (_, index) => {
      const bearing = (start % 360) + ((opening % 360 || 360) * index) / ARC_CORNERS;
      return away(centre, radius(bearing), bearing);
    });
  const { radius_m: radius, outer_radius_m: outer, semi_major_axis_m: major, semi_minor_axis_m: minor } = place;
  if (outer) {
    const [start, opening] = [place.start_angle_deg ?? 0, place.opening_angle_deg ?? 360];
    return [...arc(start, opening, () => outer), ...arc(start, opening, () => place.inner_radius_m ?? 0).reverse()];
  }
  if (major && minor && place.orientation_deg !== undefined) {
    const orientation = place.orientation_deg % 360;
    return arc(orientation, 360, (bearing) => {
      const angle = (bearing - orientation) * RADIANS;
      return 1 / Math.hypot(Math.cos(angle) / major, Math.sin(angle) / minor);
    });
  }
  // An ellipse that lacks a measure lies within this circle.
  const reach = radius ?? major;
  return reach ? arc(0, 360, () => reach) : [];
}

/**
 * Web Mercator, in which the world is a square of side 1.
 * @param {Point} point
 * @param {Point} near Decides on which side of the 180th meridian it falls.
 */
export function project(point, near) {
  const east = point.longitude_deg - 360 * Math.round((point.longitude_deg - near.longitude_deg) / 360);
  const north = Math.max(-MAX_LATITUDE, Math.min(point.latitude_deg, MAX_LATITUDE)) * RADIANS;
  return { x: east / 360 + 0.5, y: 0.5 - Math.asinh(Math.tan(north)) / (2 * Math.PI) };
}

/**
 * How many metres that side is, at the scale of this point.
 * @param {Point} point
 */
export const worldMetres = (point) =>
  2 * Math.PI * RADIUS_M * Math.cos(Math.min(Math.abs(point.latitude_deg), MAX_LATITUDE) * RADIANS);
