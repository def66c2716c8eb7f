// Who voted for what.

import { className, data, groupBy } from "../../_report/templates/data.js";
import { all, element, option } from "../../_report/templates/dom.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { addFilter } from "../../_report/templates/filters.js";
import { showList } from "../../_report/templates/list.js";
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

const voters = annotators.map((name, place) => option(place, name));
const menu = element("select", { id: "only-annotator" }, option("", "anyone"), ...voters);
const agreement = element(
  "select",
  { id: "only-dissent" },
  option("", "any"),
  option("differs", "differs from the label"),
);

/** Those of the annotator that the list is filtered by, or else all. @param {number} i */
function chosenVotes(i) {
  const { who = [], labels = [] } = votesOn.get(i) ?? {};
  return labels.filter((_, place) => !menu.value || who[place] === Number(menu.value));
}

/** @param {number} i @param {string} label */
const differs = (i, label) => label !== className(data.given[i]);

/** @param {number} i */
function ownVote(i) {
  const [label] = menu.value ? chosenVotes(i) : [];
  if (label === undefined) return null;
  const kind = differs(i, label) ? "badge vote remark" : "badge vote";
  return element(
    "span",
    kind,
    `${annotators[Number(menu.value)]} voted `,
    element("bdi", "", label),
  );
}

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
additions.remarks.push(ownVote);
addFilter("Voted on by", menu, (i) => chosenVotes(i).length > 0);
addFilter("Their vote", agreement, (i) => chosenVotes(i).some((label) => differs(i, label)));
for (const each of all("[data-annotator]")) {
  const { annotator = "", vote = "" } = each.dataset;
  each.onclick = () => showList({ [menu.id]: annotator, [agreement.id]: vote });
}
