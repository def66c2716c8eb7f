// What a finding's script gets, and what it can add to the other views.

import { data } from "./data.js";

export const additions = {
  /** Below the reasons for an object's verdict. @type {((i: number) => HTMLElement | null)[]} */
  details: [],
  /** On an object's entry in the list. @type {((i: number) => HTMLElement | null)[]} */
  remarks: [],
  /**
   * Objects that can be decided together with this one, and their name.
   * @type {((i: number) => [words: string, members: number[]])[]}
   */
  sets: [],
  /** Outlined on the class maps, by number. @type {Map<number, number[]>} */
  groups: new Map(),
};

/** The `data` of its `View`. @param {string} name */
export const dataOf = (name) => data.findings[name];

/** @param {number} i */
export const findingRemarks = (i) => additions.remarks.map((remark) => remark(i));

/** @param {number} i */
export const findingDetails = (i) => additions.details.map((detail) => detail(i));
