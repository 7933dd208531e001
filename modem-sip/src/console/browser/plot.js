// Draws a call's positions, on a grid or on the site's map.

import { byId, draw, fill, find, make } from "./dom.js";
import { outline, pointOf, project, trail, worldMetres } from "./geometry.js";
import { length } from "./words.js";

const TILE_PIXELS = 256;
/** The closest that tile servers commonly have. */
const MAX_ZOOM = 18;
const MARGIN_PIXELS = 36;
const MAX_SCALE_PIXELS = 110;

/** @typedef {{ x: number, y: number }} Pixel */
/** @typedef {{ width: number, height: number, zoom: number, left: number, top: number }} View */

/** @param {Pixel} pixel */
const moveTo = ({ x, y }) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;
/** @param {Pixel[]} pixels */
const corners = (pixels) => pixels.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

const SIGNS = {
  /** @type {(heading: number | null, isTrusted: boolean) => Element} */
  vehicle: (heading, isTrusted) => {
    const look = { class: isTrusted ? "vehicle" : "vehicle untrusted" };
    if (heading === null) return draw("circle", { ...look, r: 8 });
    return draw("path", { ...look, d: "M0 -15L10 11L0 6L-10 11Z", transform: `rotate(${heading})` });
  },
  recent: () => draw("circle", { class: "recent", r: 4 }),
  earlier: () => draw("rect", { class: "earlier", x: -5, y: -5, width: 10, height: 10 }),
  network: () => draw("path", { class: "network", d: "M-7 0H7M0 -7V7" }),
};

/** @type {(sign: Element, text: string) => Element} */
const key = (sign, text) =>
  make("span", "", draw("svg", { viewBox: "-15 -15 30 30", "aria-hidden": "true" }, sign), text);

/**
 * @param {string} template
 * @param {View} view
 */
function tiles(template, { width, height, zoom, left, top }) {
  const count = 2 ** zoom;
  const images = [];
  for (let y = Math.max(0, Math.floor(top / TILE_PIXELS)); y < count && y * TILE_PIXELS < top + height; y++) {
    for (let x = Math.floor(left / TILE_PIXELS); x * TILE_PIXELS < left + width; x++) {
      const column = ((x % count) + count) % count;
      const href = template.replaceAll("{z}", `${zoom}`).replaceAll("{x}", `${column}`).replaceAll("{y}", `${y}`);
      const box = { x: x * TILE_PIXELS - left, y: y * TILE_PIXELS - top, width: TILE_PIXELS, height: TILE_PIXELS };
      images.push(draw("image", { href, ...box }));
    }
  }
  return images;
}

/**
 * A grid whose squares are as long as the scale, the scale itself, and north.
 * @param {View} view
 * @param {number} metresAPixel
 */
function furniture({ width, height }, metresAPixel) {
  const most = MAX_SCALE_PIXELS * metresAPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  const [step, left, bottom] = [metres / metresAPixel, 14, height - 14];
  let lines = "";
  for (let x = left; x < width; x += step) lines += `M${x.toFixed(1)} 0V${height}`;
  for (let y = bottom; y > 0; y -= step) lines += `M0 ${y.toFixed(1)}H${width}`;
  return {
    grid: draw("path", { class: "grid", d: lines }),
    marks: [
      draw("path", { class: "ink", d: `M${left} ${bottom - 6}v6h${step.toFixed(1)}v-6M24 52V30m-5 7l5-7l5 7` }),
      draw("text", { x: left + 6, y: bottom - 7 }, length(metres)),
      draw("text", { x: 24, y: 24, "text-anchor": "middle" }, "N"),
    ],
  };
}

export class Plot {
  #svg = find("plot", SVGSVGElement);
  /** @type {{ call: Call, template: string | null } | undefined} */
  #shown;
  /** Steps of zoom from the view that holds everything. */
  #closer = 0;

