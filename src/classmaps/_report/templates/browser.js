// Keeping decisions in the browser's storage, for a page that has no server.
//
// Stored as { version: 3, decisions: { name: Stored }, steps: StoredStep[] }, oldest first. Reports
// on the same training rows share it, whatever their column of labels or their test rows. So a
// decision counts only for the object that it names, and the others are left as they are.
// Versions 1 and 2 had no steps, named a decision "split:row", and held null for one that reopens.

import { data, splitOf } from "./data.js";
import { applied, byChecksum, keyOf, keyOfDecision, objectAt } from "./store.js";
import { outcomeOf, sourceLabel, state } from "./store.js";

/**
 * `over` stands for what the report had applied to the object when this was decided.
 * @typedef {Change & { label?: string | null, layout?: string | null, over?: string }} Stored
 */
/**
 * @typedef {object} StoredStep
 * @property {string} words
 * @property {Merge} [merged]
 * @property {Stored} first
 * @property {[name: string, before: Stored | null][]} replaced
 */

export const STORAGE_PREFIX = "classmaps:";
const STORAGE_KEY = STORAGE_PREFIX + data.fingerprint;
const MOST_STEPS = 200; // that can be undone. The storage holds only a few megabytes.

/** @type {Map<string, Stored>} */
let stored = new Map();
/** @type {StoredStep[]} */
let steps = [];
/** What the storage held when it was last seen. @type {string | null | undefined} */
let text;
let isRefused = false;
/** The names that count for each key. @type {Map<string, string[]>} */
let namesAt = new Map();
/** Those that a later report has decided otherwise. @type {Decision[]} */
export const overruled = [];

// A file of decisions may be mended back to what an earlier one said, so the files count too.
const rounds = [...new Set(data.decisions.map((made) => made.round))].join();

/** Empty if the report has no decision there. @param {string} key */
const appliedTo = (key) => (applied.has(key) ? `${outcomeOf(applied.get(key))} ${rounds}` : "");

/** @param {Stored} made */
const isOfThisLabel = (made) => made.label === undefined || made.label === data.label;

/** @param {Stored} made @param {number} i */
function agreesWith(made, i) {
  const hasItsLabel = data.voted || made.given === sourceLabel(i); // later votes may turn it
  return hasItsLabel && !(made.id && data.id && made.id !== data.id[i]);
}

/** The key of its object in this report, if it has one. @param {Stored} made */
function keyFor(made) {
  if (!isOfThisLabel(made)) return undefined;
  const key = keyOfDecision(made);
  const atItsRow = objectAt.get(key);
  const alike = byChecksum.get(`${made.split}:${made.checksum}`) ?? [];
  const same = alike.filter((i) => agreesWith(made, i));
  if (same.length) return same.some((i) => i === atItsRow) ? key : keyOf(same[0]);
  if (atItsRow === undefined) return data.whole || alike.length ? undefined : key;
  // The fingerprint vouches for the training rows, so other columns explain another checksum.
  const hasOtherColumns = made.split === "train" && made.layout !== data.layout && !alike.length;
  return (!made.checksum || hasOtherColumns) && agreesWith(made, atItsRow) ? key : undefined;
}

/** For its object as that is now. @param {Stored} made @param {string} key @returns {Decision} */
function asOfNow(made, key) {
  const i = objectAt.get(key);
  const then = /** @type {Decision} */ (made);
  if (i === undefined) return then;
  const given = sourceLabel(i);
  const now = { ...then, split: splitOf(i), row: data.row[i], given };
  Object.assign(now, { id: data.id?.[i], checksum: data.checksum[i] });
  if (then.decision === "drop") return now;
  const label = then.new_label ?? then.given;
  const isKept = label === given || label === null;
  return { ...now, decision: isKept ? "keep" : "relabel", new_label: isKept ? null : label };
}

