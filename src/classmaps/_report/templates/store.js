// The decisions as they stand. `browser.js` or `server.js` keeps them, and keeps this up to date.

import { data, everything, groupBy, splitOf } from "./data.js";

/** @param {number} i */
export const keyOf = (i) => `${splitOf(i)}:${data.row[i]}`;

/** @param {{ split: string, row: number }} made */
export const keyOfDecision = (made) => `${made.split}:${made.row}`;

export const applied = new Map(data.decisions.map((made) => [keyOfDecision(made), made]));
export const objectAt = new Map(everything.map((i) => [keyOf(i), i]));
export const byChecksum = groupBy(everything, (i) => `${splitOf(i)}:${data.checksum[i]}`);

export const state = {
  /** By key, the oldest first. @type {Map<string, Decision>} */
  decisions: new Map(),
  /** By key, what each reviewer chose. These have no decision yet. @type {Map<string, Decision[]>} */
  disputes: new Map(),
  /** @type {Merge[]} */
  merges: [],
  canUndo: false,
  /** Why decisions are not being kept, if they are not. */
  problem: "",
  /** The last decision was not saved, so that problem stays until one is. */
  hasLost: false,
};

/** The label in the user's table, which corrections never change. @param {number} i */
export function sourceLabel(i) {
  const made = applied.get(keyOf(i));
  return made ? made.given : (data.names[data.given[i]] ?? null);
}

/** @param {number} i @returns {Decision | null} */
export const decisionOn = (i) => state.decisions.get(keyOf(i)) ?? null;

/** @param {number} i */
export const disputeOn = (i) => state.disputes.get(keyOf(i));

/** Its label after the decisions; null if it is dropped or has none. @param {number} i */
export function presentLabel(i) {
  const made = decisionOn(i);
  return made?.decision === "drop" ? null : (made?.new_label ?? sourceLabel(i));
}

/** Without those that wait for a disagreement to be settled. @param {number[]} objects */
export function undecided(objects) {
  const keys = [...state.decisions.keys(), ...state.disputes.keys()];
  const closed = new Set(keys.map((key) => objectAt.get(key)));
  return objects.filter((i) => !closed.has(i));
}

/** Oldest first, with those on objects that the page does not show. */
export const allDecisions = () => [...state.decisions.values()];

/** Equal for two decisions that come to the same. @param {Change | undefined} made */
export const outcomeOf = (made) =>
  made?.decision ? `${made.decision}:${made.new_label ?? ""}` : "";
