// An object's cells, and how unusual each is for its class.

import { UNLABELLED, classOf, data } from "./data.js";
import { shortNumber } from "./words.js";

/** @typedef {{ name: string, text: string, usual: string, oddity: number, isProse: boolean }} Cell */

const PROSE_FROM = 60; // characters in a column's longest cell
const UNUSUAL_FROM = 2; // `oddity` is like a robust z-score
const RAREST_SHARE = 0.001;

const columns = data.columns ?? { names: [], cut: 0, rows: [], values: [], typical: [] };
const slotOf = new Map(columns.rows.map((i, slot) => [i, slot]));
const isProse = columns.values.map((values) =>
  values.some((value) => typeof value === "string" && value.length > PROSE_FROM),
);

export const hasProse = isProse.includes(true);

/** @param {number[]} objects @param {Record<string, Value[]>} cells by column, in their order */
export function addCells(objects, cells) {
  for (const [place, i] of objects.entries()) {
    slotOf.set(i, columns.rows.push(i) - 1);
    for (const [j, name] of columns.names.entries()) {
      columns.values[j].push(cells[name]?.[place] ?? null);
    }
  }
}

/** @param {Cell} cell */
export const isUnusual = (cell) => cell.oddity > UNUSUAL_FROM;

/** @param {Value} value @param {[number, number] | [string, number][] | undefined} typical */
function compared(value, typical) {
  if (value === null || !typical) return { usual: "", oddity: 0 };
  if (typeof value === "number") {
    const [median, spread] = /** @type {[number, number]} */ (typical);
    return { usual: shortNumber(median), oddity: Math.abs(value - median) / spread };
  }
  const shares = /** @type {[string, number][]} */ (typical);
  const [usual, most] = shares.reduce((a, b) => (b[1] > a[1] ? b : a));
  const share = Math.max(new Map(shares).get(value) ?? 0, RAREST_SHARE);
  return { usual, oddity: Math.sqrt(2 * Math.log(most / share)) };
}

/** The most unusual first; none if the page does not hold them. @param {number} i @returns {Cell[]} */
export function cellsOf(i) {
  const slot = slotOf.get(i);
  if (slot === undefined) return [];
  const group = classOf(i) === UNLABELLED ? data.predicted[i] : data.given[i];
  const cells = columns.names.map((name, j) => {
    const value = columns.values[j][slot];
    const text = typeof value === "number" ? shortNumber(value) : (value ?? "");
    return { name, text, isProse: isProse[j], ...compared(value, columns.typical[j][group]) };
  });
  return cells.sort((a, b) => b.oddity - a.oddity);
}

/** @type {Map<number, string>} */
const searchable = new Map();

/** All of its text, in lower case. @param {number} i */
export function textOf(i) {
  const slot = slotOf.get(i);
  if (slot === undefined) return "";
  if (!searchable.has(i)) {
    const texts = columns.values.map((values) => values[slot]).filter((v) => typeof v === "string");
    searchable.set(i, texts.join("\n").toLowerCase());
  }
  return searchable.get(i) ?? "";
}
