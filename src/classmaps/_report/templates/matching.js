// Taking over decisions from a file or from another page, each only for its own object.
// It shares finding_rows.json and decision_outcomes.json, in tests/shared_rules, with Python.

import { storedElsewhere } from "./browser.js";
import { data, everything, groupBy, splitOf } from "./data.js";
import { asChange, decideAll } from "./decisions.js";
import { byChecksum, decisionOn, disputeOn, objectAt, outcomeOf, sourceLabel } from "./store.js";
import { state } from "./store.js";
import { count } from "./words.js";

/** @typedef {import("./decisions.js").Wish} Wish */

// As in layouts.py: where no checksum fits, so many ids with their old labels are followed.
const FEWEST_IDS = 3;
const SAME_LABELS = 0.9;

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

/** @param {unknown} cell */
const isTrue = (cell) => ["true", "1", "yes"].includes(wordIn(cell));

/** @param {ForeignDecision} made */
const goesByNumber = (made) => !made.checksum && !(made.id && ids);

/** @param {ForeignDecision} made */
const atItsRow = (made) => objectAt.get(`${made.split || "train"}:${made.row}`);

/**
 * Only a decision with neither checksum nor id goes by its row.
 * @param {ForeignDecision} made
 * @param {boolean} followsIds other cells are then no rewrite
 */
function candidatesFor(made, followsIds) {
  const split = made.split || "train";
  const checksum = wordIn(made.checksum);
  const alike = byChecksum.get(`${split}:${checksum}`) ?? [];
  if (made.id && ids) {
    const named = byTableId.get(`${split}:${made.id}`) ?? [];
    const stem = stemOf(checksum);
    const idsAreTrusted = !idsCountRows && !splitsWithRepeats.has(split);
    if (!checksum || (followsIds && idsAreTrusted && split === "train")) return named;
    // In Python a checksum does not cover the id, so copies may have exchanged their numbers.
    const unedited = named.filter((i) => stemOf(data.checksum[i]) === stem);
    if (data.inPython && unedited.length === 1) return unedited;
    // A spreadsheet saves 007 as 7.
    return alike.filter((i) => named.includes(i) || Number(ids[i]) === Number(made.id));
  }
  const atRow = atItsRow(made);
  return !made.checksum && !made.id && atRow !== undefined ? [atRow] : alike;
}

/** The one object that it is about. @param {ForeignDecision} made @param {boolean} followsIds */
function objectOf(made, followsIds = false) {
  const alike = candidatesFor(made, followsIds);
  const hasLabel = (/** @type {string | null | undefined} */ label) =>
    alike.filter((i) => label === undefined || (label || null) === sourceLabel(i));
  let found = hasLabel(made.given);
  if (!found.length && !goesByNumber(made)) {
    if (data.voted)
      found = alike; // later votes may have turned its label
    else if (choiceOf(made) === "relabel") found = hasLabel(made.new_label); // done at the source
  }
  return found.length === 1 ? found[0] : found.find((i) => i === atItsRow(made));
}

/** Whether the table has other columns now, and the same objects. @param {ForeignDecision[]} rows */
function haveOtherColumns(rows) {
  const fits = (/** @type {ForeignDecision} */ made) =>
    stems.has(`${made.split || "train"}:${stemOf(wordIn(made.checksum))}`);
  if (rows.some(fits)) return false;
  const named = rows.filter((made) => candidatesFor(made, true).length);
  const same = named.filter((made) => objectOf(made, true) !== undefined);
  return named.length >= FEWEST_IDS && same.length >= SAME_LABELS * named.length;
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
  const bulk = isTrue(made.bulk);
  const sampled = isTrue(made.sampled) && (made.given || null) === sourceLabel(i);
  if (choice === "drop") return { i, choice, label: null, bulk, sampled };
  // To keep is to keep the label that was reviewed, whatever the report has made of it since.
  const label = choice === "relabel" ? made.new_label : made.given || sourceLabel(i);
  return { i, choice: "relabel", label: label ?? null, bulk, sampled };
}

/**
 * Takes those that fit this table.
 * @param {ForeignDecision[]} rows
 * @param {boolean} replaces those made here, which otherwise stay
 */
export function takeOver(rows, replaces = false) {
  const followsIds = haveOtherColumns(rows);
  const byNumber = rows.filter(goesByNumber);
  // If one of them misses its row, the rows have moved, and the others fit by chance.
  const haveMoved = byNumber.some(
    (made) => (data.whole || atItsRow(made) !== undefined) && objectOf(made) === undefined,
  );
  const usable = haveMoved ? rows.filter((made) => !goesByNumber(made)) : rows;
  const fitting = usable.flatMap((made) => wishOf(made, objectOf(made, followsIds)) ?? []);
  const unfit = rows.length - fitting.length;
  const wishes = [];
  let conflicting = 0;
  let differing = 0;
  for (const [i, lines] of groupBy(fitting, (wish) => wish.i)) {
    const [first, ...others] = lines.map(asChange).map(outcomeOf);
    const here = replaces ? undefined : (decisionOn(i) ?? disputeOn(i)?.[0]);
    if (!others.every((other) => other === first)) conflicting += lines.length;
    else if (!here) wishes.push(lines[0]);
    else if (outcomeOf(here) !== first) differing++;
  }
  const words = [`Loaded ${count(wishes.length)} decisions.`];
  if (byNumber.length && !haveMoved) {
    words.push(`${count(byNumber.length)} go by row number alone: undo this if rows have moved.`);
  }
  if (differing) words.push(`${count(differing)} differ from those made here, which stay.`);
  if (conflicting) words.push(`${count(conflicting)} contradict each other and were left out.`);
  if (unfit) words.push(`${count(unfit)} do not fit this table and were left out.`);
  return decideAll(wishes, words.join(" "));
}

/** A table that has changed has another fingerprint, but its decisions are still here. */
export function earlierDecisions() {
  const fitting = storedElsewhere().map((set) => {
    const followsIds = set.every((made) => made.layout !== data.layout) && haveOtherColumns(set);
    return set.filter((made) => {
      const i = goesByNumber(made) ? undefined : objectOf(made, followsIds);
      return i !== undefined && !decisionOn(i);
    });
  });
  const byNumber = storedElsewhere().filter(
    (set) =>
      set.every((made) => goesByNumber(made) && objectOf(made) !== undefined) &&
      !state.decisions.size,
  );
  return [...fitting, ...byNumber].sort((a, b) => b.length - a.length)[0] ?? [];
}
