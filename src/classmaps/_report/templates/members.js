// The members of a set of objects, for the findings' views.

import { card } from "./cards.js";
import { groupBy } from "./data.js";
import { element, paged } from "./dom.js";
import { hasPictures } from "./pictures.js";
import { reviewFrom } from "./queue.js";
import { count } from "./words.js";

const AT_FIRST = 4;

/** Each object's set, and each set's objects. @param {[object: number, set: number][]} pairs */
export function setsFrom(pairs) {
  const setOf = new Map(pairs);
  const members = groupBy(setOf.keys(), (i) => setOf.get(i) ?? NaN);
  /** @param {number} i */
  const fellowsOf = (i) => members.get(setOf.get(i) ?? NaN) ?? [];
  return { setOf, members, fellowsOf };
}

/** @param {number[]} members @param {number} [texts] how many cards come at first, unless they are pictures */
export function memberCards(members, texts = AT_FIRST) {
  const cards = element("div", "cards");
  const more = element("button", "", `Show more of the ${count(members.length)}`);
  /** @param {number} i */
  const open = (i) => reviewFrom(i, members);
  paged(cards, more, members, hasPictures ? 2 * texts : texts, (i) => card(i, open));
  return { cards, more };
}
