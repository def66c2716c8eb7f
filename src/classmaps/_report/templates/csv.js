// CSV, with the escape of spreadsheet.py: no cell may start a formula.
// It shares tests/shared_rules/spreadsheet_cells.json with Python.

// White space and digits are Unicode's, as in Polars. JavaScript's \s and \d are not.
const RISKY = /^\p{White_Space}*[=+\-@\uff1d\uff0b\uff0d\uff20]|^['\t\r]/u;
const NEGATIVE_NUMBER = /^-\p{Nd}+(\.\p{Nd}+)?$/u;

/** @param {unknown} value */
function escaped(value) {
  const text = String(value ?? "");
  const guard = RISKY.test(text) && !NEGATIVE_NUMBER.test(text) ? "'" : "";
  return `"${guard}${text.replaceAll('"', '""')}"`;
}

/** @param {string} cell */
const unescaped = (cell) => (cell[0] === "'" && RISKY.test(cell.slice(1)) ? cell.slice(1) : cell);

/** @param {unknown[][]} lines */
export const writeCsv = (lines) =>
  "\ufeff" + lines.map((line) => line.map(escaped).join(",") + "\r\n").join("");

/** Rows by column name. A spreadsheet may have saved it with semicolons. @param {string} text */
export function readCsv(text) {
  const firstLine = text.split("\n", 1)[0];
  const separator = [",", ";", "\t"].find((each) => firstLine.includes(each)) ?? ",";
  const cell = RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r?\\n|$)`, "g");
  /** @type {string[][]} */
  const lines = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    lines[lines.length - 1].push(unescaped(quoted?.replaceAll('""', '"') ?? bare));
    if (end !== separator) lines.push([]);
  }
  const [header, ...rows] = lines;
  return rows.map((cells) => Object.fromEntries(header.map((name, j) => [name, cells[j]])));
}
