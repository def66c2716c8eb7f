// The object under review, beside its nearest neighbours in two classes.

import { cellsOf, isUnusual } from "./cells.js";
import { className, data, isDoubted, spotChecks, titleOf } from "./data.js";
import { element } from "./dom.js";
import { classLabel, setLabel } from "./marks.js";
import { picture } from "./pictures.js";
import { decisionBadge, disputeWords, reasonFor, verdictBadge } from "./statements.js";
import { presentLabel } from "./store.js";
import { findingDetails } from "./findings.js";

/** @typedef {{ code: number, near: number[] }} Side */

const NEIGHBOURS = 3;
const MOST_CELLS = 40;
const neighbours = new Map(data.neighbours.map(([i, ...sides]) => [i, sides]));

/** Without neighbours that the reader has taken out of their class. @param {number} i @returns {Side[]} */
function sidesOf(i) {
  const sides = [data.given[i], data.other[i]].map((code, side) => {
    const still = (neighbours.get(i)?.[side] ?? []).filter(
      (j) => presentLabel(j) === className(code),
    );
    return { code, near: still.slice(0, NEIGHBOURS) };
  });
  return sides.filter(({ near }) => near.length);
}

/** Its image and its texts. @param {number} i */
function contents(i) {
  const prose = cellsOf(i).filter((cell) => cell.isProse);
  const image = picture(i);
  const texts = prose.map((cell) =>
    element("p", { className: "prose", title: cell.name }, cell.text),
  );
  return image ? [image, ...texts] : texts;
}

/** @param {number} i @param {Side[]} sides */
function contentsBeside(i, sides) {
  const own = contents(i);
  if (!own.length) return null;
  const sections = sides.map(({ code, near }) => {
    const figures = near.map((j) =>
      element("figure", "", ...contents(j), element("figcaption", "", titleOf(j))),
    );
    return element(
      "section",
      "near",
      element("h3", "", "Nearest in ", classLabel(code)),
      ...figures,
    );
  });
  return element("div", "beside", element("section", "large", ...own), ...sections);
}

/** The neighbours show the object's columns in its order. @param {number} i @param {Side[]} sides */
function cellsBeside(i, sides) {
  const cells = cellsOf(i)
    .filter((cell) => !cell.isProse)
    .slice(0, MOST_CELLS);
  if (!cells.length) return null;
  const others = sides.flatMap(({ near }) =>
    near.map((j, place) => ({
      title: titleOf(j),
      edge: place ? "" : "edge",
      texts: new Map(cellsOf(j).map((cell) => [cell.name, cell.text])),
    })),
  );
  const headings = sides.map(({ code, near }) =>
    element("th", { colSpan: near.length, className: "edge" }, "Nearest in ", classLabel(code)),
  );
  const rows = cells.map((cell) => {
    const theirs = others.map(({ edge, texts }) => element("td", edge, texts.get(cell.name) ?? ""));
    const own = element("td", "own", cell.text);
    return element(
      "tr",
      isUnusual(cell) ? "unusual" : "",
      element("td", "", cell.name),
      own,
      ...theirs,
    );
  });
  const titles = others.map(({ edge, title }) => element("td", edge, title));
  const table = element(
    "table",
    "compared",
    element("tr", "", element("th", ""), element("th", "own", "This object"), ...headings),
    element(
      "tr",
      "hint",
      element("td", "", "Most unusual first"),
      element("td", "own", titleOf(i)),
      ...titles,
    ),
    ...rows,
  );
  return element("div", "scroll", table);
}

/** @param {string} what @param {HTMLElement} label */
const labelled = (what, label) => element("div", "", element("span", "hint", what), label);

/**
 * @param {number} i
 * @param {string | null} pattern what decisions say of objects like it
 * @param {HTMLElement | null} toggles of its labels, if it has a set of them
 */
export function evidence(i, pattern, toggles) {
  const sides = sidesOf(i);
  const isCheck = spotChecks.has(i);
  const badge = isCheck ? element("span", "badge check", "spot check") : verdictBadge(i);
  const rival = toggles ? setLabel(data.other[i], data.given[i]) : classLabel(data.other[i]);
  const other = labelled(isDoubted(i) ? "Suggested" : "Next best", rival);
  other.classList.toggle("faint", !isDoubted(i));
  const remark = disputeWords(i) ?? (isCheck ? null : pattern); // a spot check is judged unprompted
  const check = "Drawn at random, to tell how many wrong labels remain. ";
  return [
    element("header", "", element("h2", "", titleOf(i)), badge, decisionBadge(i)),
    element("div", "labels", labelled("Given", classLabel(data.given[i])), other),
    toggles,
    element("p", "reason", isCheck && check, reasonFor(i)),
    remark ? element("p", "remark-box", remark) : null,
    contentsBeside(i, sides),
    cellsBeside(i, sides),
    ...findingDetails(i),
    !sides.length && element("p", "hint", "This page holds no neighbours for this object."),
  ];
}
