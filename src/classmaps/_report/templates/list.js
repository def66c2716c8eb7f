// The view of all objects in rank order, with filters and search.

import { card, gist } from "./cards.js";
import { textOf } from "./cells.js";
import { bySplit, className, classNames, data, everything, groupBy, measureOf } from "./data.js";
import { outliers, rankOf, score, spotChecks, titleOf, verdictOf } from "./data.js";
import { bulkDecider } from "./deciders.js";
import { all, byId, element, fill, input, option, paged, select } from "./dom.js";
import { classLabel } from "./marks.js";
import { openObject, showObject } from "./panel.js";
import { hasPictures } from "./pictures.js";
import { startQueue } from "./queue.js";
import { go, whenShown } from "./router.js";
import { decisionBadge, verdictBadge } from "./statements.js";
import { count, counted, decimals } from "./words.js";

const ROWS = 30;
const TILES = 96;
/** What the filter offers beside the verdicts. */
const SETS = new Map([
  ["outliers", outliers],
  ["spot checks", spotChecks],
]);

/** The findings' own. @type {Map<HTMLSelectElement, (i: number, value: string) => boolean>} */
const moreFilters = new Map();

/**
 * @param {string} title
 * @param {HTMLSelectElement} menu whose value "" lets all pass
 * @param {(i: number, value: string) => boolean} passes
 */
export function addFilter(title, menu, passes) {
  byId("filters").lastElementChild?.before(element("label", "", `${title} `, menu));
  moreFilters.set(menu, passes);
}

const inSplit = () => bySplit.get(select("only-split").value) ?? [];
const query = () => input("search").value.trim().toLowerCase();

/** Exact ids and row numbers first, and then the objects with every word, in any split. */
function found() {
  const wanted = query();
  const words = wanted.split(/\s+/);
  /** @param {number} i */
  const isNamed = (i) => data.id?.[i]?.toLowerCase() === wanted || String(data.row[i]) === wanted;
  const containing = everything.filter((i) => {
    const text = `${titleOf(i).toLowerCase()}\n${textOf(i)}`;
    return words.every((word) => text.includes(word));
  });
  return [...new Set([...everything.filter(isNamed), ...containing])];
}

/** The objects that pass the search and the filters. */
export function listed() {
  const verdict = select("verdict").value;
  const given = select("only-given").value;
  const suggested = select("only-suggested").value;
  const chosen = [...moreFilters].filter(([menu]) => menu.value);
  const least = Number(input("only-above").value);
  return (query() ? found() : inSplit()).filter(
    (i) =>
      (!verdict || (SETS.get(verdict)?.has(i) ?? verdictOf(i) === verdict)) &&
      (!given || data.given[i] === Number(given)) &&
      (!suggested || data.suggestion[i] === Number(suggested)) &&
      chosen.every(([menu, passes]) => passes(i, menu.value)) &&
      (!least || score(measureOf(i), i) >= least),
  );
}

/** @param {number} i */
function choose(i) {
  for (const each of all("#list tr[data-object]")) {
    each.classList.toggle("chosen", each.dataset.object === String(i));
  }
  openObject(i);
}

/** @param {number} i */
function tableRow(i) {
  const isDoubted = data.suggestion[i] !== data.given[i];
  const row = element(
    "tr",
    { onclick: () => choose(i) },
    element("td", "n", count(rankOf(i))),
    element(
      "td",
      "",
      element("button", "plain", element("b", "", titleOf(i)), gist(i)),
      decisionBadge(i),
    ),
    element("td", "", classLabel(data.given[i])),
    element(
      "td",
      isDoubted ? "" : "same",
      isDoubted ? classLabel(data.suggestion[i]) : className(data.given[i]),
    ),
    element("td", "", verdictBadge(i)),
    element("td", "n", decimals(score(measureOf(i), i))),
  );
  row.dataset.object = String(i);
  return row;
}

function showVerdicts() {
  const rows = inSplit();
  const sizes = [...groupBy(rows, verdictOf)].map(([name, objects]) => ({
    name,
    size: objects.length,
  }));
  for (const [name, set] of SETS) sizes.push({ name, size: rows.filter((i) => set.has(i)).length });
  const options = sizes.map(({ name, size }) => option(name, `${name} (${count(size)})`));
  fill(byId("verdict"), option("", `all (${count(rows.length)})`), ...options);
  byId("ranking").textContent = data.rankings[select("only-split").value];
  byId("measure").textContent = measureOf(rows[0]) === "pac" ? "PAC" : "Suspicion";
}

function draw() {
  const objects = listed();
  const isNarrowed = Boolean(query()) || objects.length < inSplit().length;
  byId("list-note").textContent = counted(objects.length, "object") + (query() ? " found" : "");
  fill(byId("list-bulk"), isNarrowed && objects.length > 1 && bulkDecider(objects));
  const lacksTexts = data.columns !== null && data.columns.rows.length < everything.length;
  byId("search-note").hidden = !query() || !lacksTexts;
  byId("list").hidden = hasPictures || !objects.length;
  byId("list-review").hidden = !objects.length;
  if (hasPictures) paged(byId("grid"), byId("list-more"), objects, TILES, (i) => card(i, choose));
  else paged(all("#list tbody")[0], byId("list-more"), objects, ROWS, tableRow);
  showObject(objects[0]);
}

export function reviewListed() {
  const objects = listed();
  const isWhole = !query() && objects.length === inSplit().length;
  startQueue(objects, isWhole);
}

/**
 * @param {string} verdict or one of `SETS`, or "" for all
 * @param {Record<string, string>} values of the findings' filters, by their menus' ids
 */
export function showList(verdict, values = {}) {
  input("search").value = "";
  for (const id of ["only-given", "only-suggested"]) select(id).value = "";
  input("only-above").value = "0";
  select("verdict").value = verdict;
  for (const menu of moreFilters.keys()) menu.value = values[menu.id] ?? "";
  go("objects");
}

export function setUpList() {
  for (const id of ["only-given", "only-suggested"]) {
    fill(byId(id), option("", "any class"), ...classNames.map((name, code) => option(code, name)));
  }
  showVerdicts();
  whenShown("objects", draw);
  byId("only-split").oninput = showVerdicts;
  byId("filters").oninput = draw;
  byId("search").oninput = () => go("objects");
  byId("list-review").onclick = reviewListed;
}
