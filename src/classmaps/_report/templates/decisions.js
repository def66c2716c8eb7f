// Making decisions and undoing them.
// It shares tests/shared_rules/decision_outcomes.json with Python.

import { className, data, everything, splitOf, titleOf } from "./data.js";
import { applied, keyOf, objectAt, presentLabel, save, sourceLabel } from "./store.js";
import { counted } from "./words.js";

/** @typedef {{ i: number, choice: Choice | null, label: string | null, bulk: boolean }} Wish */

/** @type {{ words: string, replaced: import("./store.js").Change[] }[]} */
const steps = [];
/** @type {((words: string) => void)[]} */
const listeners = [];

/** @param {(words: string) => void} listener */
export const onDecided = (listener) => listeners.push(listener);

/** Redraws all that shows decisions, and tells the reader these words. */
export function announce(words = "") {
  for (const listener of listeners) listener(words);
}

export const canUndo = () => steps.length > 0;

/** A relabel to the label that it has is a keep. @param {Wish} wish @returns {Decision | null} */
export function asDecision({ i, choice, label, bulk }) {
  if (!choice) return null;
  const given = sourceLabel(i);
  // Keeping a label that a correction has given is that correction again.
  const wanted = choice === "keep" ? (applied.get(keyOf(i))?.new_label ?? given) : label;
  /** @type {Choice} */
  let decision = wanted === given ? "keep" : "relabel";
  if (choice === "drop") decision = "drop";
  return {
    split: splitOf(i),
    row: data.row[i],
    id: data.id?.[i] ?? null,
    checksum: data.checksum[i],
    given,
    decision,
    new_label: decision === "relabel" ? wanted : null,
    bulk,
  };
}

/** One step, which one undo takes back. @param {Wish[]} wishes @param {string} words */
export function decideAll(wishes, words) {
  if (wishes.length) {
    const replaced = save(wishes.map((wish) => [keyOf(wish.i), asDecision(wish)]));
    steps.push({ words, replaced });
  }
  announce(words);
}

/**
 * @param {number[]} objects
 * @param {Choice | null} choice null reopens them
 * @param {string} [label] by default, each one's likeliest other label
 */
export function decide(objects, choice, label) {
  const bulk = objects.length > 1;
  const wishes = objects.map((i) => ({
    i,
    choice,
    label: label ?? className(data.other[i]),
    bulk,
  }));
  const whom = bulk ? counted(objects.length, "object") : titleOf(objects[0]);
  const labels = new Set(wishes.map((wish) => wish.label));
  const words = {
    keep: `Kept ${whom}.`,
    drop: `Dropped ${whom}.`,
    relabel: `Relabelled ${whom} as ${labels.size === 1 ? wishes[0].label : "suggested"}.`,
  };
  decideAll(wishes, choice ? words[choice] : `Reopened ${whom}.`);
}

/** Gives the first object of the step that it takes back. */
export function undo() {
  const step = steps.pop();
  if (step) save(step.replaced);
  announce(step ? `Undone: ${step.words}` : "Nothing to undo.");
  return step && objectAt.get(step.replaced[0][0]);
}

/** @param {string} from @param {string} into */
export function merge(from, into) {
  const members = everything.filter((i) => presentLabel(i) === from);
  decideAll(
    members.map((i) => ({ i, choice: "relabel", label: into, bulk: true })),
    `Merged ${from} into ${into}: ${counted(members.length, "object")}.`,
  );
}
