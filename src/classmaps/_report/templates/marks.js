// Each class's colour and shape, the same on the canvas and in the text.

import { briefName, className, data } from "./data.js";
import { element } from "./dom.js";
import { hasSets, isSet, labelsIn } from "./sets.js";

/** @typedef {{ colour: string, path: string }} Mark */

// Paths around the origin, of about equal weight, in the order of `classmaps.plots`.
const SHAPES = [
  "M-5 0A5 5 0 1 0 5 0A5 5 0 1 0-5 0Z",
  "M-4.4-4.4H4.4V4.4H-4.4Z",
  "M0-6L6 4.6H-6Z",
  "M0-6.2L6.2 0L0 6.2L-6.2 0Z",
  "M0 6L6-4.6H-6Z",
  "M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z",
  "M-2.8-5.6L0-2.8L2.8-5.6L5.6-2.8L2.8 0L5.6 2.8L2.8 5.6L0 2.8L-2.8 5.6L-5.6 2.8L-2.8 0L-5.6-2.8Z",
  "M0-7L2-2.6L6.7-2.2L3.2 1.1L4.1 5.7L0 3.4L-4.1 5.7L-3.2 1.1L-6.7-2.2L-2-2.6Z",
  "M-6 0L4.6-6V6Z",
  "M6 0L-4.6-6V6Z",
];
const SVG = "http://www.w3.org/2000/svg";

/** With more classes than colours, a mark cannot mean the same class everywhere. */
export const marksAreFixed = !hasSets && data.classCount <= data.colours.length;

/** @type {Mark} */
export const OTHER_MARK = { colour: data.otherColour, path: SHAPES[0] };

/** @param {number} place @returns {Mark} */
export function markAt(place) {
  const colour = data.colours[place];
  return colour ? { colour, path: SHAPES[place % SHAPES.length] } : OTHER_MARK;
}

/** @param {Mark} mark */
export function swatch(mark) {
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", mark.path);
  path.setAttribute("fill", mark.colour);
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("viewBox", "-7.5 -7.5 15 15");
  picture.setAttribute("class", "swatch");
  picture.setAttribute("aria-hidden", "true");
  picture.append(path);
  return picture;
}

/**
 * A set of labels. Those that differ from another set's are marked.
 * @param {number} code
 * @param {number} [from]
 */
export function setLabel(code, from = code) {
  const [now, before] = [labelsIn(code), labelsIn(from)];
  const chips = [...new Set([...before, ...now])].map((name) => {
    const change = Number(now.includes(name)) - Number(before.includes(name));
    const [style, sign] = [
      ["removed", "− "],
      ["", ""],
      ["added", "+ "],
    ][change + 1];
    return element("bdi", style, sign, name);
  });
  return element("span", "class set", ...chips, !chips.length && element("i", "", "none"));
}

/** A class's name, with its mark if it has one of its own. @param {number} code @param {boolean} [isBrief] */
export function classLabel(code, isBrief = false) {
  if (isSet(code)) return setLabel(code);
  const hasMark = marksAreFixed && code >= 0 && code < data.classCount;
  const name = element("bdi", "", isBrief ? briefName(code) : className(code));
  if (name.textContent !== className(code)) name.title = className(code);
  return element("span", "class", hasMark && swatch(markAt(code)), name);
}
