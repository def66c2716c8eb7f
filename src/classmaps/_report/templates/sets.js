// With several labels for each object: its labels, and where it lies on each label's maps.
// An object's classes are then sets of labels.

import { classNames, data } from "./data.js";
import { members } from "./notation.js";

export const hasSets = data.sets !== null;
export const labelNames = data.sets?.labels ?? [];
/** What a reader can pick or type: the labels, or else the classes. */
export const choosable = hasSets ? labelNames : classNames;

/** Where each object's entries start. */
const starts = [0];
for (const count of data.sets?.counts ?? []) starts.push(starts[starts.length - 1] + count);

/** @type {Map<number, string[]>} */
const parsed = new Map();

/** @param {number} code of a set */
export function labelsIn(code) {
  if (!parsed.has(code)) parsed.set(code, members(data.names[code]));
  return parsed.get(code) ?? [];
}

/** A class or a set, for a reader. @param {string | null | undefined} name */
export const inWords = (name) => (hasSets ? members(name).join(", ") || "none" : name);

/** Whether that is the name of a set, and not of a map. @param {number} code */
export function isSet(code) {
  if (!data.sets || code < 0) return false;
  return code < data.sets.firstMap || code >= data.sets.firstMap + 2 * labelNames.length;
}

/** The probabilities of the labels that the page holds for it, highest first. @param {number} i */
export function labelChances(i) {
  /** @type {[string, number][]} */
  const chances = [];
  for (let at = starts[i]; data.sets && at < starts[i + 1]; at++) {
    chances.push([labelNames[data.sets.label[at]], data.sets.chance[at] / 1e3]);
  }
  return new Map(chances.sort((a, b) => b[1] - a[1]));
}

/**
 * The map of the objects with a label, or of those without.
 * @param {number[]} objects with labels
 * @param {number} code of the map
 * @returns {Map<number, import("./map.js").Point>}
 */
export function labelMap(objects, code) {
  const points = new Map();
  if (!data.sets) return points;
  const { firstMap, label, chance, farness } = data.sets;
  const place = Math.floor((code - firstMap) / 2);
  const without = firstMap + 2 * place;
  const isWith = code !== without;
  for (const i of objects) {
    if (labelsIn(data.given[i]).includes(labelNames[place]) !== isWith) continue;
    const found = label.slice(starts[i], starts[i + 1]).indexOf(place);
    if (found < 0) continue;
    const ofHaving = chance[starts[i] + found] / 1e3;
    points.set(i, {
      farness: farness[starts[i] + found] / 1e4,
      pac: isWith ? 1 - ofHaving : ofHaving,
      predicted: without + Number(ofHaving > 0.5),
    });
  }
  return new Map([...points].sort((a, b) => b[1].pac - a[1].pac));
}