  constructor() {
    byId("zoom-in").addEventListener("click", () => this.#draw(1));
    byId("zoom-out").addEventListener("click", () => this.#draw(-1));
    new ResizeObserver(() => this.#draw(0)).observe(this.#svg);
  }

  /**
   * @param {Call} call
   * @param {string | null} template
   */
  show(call, template) {
    if (call.id !== this.#shown?.call.id) this.#closer = 0;
    this.#shown = { call, template };
    this.#draw(0);
  }

  /** @param {number} zoomStep */
  #draw(zoomStep) {
    if (!this.#shown) return;
    const { call, template } = this.#shown;
    const [way, places] = [trail(call.msd), call.location?.places ?? []];
    const centres = places.flatMap((place) => pointOf(place) ?? []);
    const shapes = places.map(outline).filter((shape) => shape.length);
    const points = [...way, ...call.earlier, ...centres, ...shapes.flat()];
    byId("figure").hidden = points.length === 0;
    if (!points.length || !this.#svg.clientWidth) return;

    const view = this.#view(points, zoomStep);
    const side = TILE_PIXELS * 2 ** view.zoom;
    const pixel = (/** @type {Point} */ point) => {
      const { x, y } = project(point, points[0]);
      return { x: x * side - view.left, y: y * side - view.top };
    };
    /** @type {(point: Point, ...signs: Element[]) => Element} */
    const at = (point, ...signs) => draw("g", { transform: moveTo(pixel(point)) }, ...signs);
    const heading = call.msd?.heading_deg ?? null;
    const isTrusted = Boolean(call.msd?.position_trusted && !call.msd.position_doubt);
    const { grid, marks } = furniture(view, worldMetres(points[0]) / side);
    fill(this.#svg, [
      grid,
      draw("g", {}, ...(template ? tiles(template, view) : [])),
      ...shapes.map((shape) => draw("polygon", { class: "area", points: corners(shape.map(pixel)) })),
      ...centres.map((centre) => at(centre, SIGNS.network())),
      draw("polyline", { class: "way", points: corners(way.map(pixel)) }),
      ...way.slice(1).map((point) => at(point, SIGNS.recent())),
      ...call.earlier.map((point) => at(point, SIGNS.earlier())),
      ...way.slice(0, 1).map((point) => at(point, SIGNS.vehicle(heading, isTrusted))),
      ...marks,
    ]);
    fill(byId("legend"), [
      ...(way.length ? [key(SIGNS.vehicle(heading, isTrusted), isTrusted ? "Vehicle" : "Vehicle, not trusted")] : []),
      ...(way.length > 1 ? [key(SIGNS.recent(), "Just before")] : []),
      ...(call.earlier.length ? [key(SIGNS.earlier(), "Earlier MSDs")] : []),
      ...(centres.length + shapes.length ? [key(SIGNS.network(), "Network")] : []),
    ]);
  }

  /**
   * Holds all the points, or once the operator has zoomed in, has the first at its centre.
   * @param {Point[]} points
   * @param {number} zoomStep
   * @returns {View}
   */
  #view(points, zoomStep) {
    const [width, height] = [this.#svg.clientWidth, this.#svg.clientHeight];
    const projected = points.map((point) => project(point, points[0]));
    const [xs, ys] = [projected.map(({ x }) => x), projected.map(({ y }) => y)];
    const [west, east, north, south] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const room = (/** @type {number} */ pixels) => Math.max(1, pixels - 2 * MARGIN_PIXELS);
    const side = Math.min(room(width) / (east - west), room(height) / (south - north));
    const within = (/** @type {number} */ zoom) => Math.max(0, Math.min(zoom, MAX_ZOOM));
    const fitting = within(Math.floor(Math.log2(side / TILE_PIXELS)));
    const zoom = within(fitting + this.#closer + zoomStep);
    this.#closer = zoom - fitting;
    const centre = this.#closer > 0 ? projected[0] : { x: (west + east) / 2, y: (north + south) / 2 };
    const scale = TILE_PIXELS * 2 ** zoom;
    return {
      width,
      height,
      zoom,
      left: Math.round(centre.x * scale - width / 2),
      top: Math.round(centre.y * scale - height / 2),
    };
  }
}
