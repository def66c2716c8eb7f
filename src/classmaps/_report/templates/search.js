// Finding objects by their ids and texts, and marking what was found.

import { textOf } from "./cells.js";
import { data, titleOf } from "./data.js";
import { element, input } from "./dom.js";
import { route } from "./router.js";

const LEAD = 60; // characters before a match, in a text that is shown in part

export const query = () => input("search").value.trim().toLowerCase();

/** An exact id first, and then those with every word. A row's number counts where it is shown. @param {number[]} objects */
export function found(objects) {
  const wanted = query();
  const words = wanted.split(/\s+/);
  /** @param {number} i */
  const isNamed = (i) => (data.id?.[i] ?? String(data.row[i])).toLowerCase() === wanted;
  const containing = objects.filter((i) => {
    const text = `${titleOf(i).toLowerCase()}\n${textOf(i)}`;
    return words.every((word) => text.includes(word));
  });
  return [...new Set([...objects.filter(isNamed), ...containing])];
}

/** Null unless the list shows the result of a search. */
function pattern() {
  if (route.view !== "objects" || !query()) return null;
  const words = query().split(/\s+/);
  const literal = words.map((word) => word.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"));
  return new RegExp(`(${literal.join("|")})`, "i");
}

/** @param {string} text */
export const hasMatch = (text) => pattern()?.test(text) ?? false;

/** From just before its first match. @param {string} text */
export function fromMatch(text) {
  const start = (pattern()?.exec(text)?.index ?? 0) - LEAD;
  return start > 0 ? `…${text.slice(start)}` : text;
}

/** @param {string} text */
export function marked(text) {
  const words = pattern();
  if (!words) return [text];
  return text.split(words).map((part, place) => (place % 2 ? element("mark", "", part) : part));
}
