// A class map on a canvas. Its words and axes are elements: see the macro `class_map`.

import { UNLABELLED, classOf, data, outliers } from "./data.js";
import { all, element } from "./dom.js";
import { clamp, outline, stretch, unstretch } from "./geometry.js";

/** @typedef {import("./geometry.js").Place} Place */
/** @typedef {{ x0: number, x1: number, y0: number, y1: number }} Region farness and PAC */
/** @typedef {{ farness: number, pac: number, predicted: number }} Point */
/**
 * @typedef {object} Scene
 * @property {number[]} members the most doubtful first
 * @property {(i: number) => Point} pointOf
 * @property {(code: number) => import("./marks.js").Mark} markOf
 * @property {Set<number>} [selected] the others are drawn faintly
 * @property {[name: string, members: number[]][]} [outlines]
 */
/**
 * @typedef {object} Handlers
 * @property {(i: number | undefined) => void} hover
 * @property {(i: number) => void} pick
 * @property {(region: Region) => void} [select]
 */

// Pixels between the frame and the ends of the axes, as --inset-x and --inset-y in map.css.
const INSET_X = 12;
const INSET_Y = 48;
const REACH = 14; // pixels within which the pointer finds a point
const LEAST_DRAG = 5;
const CROWD = 600; // more points than this are drawn smaller
const INK = "#161b26";

export class ClassMap {
  /** @type {Scene | undefined} */
  #scene;
  /** @type {Place[]} */
  #places = [];
  /** @type {number | undefined} */
  #marked;
  /** @type {Place | undefined} */
  #dragStart;
  #canvas = element("canvas", "");
  #ring = element("div", { className: "ring", hidden: true });
  #band = element("div", { className: "band", hidden: true });
  #root;
  #frame;
  #handlers;

