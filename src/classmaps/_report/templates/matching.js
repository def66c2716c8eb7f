// Taking over decisions from a file or from another page, each only for its own object.
// It shares finding_rows.json and decision_outcomes.json, in tests/shared_rules, with Python.

import { data, everything, groupBy, splitOf } from "./data.js";
import { asDecision, decideAll } from "./decisions.js";
import { STORAGE_PREFIX, byChecksum, decisionOn, kept, objectAt, sourceLabel } from "./store.js";
import { count } from "./words.js";

/** @typedef {import("./decisions.js").Wish} Wish */

/** @param {unknown} cell */
function wordIn(cell) {
  const text = String(cell ?? "");
  return text.trim().toLowerCase();
}

/** A checksum without the number of its copy. @param {string} checksum */
const stemOf = (checksum) => checksum.split("-")[0];

const stems = new Set(everything.map((i) => `${splitOf(i)}:${stemOf(data.checksum[i])}`));
const ids = data.id;
const byTableId = groupBy(ids ? everything : [], (i) => `${splitOf(i)}:${ids?.[i]}`);
// Ids that only count the rows may have been dealt out anew, so they do not overrule a checksum.
const lastRow = data.row.reduce((a, b) => Math.max(a, b), 0);
const idsCountRows = ids?.every((id) => Number(id) <= lastRow + 1);
// Where ids repeat, the one row of an id may be another row than the one that was decided.
const repeated = [...byTableId.values()].filter((rows) => rows.length > 1 && ids?.[rows[0]]);
const splitsWithRepeats = new Set(repeated.map(([i]) => /** @type {string} */ (splitOf(i))));

/** @param {ForeignDecision} made */
const goesByNumber = (made) => !made.checksum && !(made.id && ids);

/** @param {ForeignDecision} made */
const atItsRow = (made) => objectAt.get(`${made.split || "train"}:${made.row}`);

/** Only a decision with neither checksum nor id goes by its row. @param {ForeignDecision} made */
function candidatesFor(made) {
  const split = made.split || "train";
  const checksum = wordIn(made.checksum);
  const alike = byChecksum.get(`${split}:${checksum}`) ?? [];
  if (made.id && ids) {
    const named = byTableId.get(`${split}:${made.id}`) ?? [];
    const stem = stemOf(checksum);
    const idsAreTrusted = !idsCountRows && !splitsWithRepeats.has(split);
    const wasEdited = idsAreTrusted && !stems.has(`${split}:${stem}`);
    if (!checksum || wasEdited) return named;
    // In Python a checksum does not cover the id, so copies may have exchanged their numbers.
    const unedited = named.filter((i) => stemOf(data.checksum[i]) === stem);
    if (data.inPython && unedited.length === 1) return unedited;
    // A spreadsheet saves 007 as 7.
    return alike.filter((i) => named.includes(i) || Number(ids[i]) === Number(made.id));
  }
  const atRow = atItsRow(made);
  return !made.checksum && !made.id && atRow !== undefined ? [atRow] : alike;
}

/** The one object that it is about, or undefined. @param {ForeignDecision} made */
function objectOf(made) {
  const found = candidatesFor(made).filter(
    (i) => made.given === undefined || (made.given || null) === sourceLabel(i),
  );
  return found.length === 1 ? found[0] : found.find((i) => i === atItsRow(made));
}

/** @param {ForeignDecision} made @returns {Choice | undefined} */
function choiceOf(made) {
  const word = wordIn(made.decision);
  if (word === "keep" || word === "drop") return word;
  return word === "relabel" && wordIn(made.new_label) ? word : undefined;
}

/** @param {ForeignDecision} made @param {number | undefined} i @returns {Wish | undefined} */
function wishOf(made, i) {
  const choice = choiceOf(made);
  if (i === undefined || !choice) return undefined;
  const label = choice === "relabel" ? (made.new_label ?? null) : null;
  const bulk = ["true", "1", "yes"].includes(wordIn(made.bulk));
  return { i, choice, label, bulk };
}

/** @param {Decision | null} a @param {Decision | null} b */
const agree = (a, b) => a?.decision === b?.decision && a?.new_label === b?.new_label;

/** Takes those that fit this table. Those made here stay. @param {ForeignDecision[]} rows */
export function takeOver(rows) {
  const byNumber = rows.filter(goesByNumber);
  // If one of them misses its row, the rows have moved, and the others fit by chance.
  const haveMoved = byNumber.some(
    (made) => (data.whole || atItsRow(made) !== undefined) && objectOf(made) === undefined,
  );
  const usable = haveMoved ? rows.filter((made) => !goesByNumber(made)) : rows;
  const fitting = usable.flatMap((made) => wishOf(made, objectOf(made)) ?? []);
  const unfit = rows.length - fitting.length;
  const wishes = [];
  let conflicting = 0;
  let differing = 0;
  for (const [i, lines] of groupBy(fitting, (wish) => wish.i)) {
    const [first, ...others] = lines.map(asDecision);
    const here = decisionOn(i);
    if (!others.every((other) => agree(first, other))) conflicting += lines.length;
    else if (!here) wishes.push(lines[0]);
    else if (!agree(here, first)) differing++;
  }
  const words = [`Loaded ${count(wishes.length)} decisions.`];
  if (byNumber.length && !haveMoved) {
    words.push(`${count(byNumber.length)} go by row number alone: undo this if rows have moved.`);
  }
  if (differing) words.push(`${count(differing)} differ from those made here, which stay.`);
  if (conflicting) words.push(`${count(conflicting)} contradict each other and were left out.`);
  if (unfit) words.push(`${count(unfit)} do not fit this table and were left out.`);
  decideAll(wishes, words.join(" "));
}

/** @param {string} key @returns {Decision[]} */
function storedUnder(key) {
  try {
    return Object.values(JSON.parse(localStorage.getItem(key) ?? "{}").decisions).filter(Boolean);
  } catch {
    return [];
  }
}

/** A table that is sorted or read anew has another fingerprint, but its decisions are still here. */
export function earlierDecisions() {
  if (kept.unsaved || kept.text) return [];
  const fitting = Object.keys(localStorage)
    .filter((key) => key.startsWith(STORAGE_PREFIX))
    .map(storedUnder)
    .filter((set) => set.every((made) => objectOf(made) !== undefined));
  return fitting.sort((a, b) => b.length - a.length)[0] ?? [];
}
