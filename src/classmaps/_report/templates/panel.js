// The side panel: one object in full, beside the maps and the list.

import { fetchContents } from "./beyond.js";
import { cellsOf, isUnusual } from "./cells.js";
import { data, score, splitOf, titleOf } from "./data.js";
import { decider } from "./deciders.js";
import { byId, element, fill } from "./dom.js";
import { hasPictures, picture } from "./pictures.js";
import { marked } from "./search.js";
import { disputeWords, labelChange, posteriorBars, reasonFor, verdictBadge } from "./statements.js";
import { findingDetails } from "./findings.js";
import { decimals } from "./words.js";

/** @type {[string, Score][]} */
const SCORES = [
  ["Suspicion", "suspicion"],
  ["PAC", "pac"],
  ["Farness", "farness"],
];
const LIKELIEST = 3;
const panel = byId("object");

/** What Escape returns to. @type {Element | null} */
let opener = null;

/** @param {import("./cells.js").Cell[]} cells */
function cellTable(cells) {
  const titles = ["Most unusual first", "Value", "Usual"].map((text) => element("th", "", text));
  const rows = cells.map((cell) => {
    const texts = [cell.name, cell.text, cell.usual].map((text) => element("td", "", text));
    return element("tr", isUnusual(cell) ? "unusual" : "", ...texts);
  });
  return element("div", "scroll", element("table", "", element("tr", "", ...titles), ...rows));
}

/** @param {number} i */
function scoreList(i) {
  const present = SCORES.filter(([, name]) => !Number.isNaN(score(name, i)));
  const entries = present.map(([title, name]) =>
    element("div", "", element("dt", "", title), element("dd", "", decimals(score(name, i)))),
  );
  return element("dl", "scores", ...entries);
}

function close() {
  panel.classList.remove("open");
  if (opener instanceof HTMLElement) opener.focus();
}

/** @param {number | undefined} i */
export function showObject(i) {
  panel.dataset.object = String(i ?? "");
  if (i === undefined) return fill(panel, element("p", "hint", "No object is chosen."));
  fetchContents([i]).then((came) => came && panel.dataset.object === String(i) && showObject(i));
  const dispute = disputeWords(i);
  const cells = cellsOf(i);
  const prose = cells.filter((cell) => cell.isProse);
  const others = cells.filter((cell) => !cell.isProse);
  const image = picture(i);
  const isOmitted = (hasPictures && !image) || (data.columns !== null && !cells.length);
  fill(
    panel,
    element("header", "", element("h3", "", titleOf(i)), verdictBadge(i)),
    labelChange(i),
    image,
    ...prose.map((cell) =>
      element("p", { className: "prose", title: cell.name }, ...marked(cell.text)),
    ),
    element("p", "reason", reasonFor(i)),
    dispute && element("p", "remark-box", dispute),
    ...findingDetails(i),
    decider(i),
    element("h4", "", "The classifier's probabilities"),
    posteriorBars(i, LIKELIEST),
    scoreList(i),
    others.length > 0 && cellTable(others),
    isOmitted &&
      element("p", "hint", "To stay small, this page leaves out this object's contents."),
    element("p", "hint", `Row ${data.row[i]} of ${splitOf(i)}, counted from 0.`),
    element("button", { className: "close", ariaLabel: "Close", onclick: close }, "×"),
  );
}

/** On a narrow screen, the panel covers the view until it is closed. @param {number} i */
export function openObject(i) {
  showObject(i);
  opener = document.activeElement;
  panel.classList.add("open");
  panel.focus({ preventScroll: true });
  panel.scrollTop = 0;
}

panel.addEventListener("keydown", (event) => {
  if (event.key === "Escape") close();
});
