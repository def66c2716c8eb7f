// The class map's axis of farness, which is a normal quantile from 0 to 4, and outlines.
// The axis shares tests/shared_rules/farness_axis.json with Python.

/** @typedef {[x: number, y: number]} Place */

const QUANTILES = 4;
const STEPS = 4000;

/** The farness at each step along the axis. */
const farnessAt = (() => {
  const areas = [0];
  for (let step = 0; step < STEPS; step++) {
    const middle = ((step + 0.5) * QUANTILES) / STEPS;
    areas.push(areas[step] + Math.exp(-(middle ** 2) / 2));
  }
  return areas.map((area) => area / areas[STEPS]);
})();

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** How far along the axis, from 0 to 1. @param {number} farness */
export function stretch(farness) {
  let low = 0;
  let high = STEPS;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (farnessAt[middle] <= farness) low = middle;
    else high = middle;
  }
  return (low + (farness - farnessAt[low]) / (farnessAt[high] - farnessAt[low])) / STEPS;
}

/** @param {number} along */
export const unstretch = (along) => farnessAt[Math.round(clamp(along, 0, 1) * STEPS)];

/** @param {Place} a @param {Place} b @param {Place} c */
const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);

/** @param {Place[]} sorted */
function halfHull(sorted) {
  /** @type {Place[]} */
  const hull = [];
  for (const place of sorted) {
    while (hull.length > 1 && !turnsLeft(hull[hull.length - 2], hull[hull.length - 1], place)) {
      hull.pop();
    }
    hull.push(place);
  }
  return hull;
}

/** The convex hull, with a margin. @param {Place[]} places @param {number} margin */
export function outline(places, margin) {
  const corners = places.flatMap(
    ([x, y]) =>
      /** @type {Place[]} */ ([
        [x - margin, y],
        [x + margin, y],
        [x, y - margin],
        [x, y + margin],
      ]),
  );
  corners.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...halfHull(corners), ...halfHull([...corners].reverse())];
}
