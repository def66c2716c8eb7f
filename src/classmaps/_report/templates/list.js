// The view of all objects in rank order, with filters and search.

import { card, gist } from "./cards.js";
import { briefName, data, everything, measureOf, rankOf, score, splitOf, titleOf } from "./data.js";
import { bulkDecider } from "./deciders.js";
import { all, byId, element, fill, input, paged } from "./dom.js";
import { filters, inSplit, passing, setFilters, setUpFilters } from "./filters.js";
import { findingRemarks } from "./findings.js";
import { classLabel } from "./marks.js";
import { openObject, showObject } from "./panel.js";
import { hasPictures } from "./pictures.js";
import { startQueue } from "./queue.js";
import { go, remember, stepIn, whenNamed, whenShown } from "./router.js";
import { found, marked, query } from "./search.js";
import { decisionBadge, labelChange, verdictBadge } from "./statements.js";
import { objectAt } from "./store.js";
import { count, counted, decimals } from "./words.js";

const AT_FIRST = hasPictures ? 96 : 30;
const MEASURES = { suspicion: "Suspicion", pac: "PAC" };
const entries = hasPictures ? byId("grid") : all("#list tbody")[0];

/** @type {number | undefined} */
let chosen;
/** How many entries to show, when the reader comes back to the list. */
let unfolded = 0;

/** The objects that pass the search and the filters. */
const listed = () => (query() ? found(passing()) : passing());

/** @param {number} i */
function choose(i) {
  stepIn();
  chosen = i;
  for (const each of all("#list tr[data-object]")) {
    each.classList.toggle("chosen", each.dataset.object === String(i));
  }
  openObject(i);
}

/** @param {number} i */
const measureName = (i) => MEASURES[/** @type {"suspicion" | "pac"} */ (measureOf(i))];

/** @param {number} i */
const suggested = (i) => (data.sets ? labelChange(i) : classLabel(data.suggestion[i], true));

/** @param {number} i @param {string} heading of the last column */
function tableRow(i, heading) {
  const isDoubted = data.suggestion[i] !== data.given[i];
  const value = decimals(score(measureOf(i), i));
  const isOther = value !== "" && measureName(i) !== heading;
  const row = element(
    "tr",
    { className: i === chosen ? "chosen" : "", onclick: () => choose(i) },
    element("td", "n", count(rankOf(i))),
    element(
      "td",
      "",
      element("button", "plain", element("b", "", ...marked(titleOf(i))), gist(i)),
      decisionBadge(i),
      ...findingRemarks(i),
    ),
    element("td", "", classLabel(data.given[i], true)),
    element("td", isDoubted ? "" : "same", isDoubted ? suggested(i) : briefName(data.given[i])),
    element("td", "", verdictBadge(i)),
    element("td", "n", isOther && element("span", "hint", `${measureName(i)} `), value),
  );
  row.dataset.object = String(i);
  return row;
}

/** @param {number} i */
function tile(i) {
  const made = card(i, choose);
  fill(made, ...made.childNodes, ...findingRemarks(i));
  return made;
}

/** What the list leaves out, and why. @param {number[]} objects */
function showLimits(objects) {
  const hidden = (query() ? found(everything) : everything).length - objects.length;
  const { picked } = filters();
  const matching = query() ? " that match" : "";
  byId("narrowed").hidden = !hidden;
  byId("narrowed-words").textContent =
    (picked ? `Only ${picked.title}. ` : "") +
    `The filters hide ${counted(hidden, "object")}${matching}.`;
  const lacksTexts = data.columns !== null && data.columns.rows.length < everything.length;
  byId("search-note").hidden = !query() || !lacksTexts;
  byId("cut-note").hidden = !query() || !data.columns?.cut;
}

function draw() {
  const objects = listed();
  const isNarrowed = Boolean(query()) || objects.length < inSplit().length;
  const where = (query() ? " found" : "") + (data.whole ? "" : " on this page");
  byId("list-note").textContent = counted(objects.length, "object") + where;
  const rankings = new Set(objects.map((i) => data.rankings[splitOf(i)]));
  byId("ranking").textContent = filters().picked ? "" : [...rankings].join(" ");
  showLimits(objects);
  fill(byId("list-bulk"), isNarrowed && objects.length > 1 && bulkDecider(objects));
  byId("list").hidden = hasPictures || !objects.length;
  byId("list-review").hidden = !objects.length;
  const hasSuspicion = objects.some((i) => measureOf(i) === "suspicion");
  const heading = hasSuspicion ? MEASURES.suspicion : MEASURES.pac;
  byId("measure").textContent = heading;
  if (chosen !== undefined && !objects.includes(chosen)) chosen = undefined;
  const build = hasPictures ? tile : (/** @type {number} */ i) => tableRow(i, heading);
  paged(entries, byId("list-more"), objects, AT_FIRST, build, unfolded);
  showObject(chosen ?? objects[0]);
}

/** Forgets the reader's place, since other objects are about to be listed. */
function startOver() {
  chosen = undefined;
  unfolded = 0;
}

export function reviewListed() {
  const objects = listed();
  startQueue(objects, !query() && objects.length === inSplit().length);
}

/** @param {Partial<import("./filters.js").Filters>} wanted */
function setList(wanted) {
  input("search").value = "";
  setFilters(wanted);
  startOver();
}

/** @param {Record<string, string>} values of the filters, by their fields' ids */
export function showList(values) {
  setList({ values });
  go("objects", true);
}

/** @param {string} title it completes "Only …" @param {number[]} members */
export function showObjects(title, members) {
  setList({ picked: { title, members } });
  go("objects", true);
}

function rememberPlace() {
  remember(
    "objects",
    () => ({ filters: filters(), search: input("search").value, chosen, unfolded }),
    (saved) => {
      setFilters(saved.filters);
      input("search").value = saved.search;
      ({ chosen, unfolded } = saved);
    },
  );
  byId("list-more").addEventListener("click", () => {
    unfolded = Math.max(unfolded, AT_FIRST) + AT_FIRST;
  });
  whenNamed("objects", (key) => {
    const members = [objectAt.get(key) ?? []].flat();
    const title = members.length
      ? "the object of your link"
      : "an object that this page does not hold";
    setList({ picked: { title, members } });
  });
}

export function setUpList() {
  setUpFilters();
  rememberPlace();
  whenShown("objects", draw);
  byId("filters").oninput = () => {
    startOver();
    draw();
  };
  byId("search").oninput = () => {
    startOver();
    go("objects", true);
  };
  byId("filters-clear").onclick = () => {
    setFilters({});
    startOver();
    draw();
  };
  byId("list-review").onclick = reviewListed;
  for (const each of all("[data-lists]")) {
    each.onclick = (event) => {
      event.preventDefault();
      showList({ verdict: each.dataset.lists ?? "", "only-split": each.dataset.split ?? "" });
    };
  }
}
