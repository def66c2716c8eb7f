// How many wrong labels remain: `remaining_interval` of spot_checks.py, as the reader decides.
// It shares tests/shared_rules/remaining_interval.json with Python.

import { data } from "./data.js";
import { keyOfDecision, objectAt, state } from "./store.js";

const top = new Set(data.sampling?.top);
const unassessed = new Set(data.sampling?.unassessed);

/** @param {Decision} made */
export const isWrong = (made) => made.decision !== "keep" || Boolean(made.was);

/** @param {Sampling} sampling @param {Decision} made */
function isBelow(sampling, made) {
  const key = keyOfDecision(made);
  return sampling.splits.includes(made.split) && !top.has(key) && !unassessed.has(key);
}

/** Those of the `keys` before which few are skipped. @param {Sampling} sampling @param {string[]} keys */
function inTurnAmong(sampling, keys) {
  const found = new Set();
  let skipped = 0;
  for (const [place, key] of keys.filter((each) => !state.decisions.get(each)?.bulk).entries()) {
    if (skipped <= Math.max(sampling.outOfTurn, sampling.mostSkipped * (place + 1))) found.add(key);
    if (!state.decisions.has(key)) skipped++;
  }
  return found;
}

/**
 * `in_turn` of spot_checks.py: the keys in the order in which they make up the sample.
 * @param {Sampling} sampling
 */
function sampleOrder(sampling) {
  const sampled = [...state.decisions].filter(
    ([, made]) => made.sampled && !made.bulk && isBelow(sampling, made),
  );
  const isSampled = new Set(sampled.map(([key]) => key));
  const drawn = sampling.lots.filter((key) => isSampled.has(key));
  const isAsDrawn =
    drawn.length === isSampled.size &&
    (!drawn.length || inTurnAmong(sampling, sampling.lots).has(drawn.at(-1)));
  if (isAsDrawn) return { keys: sampling.lots, isAsDrawn };
  const others = sampling.lots.filter(
    (key) => !isSampled.has(key) && !state.decisions.get(key)?.was,
  );
  return { keys: [...isSampled, ...others], isAsDrawn };
}

/** Whether a decision on this object would be one of a fair sample. @param {string} key */
export function isInTurn(key) {
  const { sampling } = data;
  if (!sampling || !data.spotChecks.some((i) => objectAt.get(key) === i)) return false;
  return inTurnAmong(sampling, sampleOrder(sampling).keys).has(key);
}

/**
 * The lowest lots that count as checked, and what was found in them.
 * @param {Sampling} sampling
 * @param {string[]} keys
 */
function sampleOf(sampling, keys) {
  const running = { size: 0, wrong: 0, skipped: 0 };
  let sample = { ...running };
  /** @param {typeof running} each */
  const width = (each) => (each.skipped + sampling.quantile ** 2) / each.size;
  for (const key of keys) {
    const made = state.decisions.get(key);
    if (made?.bulk) continue;
    running.size++;
    if (!made) running.skipped++;
    else if (isWrong(made)) running.wrong++;
    if (!made || running.skipped > sampling.mostSkipped * running.size) continue;
    if (sample.size < sampling.fewest || width(running) < width(sample)) sample = { ...running };
  }
  return sample;
}

/**
 * One end of Wilson's interval for a share, corrected for continuity and a finite population.
 * @param {number} found
 * @param {number} size
 * @param {number} z the normal quantile, shrunk for the population
 * @param {-1 | 1} side
 */
function wilson(found, size, z, side) {
  const share = (found + side / 2) / size;
  if (share <= 0) return 0;
  if (share >= 1) return 1;
  const margin = z * Math.sqrt((share * (1 - share)) / size + (z / (2 * size)) ** 2);
  return (share + z ** 2 / (2 * size) + side * margin) / (1 + z ** 2 / size);
}

/**
 * The spot checks so far, and a 95% interval if they are enough. Null if there can be none.
 * @param {Decision[]} decisions
 */
export function remaining(decisions) {
  const { sampling } = data;
  if (!sampling?.below) return null;
  const { keys, isAsDrawn } = sampleOrder(sampling);
  const sample = sampleOf(sampling, keys);
  const checks = { checked: sample.size - sample.skipped, wrong: sample.wrong };
  if (sample.size < sampling.fewest) return { ...checks, interval: null };

  const below = decisions.filter((made) => isBelow(sampling, made));
  // A decision on many rows at once is no finding about any one of them.
  const single = below.filter((made) => !made.bulk && (isAsDrawn || made.sampled || !made.was));
  const population = sampling.below - (below.length - single.length);
  const z = sampling.quantile * Math.sqrt(1 - sample.size / population);
  const least = Math.floor(population * wilson(sample.wrong, sample.size, z, -1));
  const most = Math.ceil(population * wilson(sample.wrong + sample.skipped, sample.size, z, 1));
  const found = single.filter(isWrong).length;
  /** @param {number} total */
  const left = (total) => Math.min(Math.max(total - found, 0), population - single.length);
  const openAtTop = sampling.top.filter((key) => !state.decisions.has(key)).length;
  return { ...checks, interval: { low: left(least), high: left(most) + openAtTop } };
}
