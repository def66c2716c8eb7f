// Examples of each pair of classes, and the offer to merge. The words are in the markup.

import { bySplit, className, data } from "../../_report/templates/data.js";
import { all, button, element } from "../../_report/templates/dom.js";
import { showObjects } from "../../_report/templates/list.js";
import { classLabel } from "../../_report/templates/marks.js";
import { memberCards } from "../../_report/templates/members.js";
import { offerMerge } from "../../_report/templates/merging.js";
import { whenFirstShown } from "../../_report/templates/router.js";
import { count } from "../../_report/templates/words.js";

const EXAMPLES = 2;

/** @param {number} given */
const membersOf = (given) => (bySplit.get("train") ?? []).filter((i) => data.given[i] === given);

/**
 * The examples are those that are predicted as the other class. Of twins, the least doubtful come first, since
 * the others are doubted for a third class.
 * @param {number} given @param {number} other @param {boolean} areTwins
 */
function side(given, other, areTwins) {
  const members = membersOf(given);
  const confused = members.filter((i) => data.predicted[i] === other);
  const title = `${className(given)}, predicted as ${className(other)}`;
  const open = () => showObjects(title, confused);
  const list = button(open, `${count(confused.length)} predicted as ${className(other)}`);
  const header = element("header", "", classLabel(given), confused.length > 0 && list);
  const examples = [...(confused.length ? confused : members)];
  if (areTwins) examples.reverse();
  return element("section", "", header, memberCards(examples, EXAMPLES).cards);
}

/** @param {number} first @param {number} second */
function mergeOffers(first, second) {
  const offer = element("div", "controls merge-offer");
  const buttons = [
    [first, second],
    [second, first],
  ].map((pair) => {
    const [from, into] = pair.map(className);
    return button(() => offerMerge(from, into, offer), `Merge ${from} into ${into}…`);
  });
  return [element("div", "actions", ...buttons), offer];
}

/** @param {HTMLElement} article */
function fillPair(article) {
  const first = Number(article.dataset.first);
  const second = Number(article.dataset.second);
  const areTwins = "twins" in article.dataset;
  const sides = [side(first, second, areTwins), side(second, first, areTwins)];
  article.append(element("div", "halves", ...sides));
  if (areTwins && data.whole) article.append(...mergeOffers(first, second));
}

/** @param {HTMLElement} article */
function fillSwallower(article) {
  const label = Number(article.dataset.swallows);
  const sources = new Set(article.dataset.sources?.trim().split(" ").map(Number));
  const taken = membersOf(label).filter((i) => sources.has(data.predicted[i]));
  if (!taken.length) return;
  const open = () =>
    showObjects(`${className(label)}, predicted as a class that it swallows`, taken);
  const list = button(open, `List the ${count(taken.length)} that are predicted as those`);
  article.append(memberCards(taken).cards, element("div", "actions", list));
}

whenFirstShown("overlaps", () => {
  all("[data-swallows]").forEach(fillSwallower);
  all("[data-first]").forEach(fillPair);
});
