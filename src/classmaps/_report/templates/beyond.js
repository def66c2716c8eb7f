// On a served page: the objects of a large table that it does not hold, and contents that it lacks.
// Such objects can be reviewed, but they are in no list or map.

import { addCells, cellsOf } from "./cells.js";
import { data } from "./data.js";
import { addPictures, hasPicture } from "./pictures.js";
import { ask, served } from "./server.js";
import { keyOf, objectAt } from "./store.js";

/** @type {Score[]} */
const SCORES = ["suspicion", "pac", "farness", "overall_farness"];
const REASON = "The classifier predicts {predicted}.";

export const hasMore = served && !data.whole;
/** Those whose contents were asked for. @type {Set<number>} */
const asked = new Set();
let lastRank = 0;

/** @param {string[]} list @param {string | null} item */
function placeIn(list, item) {
  if (item === null) return -1;
  return list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
}

/** @param {FurtherObject} found */
function add(found) {
  const known = objectAt.get(`${found.split}:${found.row}`);
  if (known !== undefined) return known;
  const i = data.row.push(found.row) - 1;
  data.test.push(Number(found.split === "test"));
  data.id?.push(found.id ?? "");
  data.checksum.push(found.checksum);
  data.given.push(placeIn(data.names, found.given));
  data.predicted.push(placeIn(data.names, found.predicted));
  data.suggestion.push(placeIn(data.names, found.suggested));
  data.other.push(placeIn(data.names, found.other));
  data.verdict.push(placeIn(data.verdictNames, found.verdict));
  data.reasons.push(placeIn(data.reasonTexts, REASON));
  for (const name of SCORES) data.scores[name].push(Math.ceil(1e6 * (found[name] ?? -1)));
  objectAt.set(keyOf(i), i);
  return i;
}

/** @param {object} which @returns {Promise<number[]>} */
async function fetchObjects(which) {
  const answer = hasMore ? await ask("objects", which) : null;
  lastRank = answer?.after ?? lastRank;
  return answer?.objects.map(add) ?? [];
}

/** Those of the whole list that have come so far, in its order. @type {number[]} */
export const further = [];

/** Gives the next undecided ones. */
export async function fetchFurther() {
  const found = await fetchObjects({ after: lastRank });
  further.push(...found);
  return found;
}

/** @param {string} text an id, or a row's number */
export const objectsNamed = (text) => fetchObjects({ text });

/** @param {string[]} keys */
export async function objectsAt(keys) {
  const lacking = keys.filter((key) => !objectAt.has(key));
  if (lacking.length) await fetchObjects({ keys: lacking });
  return keys.flatMap((key) => objectAt.get(key) ?? []);
}

/** @param {number} i */
const lacksContents = (i) =>
  !asked.has(i) && Boolean((data.columns && !cellsOf(i).length) || (data.images && !hasPicture(i)));

/** Whether any came. It asks only if the first object needs its own. @param {number[]} objects */
export async function fetchContents(objects) {
  if (!served || !objects.length || !lacksContents(objects[0])) return false;
  const lacking = objects.filter(lacksContents);
  for (const i of lacking) asked.add(i);
  /** @type {Contents | null} */
  const contents = await ask("contents", { keys: lacking.map(keyOf) });
  if (!contents) return false;
  const found = contents.keys.map((key) => objectAt.get(key) ?? NaN);
  if (contents.cells) addCells(found, contents.cells);
  if (contents.images) await addPictures(contents.images, contents.pixels, found);
  return true;
}
