// A set of labels as one text. It shares tests/shared_rules/label_sets.json with Python.

const NEEDS_JSON = /[;|,]|^[[{]/;

/** @param {string} name */
const codePoints = (name) => [...name].map((each) => each.codePointAt(0) ?? 0);

/** As Python sorts texts. @param {string} first @param {string} second */
function byCodePoints(first, second) {
  const [a, b] = [codePoints(first), codePoints(second)];
  const place = a.findIndex((point, at) => point !== b[at]);
  return place < 0 || place >= b.length ? a.length - b.length : a[place] - b[place];
}

/** @param {Iterable<string>} labels */
export function spell(labels) {
  const names = [...new Set(labels)].sort(byCodePoints);
  const isPlain = names.length > 0 && !names.some((name) => NEEDS_JSON.test(name));
  return isPlain ? names.join(";") : JSON.stringify(names);
}

/**
 * A spreadsheet or a person may have left a text that only starts like JSON.
 * @param {string | null | undefined} spelt
 * @returns {string[]}
 */
export function members(spelt) {
  if (!spelt) return [];
  try {
    if (spelt.startsWith("[")) return JSON.parse(spelt).map(String);
  } catch {
    // Then it is plain text.
  }
  return spelt.split(";");
}

/** @param {string | null} spelt @param {string} label @param {boolean} isWanted */
export function withLabel(spelt, label, isWanted) {
  const others = members(spelt).filter((name) => name !== label);
  return spell(isWanted ? [...others, label] : others);
}