  /** @param {HTMLElement} root @param {Handlers} handlers */
  constructor(root, handlers) {
    this.#root = root;
    this.#handlers = handlers;
    this.#frame = all(".frame", root)[0];
    this.#frame.append(this.#canvas, this.#ring, this.#band);
    root.style.setProperty("--cutoff", String(stretch(data.cutoff)));
    for (const tick of all("[data-farness]", root)) {
      tick.style.setProperty("--at", String(stretch(Number(tick.dataset.farness))));
    }
    this.#canvas.onpointerdown = (event) => this.#press(event);
    this.#canvas.onpointermove = (event) => this.#move(event);
    this.#canvas.onpointerup = (event) => this.#release(event);
    this.#canvas.onpointerleave = () => handlers.hover(undefined);
    new ResizeObserver(() => this.#paint()).observe(this.#frame);
  }

  /** @param {Scene} scene */
  draw(scene) {
    this.#scene = scene;
    this.#root.dataset.points = String(scene.members.length);
    this.#root.classList.toggle("unlabelled", classOf(scene.members[0]) === UNLABELLED);
    this.#paint();
  }

  /** Puts a ring around an object, if it is on the map. @param {number | undefined} i */
  mark(i) {
    this.#marked = i;
    const place = this.#places[this.#scene?.members.indexOf(i ?? -1) ?? -1];
    this.#ring.hidden = !place;
    if (place) this.#ring.style.translate = `${place[0]}px ${place[1]}px`;
  }

  /** In pixels from the frame's corner. @param {number} i @returns {Place} */
  placeOf(i, [width, height] = this.#size()) {
    const { farness = 0, pac = 0 } = this.#scene?.pointOf(i) ?? {};
    return [INSET_X + width * stretch(farness), INSET_Y + height * (1 - pac)];
  }

  #size() {
    return [this.#frame.clientWidth - 2 * INSET_X, this.#frame.clientHeight - 2 * INSET_Y];
  }

  #paint() {
    const context = this.#canvas.getContext("2d");
    if (!this.#scene || !context || !this.#frame.clientWidth) return;
    this.#canvas.width = this.#frame.clientWidth * devicePixelRatio;
    this.#canvas.height = this.#frame.clientHeight * devicePixelRatio;
    const size = this.#size();
    this.#places = this.#scene.members.map((i) => this.placeOf(i, size));
    this.#paintPoints(context, this.#scene);
    this.#paintOutlines(context, this.#scene);
    this.mark(this.#marked);
  }

  /** The most doubtful come last, and so lie on top. @param {CanvasRenderingContext2D} context @param {Scene} scene */
  #paintPoints(context, { members, pointOf, markOf, selected }) {
    const scale = clamp((CROWD / members.length) ** 0.2, 0.5, 0.9) * devicePixelRatio;
    const marks = data.names.map((_, code) => markOf(code));
    const paths = marks.map((mark) => new Path2D(mark.path));
    for (let n = members.length - 1; n >= 0; n--) {
      const i = members[n];
      const code = pointOf(i).predicted;
      const [x, y] = this.#places[n];
      context.setTransform(scale, 0, 0, scale, x * devicePixelRatio, y * devicePixelRatio);
      context.globalAlpha = !selected || selected.has(i) ? 0.88 : 0.16;
      context.fillStyle = marks[code].colour;
      context.strokeStyle = outliers.has(i) ? INK : `${INK}59`;
      context.lineWidth = outliers.has(i) ? 2.2 : 0.7;
      context.fill(paths[code]);
      context.stroke(paths[code]);
    }
  }

  /** @param {CanvasRenderingContext2D} context @param {Scene} scene */
  #paintOutlines(context, { outlines = [] }) {
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.globalAlpha = 1;
    context.lineWidth = 1.2;
    context.strokeStyle = INK;
    context.fillStyle = INK;
    context.font = `600 12px ${getComputedStyle(this.#root).fontFamily}`;
    context.setLineDash([2, 3]);
    for (const [name, members] of outlines) {
      const corners = outline(
        members.map((i) => this.placeOf(i)),
        9,
      );
      context.stroke(new Path2D(`M${corners.join("L")}Z`));
      const [x, y] = corners[0];
      context.fillText(
        name,
        Math.max(x, INSET_X),
        y + (y < this.#frame.clientHeight / 2 ? 24 : -14),
      );
    }
  }

  /** @param {PointerEvent} event */
  #nearest({ offsetX, offsetY }) {
    let found;
    let least = REACH;
    for (const [n, [x, y]] of this.#places.entries()) {
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance >= least) continue;
      least = distance;
      found = this.#scene?.members[n];
    }
    return found;
  }

  /** The rectangle that is being dragged, if any. @param {PointerEvent} event */
  #dragged({ offsetX, offsetY }) {
    if (!this.#dragStart) return null;
    const [x, y] = this.#dragStart;
    const box = new DOMRect(x, y, offsetX - x, offsetY - y);
    return Math.hypot(box.width, box.height) < LEAST_DRAG ? null : box;
  }

  /** A finger scrolls the page, and selects nothing. @param {PointerEvent} event */
  #press(event) {
    if (!this.#handlers.select || event.pointerType === "touch" || event.button) return;
    this.#dragStart = [event.offsetX, event.offsetY];
    this.#canvas.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const box = this.#dragged(event);
    this.#band.hidden = !box;
    if (!box) {
      const found = this.#nearest(event);
      this.#canvas.style.cursor = found === undefined ? "" : "pointer";
      return this.#handlers.hover(found);
    }
    this.#band.style.translate = `${box.left}px ${box.top}px`;
    this.#band.style.width = `${box.right - box.left}px`;
    this.#band.style.height = `${box.bottom - box.top}px`;
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const box = this.#dragged(event);
    this.#dragStart = undefined;
    this.#band.hidden = true;
    if (!box) {
      const found = this.#nearest(event);
      if (found !== undefined) this.#handlers.pick(found);
      return;
    }
    const [width, height] = this.#size();
    /** @param {number} x */
    const farness = (x) => Number(unstretch((x - INSET_X) / width).toFixed(6));
    /** @param {number} y */
    const pac = (y) => Number(clamp(1 - (y - INSET_Y) / height, 0, 1).toFixed(3));
    const region = {
      x0: farness(box.left),
      x1: farness(box.right),
      y0: pac(box.bottom),
      y1: pac(box.top),
    };
    this.#handlers.select?.(region);
  }
}
