// Making decisions and undoing them.
// It shares tests/shared_rules/decision_outcomes.json with Python.

import { browser } from "./browser.js";
import { classNames, data, isDoubted, splitOf, spotChecks, titleOf } from "./data.js";
import { isInTurn } from "./interval.js";
import { served, server } from "./server.js";
import { inWords } from "./sets.js";
import { allDecisions, applied, decisionOn, keyOf, objectAt, sourceLabel } from "./store.js";
import { counted } from "./words.js";

/**
 * @typedef {object} Wish
 * @property {number} i
 * @property {Choice | null} choice null reopens it
 * @property {string | null} label
 * @property {boolean} bulk
 * @property {boolean} [sampled]
 * @property {boolean} [fromList]
 */

export const keeper = served ? server : browser;
/** @type {((words: string | undefined) => void)[]} */
const listeners = [];

/** @param {(words: string | undefined) => void} listener it gets no words for others' decisions */
export const onDecided = (listener) => listeners.push(listener);

/** Redraws all that shows decisions, and tells the reader these words. @param {string} [words] */
export function announce(words) {
  for (const listener of listeners) listener(words);
}

/** The classes, and those that decisions have made. */
export const knownClasses = () =>
  new Set([...classNames, ...allDecisions().flatMap((made) => made.new_label ?? [])]);

/** A relabel to the label that it has is a keep. @param {Wish} wish @returns {Change} */
export function asChange({ i, choice, label, bulk, sampled = false, fromList = false }) {
  const given = sourceLabel(i);
  // Keeping a label that a correction has given is that correction again.
  const wanted = choice === "keep" ? (applied.get(keyOf(i))?.new_label ?? given) : label;
  /** @type {Choice | null} */
  let decision = wanted === given ? "keep" : "relabel";
  if (choice === "drop" || choice === null) decision = choice;
  return {
    split: splitOf(i),
    row: data.row[i],
    id: data.id?.[i] ?? null,
    checksum: data.checksum[i],
    given,
    decision,
    new_label: decision === "relabel" ? wanted : null,
    bulk,
    sampled,
    fromList,
  };
}

/**
 * One step, which one undo takes back. Gives whether it was kept.
 * @param {Wish[]} wishes
 * @param {string} words
 * @param {Merge} [merged]
 */
export async function decideAll(wishes, words, merged) {
  const changes = wishes.map(asChange);
  const isKept = !changes.length || (await keeper.record({ changes, words, merged }));
  announce(isKept ? words : "");
  return isKept;
}

/** What a single decision tells of the list and of the rest. @param {number} i @param {boolean} isNext */
function standingOf(i, isNext) {
  const sampled = decisionOn(i)?.sampled || isInTurn(keyOf(i));
  const isOfList = isNext || isDoubted(i) || Boolean(decisionOn(i)?.fromList);
  const isFresh = !spotChecks.has(i) && !applied.has(keyOf(i)) && sourceLabel(i) !== null;
  return { sampled, fromList: isOfList && isFresh };
}

/**
 * @param {number[]} objects
 * @param {Choice | null} choice null reopens them
 * @param {string | null} [label] for "relabel"; by default, each one's suggested label
 * @param {boolean} [isNext] the one object came up in the order of the whole list
 */
export function decide(objects, choice, label = null, isNext = false) {
  const bulk = objects.length > 1;
  const wishes = objects.map((i) => ({
    i,
    choice,
    label: label ?? data.names[data.suggestion[i]],
    bulk,
    ...(bulk ? {} : standingOf(i, isNext)),
  }));
  const whom = bulk ? counted(objects.length, "object") : titleOf(objects[0]);
  const isNew = choice === "relabel" && label !== null && !data.sets && !knownClasses().has(label);
  const words = {
    keep: `Kept ${whom}.`,
    drop: `Dropped ${whom}.`,
    relabel: `Relabelled ${whom} as ${label === null ? "suggested" : inWords(label)}${isNew ? ", a new class" : ""}.`,
  };
  return decideAll(wishes, choice ? words[choice] : `Reopened ${whom}.`);
}

/** Gives the first object of the step that it takes back. */
export async function undo() {
  const step = await keeper.undo();
  announce(step ? `Undone: ${step.words}` : "Nothing was undone.");
  return step ? objectAt.get(step.key) : undefined;
}
