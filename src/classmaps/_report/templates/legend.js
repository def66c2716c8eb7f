// The objects of one class map, their marks, and its legend.

import { UNLABELLED, bySplit, className, classOf, data, groupBy, outliers, score } from "./data.js";
import { element } from "./dom.js";
import { OTHER_MARK, markAt, marksAreFixed, swatch } from "./marks.js";
import { hasSets, labelMap } from "./sets.js";
import { count } from "./words.js";

/** An object with no label has no PAC, and stands at its overall farness. @param {number} i */
function ownPoint(i) {
  const farness = score(classOf(i) === UNLABELLED ? "overall_farness" : "farness", i) || 0;
  return { farness, pac: score("pac", i) || 0, predicted: data.predicted[i] };
}

/** @param {number[]} objects @param {number} given */
function pointsOf(objects, given) {
  if (!hasSets || given === UNLABELLED) {
    return { members: objects.filter((i) => classOf(i) === given), pointOf: ownPoint };
  }
  const labelled = objects.filter((i) => classOf(i) !== UNLABELLED);
  const points = labelMap(labelled, given);
  /** @param {number} i */
  const pointOf = (i) => points.get(i) ?? ownPoint(i);
  return { members: [...points.keys()], pointOf };
}

/** @param {string} split @param {number} given */
export function classOnMap(split, given) {
  const { members, pointOf } = pointsOf(bySplit.get(split) ?? [], given);
  const predictions = [...groupBy(members, (i) => pointOf(i).predicted)]
    .map(([code, objects]) => ({ code, size: objects.length }))
    .sort((a, b) => Number(b.code === given) - Number(a.code === given) || b.size - a.size);
  // With more classes than marks, the marks go to those that this map has most of.
  const places = new Map(predictions.map(({ code }, place) => [code, place]));
  /** @param {number} code */
  const markOf = (code) => markAt(marksAreFixed ? code : (places.get(code) ?? -1));
  return { members, pointOf, predictions, markOf };
}

/**
 * @param {ReturnType<typeof classOnMap>} map
 * @param {(code: number) => void} choose
 * @param {number | null} chosen
 */
export function legend({ members, predictions, markOf }, choose, chosen = null) {
  const marked = predictions.filter(({ code }) => markOf(code) !== OTHER_MARK);
  const entries = marked.map(({ code, size }) => {
    const state = {
      value: String(code),
      ariaPressed: String(code === chosen),
      onclick: () => choose(code),
    };
    const name = element("bdi", "", className(code));
    const entry = element(
      "button",
      state,
      swatch(markOf(code)),
      name,
      element("span", "n", `(${count(size)})`),
    );
    return element("li", "", entry);
  });
  if (marked.length < predictions.length) {
    entries.push(element("li", "key", swatch(OTHER_MARK), "other classes"));
  }
  if (members.some((i) => outliers.has(i))) {
    entries.push(element("li", "key", element("span", "outlier"), "outlier"));
  }
  return [element("li", "key", "Predicted as"), ...entries];
}
