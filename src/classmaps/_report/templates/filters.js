// Which objects the list shows.

import { bySplit, data, everything, groupBy, isDisputed, measureOf } from "./data.js";
import { outliers, rankOf, score, spotChecks, verdictOf } from "./data.js";
import { all, byId, element, fill, input, option, select } from "./dom.js";
import { choosable, hasSets, labelsIn } from "./sets.js";
import { count } from "./words.js";

/** @typedef {{ title: string, members: number[] }} Picked */
/** @typedef {{ values: Record<string, string>, picked: Picked | null }} Filters */

/** What the filter offers beside the verdicts. @type {Map<string, (i: number) => boolean>} */
const SETS = new Map([
  ["all worth checking", (i) => ["likely mislabelled", "worth checking"].includes(verdictOf(i))],
  ["predicted as another class", isDisputed],
  ["outliers", (i) => outliers.has(i)],
  ["spot checks", (i) => spotChecks.has(i)],
]);
for (const [title, members] of Object.entries(data.sinceLastRun)) {
  const isIn = new Set(members);
  SETS.set(title, (i) => isIn.has(i));
}
/** The splits take turns. */
const inTurns = [...everything].sort((a, b) => rankOf(a) - rankOf(b));
/** The findings' own. @type {Map<HTMLSelectElement, (i: number, value: string) => boolean>} */
const moreFilters = new Map();
/** Objects that another view has handed over, in its order. @type {Picked | null} */
let picked = null;

/**
 * @param {string} title
 * @param {HTMLSelectElement} menu whose value "" lets all pass
 * @param {(i: number, value: string) => boolean} passes
 */
export function addFilter(title, menu, passes) {
  byId("filters").lastElementChild?.before(element("label", "", `${title} `, menu));
  moreFilters.set(menu, passes);
}

const fields = () => /** @type {HTMLInputElement[]} */ (all("#filters :is(select, input)"));

export const inSplit = () => bySplit.get(select("only-split").value) ?? inTurns;

/** @returns {Filters} */
export const filters = () => ({
  values: Object.fromEntries(fields().map((field) => [field.id, field.value])),
  picked,
});

export function showVerdicts() {
  const rows = inSplit();
  const chosen = select("verdict").value;
  const sizes = new Map(data.verdictNames.map((name) => [name, 0]));
  for (const [name, objects] of groupBy(rows, verdictOf)) sizes.set(name, objects.length);
  for (const [name, isIn] of SETS) sizes.set(name, rows.filter(isIn).length);
  const options = [...sizes].map(([name, size]) => option(name, `${name} (${count(size)})`));
  fill(byId("verdict"), option("", `all (${count(rows.length)})`), ...options);
  select("verdict").value = chosen;
}

/** Those that are left out are cleared. @param {Partial<Filters>} wanted */
export function setFilters(wanted) {
  picked = wanted.picked ?? null;
  for (const field of fields()) field.value = wanted.values?.[field.id] ?? "";
  showVerdicts();
}

/** @param {number} code @param {number} wanted a place among the `choosable` */
const isOf = (code, wanted) =>
  hasSets ? labelsIn(code).includes(choosable[wanted]) : code === wanted;

export function passing() {
  const verdict = select("verdict").value;
  const given = select("only-given").value;
  const suggested = select("only-suggested").value;
  const chosen = [...moreFilters].filter(([menu]) => menu.value);
  const least = Number(input("only-above").value);
  const isInSplit = new Set(picked ? inSplit() : []);
  return (picked?.members.filter((i) => isInSplit.has(i)) ?? inSplit()).filter(
    (i) =>
      (!verdict || (SETS.get(verdict)?.(i) ?? verdictOf(i) === verdict)) &&
      (!given || isOf(data.given[i], Number(given))) &&
      (!suggested || isOf(data.suggestion[i], Number(suggested))) &&
      chosen.every(([menu, passes]) => passes(i, menu.value)) &&
      (!least || score(measureOf(i), i) >= least),
  );
}

export function setUpFilters() {
  for (const id of ["only-given", "only-suggested"]) {
    fill(
      byId(id),
      option("", hasSets ? "any label" : "any class"),
      ...choosable.map((name, code) => option(code, name)),
    );
  }
  showVerdicts();
  byId("only-split").oninput = showVerdicts;
}