/** @param {StoredStep} step */
function isUndoable({ first }) {
  const key = keyFor(first);
  return key !== undefined && first.over === appliedTo(key);
}

/** A decision that the report has applied since is newer than the browser's. */
function resolve() {
  state.decisions = new Map(applied);
  namesAt = new Map();
  overruled.length = 0;
  for (const [name, made] of stored) {
    const key = made.over === undefined && !made.decision ? name : keyFor(made);
    if (key === undefined) continue;
    namesAt.set(key, [...(namesAt.get(key) ?? []), name]);
    const theirs = outcomeOf(applied.get(key));
    const own = made.decision ? asOfNow(made, key) : undefined;
    if (outcomeOf(own) === theirs) continue;
    const isOldReopening = made.over === undefined && !own;
    if (theirs && made.over !== appliedTo(key) && !isOldReopening) {
      if (own) overruled.push(own);
      continue;
    }
    state.decisions.delete(key);
    if (own) state.decisions.set(key, own);
  }
  state.merges = steps.flatMap(({ first, merged }) =>
    merged && isOfThisLabel(first) ? [merged] : [],
  );
  state.canUndo = steps.some(isUndoable);
  const isLosing = isRefused && state.canUndo;
  state.problem = isLosing
    ? "This browser cannot keep your decisions: export them before you leave."
    : "";
}

function load() {
  try {
    const now = isRefused ? text : localStorage.getItem(STORAGE_KEY);
    if (now === text) return;
    text = now;
    const held = JSON.parse(text ?? "{}");
    const entries = Object.entries(held.decisions ?? {});
    stored = new Map(entries.map(([name, made]) => [name, made ?? { decision: null }]));
    steps = held.steps ?? [];
  } catch {
    isRefused = true;
  }
  resolve();
}

function write() {
  steps = steps.filter((step, place) => step.merged || place >= steps.length - MOST_STEPS);
  try {
    text = JSON.stringify({ version: 3, decisions: Object.fromEntries(stored), steps });
    localStorage.setItem(STORAGE_KEY, text);
  } catch {
    isRefused = true;
  }
  resolve();
}

/** @param {string} name @param {Stored | null} made */
function put(name, made) {
  stored.delete(name); // so that it comes last
  if (made) stored.set(name, made);
}

/** @type {Keeper} */
export const browser = {
  async start(onChange) {
    addEventListener("storage", () => {
      load();
      onChange();
    });
    load();
  },

  async record({ changes, words, merged }) {
    load(); // another tab may have added some
    /** @type {StoredStep["replaced"]} */
    const replaced = [];
    const all = changes.map((made) => {
      const key = keyOfDecision(made);
      const name = [key, made.checksum, data.label, made.given].join(" ");
      for (const each of new Set([...(namesAt.get(key) ?? []), name])) {
        replaced.push([each, stored.get(each) ?? null]);
        put(each, null);
      }
      const over = appliedTo(key);
      const marked = { ...made, label: data.label, layout: data.layout, over };
      put(name, marked);
      return marked;
    });
    steps.push({ words, merged, first: all[0], replaced });
    write();
    return true;
  },

  async undo() {
    load();
    const step = steps.findLast(isUndoable);
    if (!step) return null;
    steps = steps.filter((each) => each !== step);
    for (const [name, before] of step.replaced) put(name, before);
    write();
    return { words: step.words, key: keyFor(step.first) ?? "" };
  },
};

/** Those under other fingerprints, as of a table that was sorted or has grown. */
export function storedElsewhere() {
  if (isRefused) return [];
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(STORAGE_PREFIX));
  return keys.filter((key) => key !== STORAGE_KEY).map(storedUnder);
}

/** @param {string} key @returns {(Stored & Decision)[]} */
function storedUnder(key) {
  try {
    const all = Object.values(JSON.parse(localStorage.getItem(key) ?? "{}").decisions);
    return all.filter((made) => made?.decision && isOfThisLabel(made));
  } catch {
    return [];
  }
}
