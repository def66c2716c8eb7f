// An object at a glance.

import { cellsOf } from "./cells.js";
import { bySplit, data, titleOf } from "./data.js";
import { element } from "./dom.js";
import { picture } from "./pictures.js";
import { fromMatch, hasMatch, marked } from "./search.js";
import { decisionBadge, labelChange, verdictBadge } from "./statements.js";

const GIST_CHARACTERS = 400;
const GIST_CELLS = 3;

/** The start of its text, or its most unusual cells. @param {number} i */
export function gist(i) {
  const cells = cellsOf(i);
  const matching = cells.filter((cell) => hasMatch(cell.text));
  const inOrder = [...new Set([...matching, ...cells])];
  const prose = (matching.length ? matching : cells).find((cell) => cell.isProse);
  if (prose) {
    return element(
      "span",
      "gist prose",
      ...marked(fromMatch(prose.text).slice(0, GIST_CHARACTERS)),
    );
  }
  const pairs = inOrder
    .filter((cell) => !cell.isProse)
    .slice(0, GIST_CELLS)
    .map(({ name, text }) =>
      element("span", "pair", `${name} `, element("span", "value", ...marked(text || "empty"))),
    );
  return element("span", "gist", ...pairs);
}

/** @param {number} i @param {(i: number) => void} open */
export function card(i, open) {
  const image = picture(i);
  const made = element("button", { className: "card", title: titleOf(i), onclick: () => open(i) });
  made.dataset.object = String(i);
  if (image) {
    made.classList.add("tile");
    made.append(element("b", "unseen", titleOf(i)), image, labelChange(i, true), decisionBadge(i));
    if (data.test[i] && bySplit.size > 1) made.append(element("span", "badge split", "test"));
  } else {
    const title = element("b", "", titleOf(i));
    const head = element(
      "span",
      "head",
      labelChange(i, true),
      decisionBadge(i),
      verdictBadge(i),
      title,
    );
    made.append(head, gist(i));
  }
  return made;
}
