// Who voted for what.

import { groupBy } from "../../_report/templates/data.js";
import { all, element, option } from "../../_report/templates/dom.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { addFilter, showList } from "../../_report/templates/list.js";
import { count } from "../../_report/templates/words.js";

/**
 * An annotator is a place in `annotators`, or -1 if none is named.
 * @typedef {object} Votes
 * @property {string[]} annotators
 * @property {[object: number, annotators: number[], labels: string[]][]} cast
 * @property {[object: number, label: string | null][]} consensus
 */

const NAMED = 6; // annotators beside each label
/** @type {Votes} */
const held = dataOf("annotators");
const { annotators } = held;
const votesOn = new Map(held.cast.map(([i, who, labels]) => [i, { who, labels }]));
const consensus = new Map(held.consensus);

/** @param {number} i @param {string} annotator */
const hasVoted = (i, annotator) => votesOn.get(i)?.who.includes(Number(annotator)) ?? false;

/** Its labels, the commonest first; null if the page holds none. @param {number} i */
function voteList(i) {
  const votes = votesOn.get(i);
  if (!votes) return null;
  const byLabel = groupBy(votes.who.keys(), (place) => votes.labels[place]);
  const entries = [...byLabel]
    .sort((a, b) => b[1].length - a[1].length)
    .map(([label, places]) => {
      const names = places.flatMap((place) => annotators[votes.who[place]] ?? []);
      const who = names.slice(0, NAMED).join(", ") + (names.length > NAMED ? ", …" : "");
      const tally = element("b", "", `${count(places.length)} × `, element("bdi", "", label));
      return element("li", "", tally, " ", element("span", "hint", who));
    });
  const name = consensus.get(i);
  if (name) entries.push(element("li", "consensus", "Consensus: ", element("b", "", name)));
  return element("ul", "votes", element("li", "title hint", "Votes"), ...entries);
}

additions.details.push(voteList);
const voters = annotators.map((name, place) => option(place, name));
const menu = element("select", { id: "only-annotator" }, option("", "anyone"), ...voters);
addFilter("Voted on by", menu, hasVoted);
for (const each of all("[data-annotator]")) {
  each.onclick = () => showList("", { [menu.id]: each.dataset.annotator ?? "" });
}
