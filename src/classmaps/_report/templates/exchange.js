// The view of the decisions: exporting them, what to run next, and loading them.

import { overruled } from "./browser.js";
import { readCsv, writeCsv } from "./csv.js";
import { data } from "./data.js";
import { announce, onDecided } from "./decisions.js";
import { all, byId, element, input } from "./dom.js";
import { earlierDecisions, takeOver } from "./matching.js";
import { served } from "./server.js";
import { allDecisions, applied, outcomeOf, state } from "./store.js";
import { count, counted } from "./words.js";

/** @type {(keyof Decision)[]} */
const COLUMNS = ["split", "row", "id", "given", "decision", "new_label", "bulk", "checksum"];
const READABLE = ["classmaps-review-1", data.format];
const NOT_EXPORTED = "THE-EXPORTED-FILE";

/** Of the export that has the decisions as they stand. */
let fileName = NOT_EXPORTED;
let lastExport = 0;

/** By the time, so that no download takes another's name, and no command an older file. */
function newFileName() {
  lastExport = Math.max(Date.now(), lastExport + 1000);
  const local = new Date(lastExport - 60000 * new Date().getTimezoneOffset()).toISOString();
  return `decisions-${local.slice(0, 19).replaceAll(":", "").replace("T", "-")}.csv`;
}

/** @param {Decision[]} made */
function tally(made) {
  /** @param {Choice} choice */
  const of = (choice) => count(made.filter((each) => each.decision === choice).length);
  return `${of("relabel")} relabelled, ${of("drop")} dropped, ${of("keep")} kept`;
}

export function exportDecisions() {
  const made = allDecisions().sort((a, b) => b.split.localeCompare(a.split) || a.row - b.row);
  if (!made.length) return announce("There is nothing to export yet.");
  const lines = made.map((each) => {
    // One that the table has taken over is written as it was made, so that it stays a finding.
    const asMade = each.was ? { given: each.was, decision: "relabel", new_label: each.given } : {};
    const cells = { ...each, ...asMade, bulk: each.bulk ?? false };
    return [...COLUMNS.map((name) => cells[name]), data.format, each.sampled ?? false];
  });
  fileName = newFileName();
  showCommands();
  const file = new Blob([writeCsv([[...COLUMNS, "format", "sampled"], ...lines])], {
    type: "text/csv",
  });
  element("a", { href: URL.createObjectURL(file), download: fileName }).click();
  byId("saved").hidden = false;
  byId("saved-words").textContent = `Saved ${fileName} to your downloads: ${tally(made)}.`;
}

function correctCommand() {
  if (data.inPython) return `y_corrected = fit.corrected_labels("${fileName}")`;
  if (data.command) return `${data.command.correct} ${fileName}`;
  return `classmaps analyze TABLE --label COLUMN --corrections ${fileName}`;
}

function refitCommand() {
  if (data.inPython) return `fit.fit(X, y, corrections="${fileName}")`;
  if (!data.command) return "";
  // The export has every decision. Earlier files only mark their rounds, unless they now disagree.
  const isRevised = [...applied].some(
    ([key, made]) => outcomeOf(state.decisions.get(key)) !== outcomeOf(made),
  );
  const earlier = isRevised ? [] : data.command.corrections;
  return [data.command.words, ...earlier, "--corrections", fileName].join(" ");
}

function showCommands() {
  for (const each of all(".correct-command")) each.textContent = correctCommand();
  byId("refit-command").textContent = refitCommand();
}

/** @param {File} file */
async function importDecisions(file) {
  const rows = readCsv(await file.text());
  if (!rows.length || !("decision" in rows[0])) {
    return announce("That file has no column 'decision'. Choose an exported one.");
  }
  if (rows.some((row) => row.format && !READABLE.includes(row.format))) {
    return announce("That file has a later format. Upgrade classmaps.");
  }
  const decided = rows.filter((row) => row.decision?.trim());
  await takeOver(decided.map((row) => ({ ...row, decision: row.decision })));
}

export function offerEarlier() {
  const earlier = served ? [] : earlierDecisions();
  if (!earlier.length) return;
  const adopt = byId("adopt");
  adopt.hidden = false;
  adopt.textContent = `Take ${counted(earlier.length, "decision")} from an earlier page`;
  adopt.onclick = () => {
    adopt.hidden = true;
    takeOver(earlier);
  };
  announce("This browser has decisions from another page that fit this table. See Decisions.");
}

/** @param {HTMLElement} copy the button that follows a command */
async function copyCommand(copy) {
  const command = /** @type {HTMLElement} */ (copy.previousElementSibling);
  getSelection()?.selectAllChildren(command);
  try {
    await navigator.clipboard.writeText(command.textContent ?? "");
    copy.textContent = "Copied";
  } catch {
    copy.textContent = document.execCommand("copy") ? "Copied" : "Selected"; // in a frame
  }
  copy.onblur = () => (copy.textContent = "Copy");
}

function showOverruled() {
  byId("overruled").hidden = !overruled.length;
  byId("overruled-words").textContent =
    `This report was built with other decisions on ${counted(overruled.length, "object")} than ` +
    "this browser had. Those of the report apply.";
}

export function setUpExchange() {
  for (const each of all(".export")) each.onclick = exportDecisions;
  for (const each of all(".copy")) each.onclick = () => copyCommand(each);
  byId("overruled-take").onclick = () => takeOver([...overruled], true);
  byId("saved-close").onclick = () => (byId("saved").hidden = true);
  byId("import").onchange = async () => {
    const file = input("import").files?.[0];
    if (file) await importDecisions(file);
    input("import").value = "";
  };
  onDecided((words) => {
    const made = allDecisions();
    if (words !== undefined || !served) {
      fileName = NOT_EXPORTED; // the file may no longer be up to date
      byId("saved").hidden = true;
    }
    byId("tally").textContent = made.length ? `So far: ${tally(made)}.` : "There are none yet.";
    showCommands();
    showOverruled();
  });
}
