// The report's data. An object is its index in the arrays, which are in rank order.

import { byId } from "./dom.js";

/** @param {string} packed deflated bytes in base 64 */
export function inflated(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

/** @param {string} id of an element that holds such bytes */
export const unpack = (id) => inflated(byId(id).textContent ?? "");

/** @type {Report} */
export const data = await unpack("packed-data").json();

/**
 * @template Item, Key
 * @param {Iterable<Item>} items
 * @param {(item: Item) => Key} keyOf
 */
export function groupBy(items, keyOf) {
  /** @type {Map<Key, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export const UNLABELLED = -1;
export const everything = data.row.map((_, i) => i);
export const classNames = data.names.slice(0, data.classCount);
export const outliers = new Set(data.outliers);
export const spotChecks = new Set(data.spotChecks);

/** NaN where there is none. @param {Score} name @param {number} i */
export const score = (name, i) => (data.scores[name][i] < 0 ? NaN : data.scores[name][i] / 1e6);

/** What the object is ranked by. @param {number} i @returns {Score} */
export const measureOf = (i) => (data.scores.suspicion[i] < 0 ? "pac" : "suspicion");

/** @param {number} i */
export const splitOf = (i) => (data.test[i] ? "test" : "train");

/** @param {number} i */
export const classOf = (i) => (data.given[i] < data.classCount ? data.given[i] : UNLABELLED);

/** @param {number} code */
export const className = (code) => data.names[code] ?? "no label";

/** @param {number} code */
export const briefName = (code) => data.briefNames[code] ?? className(code);

/** @param {number} i */
export const verdictOf = (i) => data.verdictNames[data.verdict[i]];

/** Whether the evidence prefers another label. @param {number} i */
export const isDoubted = (i) => data.suggestion[i] !== data.given[i];

/** Whether it has a label, and the classifier predicts another. @param {number} i */
export const isDisputed = (i) => classOf(i) !== UNLABELLED && data.predicted[i] !== data.given[i];

export const bySplit = groupBy(everything, (i) => /** @type {string} */ (splitOf(i)));

/** @param {number} i */
export const rankOf = (i) => i + 1 - (bySplit.get(splitOf(i))?.[0] ?? 0);

/** @param {number} i */
export function titleOf(i) {
  const isApart = Boolean(data.test[i]) && bySplit.size > 1;
  const id = data.id?.[i];
  if (typeof id === "string") return isApart ? `${id} (test)` : id;
  return `${isApart ? "test row" : "row"} ${data.row[i]}`;
}

/** The object's likeliest classes in order, with their posteriors. @param {number} i */
export function posteriors(i) {
  const width = data.likeliest.length / everything.length;
  const codes = data.likeliest.slice(i * width, (i + 1) * width);
  return new Map(codes.map((code, place) => [code, data.percents[i * width + place] / 100]));
}

/** @type {number[] | undefined} */
let inOrder;

/** The objects to review, most doubtful first. Splits with labels take turns. */
export function reviewOrder() {
  if (inOrder) return inOrder;
  const withLabels = new Set(data.byClass.map(([split]) => split));
  const wanted = everything.filter((i) => !withLabels.size || withLabels.has(splitOf(i)));
  inOrder = wanted.sort((a, b) => rankOf(a) - rankOf(b));
  return inOrder;
}
