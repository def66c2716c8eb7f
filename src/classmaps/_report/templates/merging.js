// Merging two classes, and suggesting the merged one no more.

import { className, classNames, data, everything, isDoubted, posteriors } from "./data.js";
import { announce, decideAll, onDecided } from "./decisions.js";
import { all, button, byId, element, fill, option, select } from "./dom.js";
import { decisionOn, disputeOn, presentLabel, state } from "./store.js";
import { count, counted } from "./words.js";

const fitted = { other: [...data.other], suggestion: [...data.suggestion] };
let followed = "[]";

/** The class that this one has gone into, or itself. @param {string} name */
export const mergedInto = (name) =>
  state.merges.reduce((now, [from, into]) => (now === from ? into : now), name);

export function followMerges() {
  if (followed === JSON.stringify(state.merges)) return;
  followed = JSON.stringify(state.merges);
  const codes = data.names.map((name) => data.names.indexOf(mergedInto(name)));
  for (const i of everything) {
    const own = codes[data.given[i]];
    const suggested = codes[fitted.suggestion[i]] ?? -1;
    data.suggestion[i] = suggested === own ? data.given[i] : suggested;
    const rivals = [fitted.other[i], ...posteriors(i).keys()].map((code) => codes[code]);
    data.other[i] = rivals.find((code) => code !== own) ?? own;
  }
}

/**
 * Says in `place` what it would do, and waits for a second click.
 * @param {string} from
 * @param {string} wanted
 * @param {HTMLElement} place of the class `merge-offer`
 */
export function offerMerge(from, wanted, place) {
  const into = mergedInto(wanted);
  if (from === into) return announce("Choose two different classes.");
  const members = everything.filter((i) => presentLabel(i) === from && !disputeOn(i));
  const open = members.filter((i) => decisionOn(i)?.bulk ?? true);
  const decided = members.length - open.length;
  /** @param {number[]} objects */
  const merge = (objects) => () =>
    decideAll(
      objects.map((i) => ({ i, choice: "relabel", label: into, bulk: true })),
      `Merged ${from} into ${into}: ${counted(objects.length, "object")}.`,
      [from, into],
    );
  const ofDecided = ` ${count(decided)} of them were decided one by one.`;
  const unseen = open.filter((i) => isDoubted(i) && className(data.suggestion[i]) !== into).length;
  const ofUnseen =
    ` Merged objects count as decided, so first review the ${count(unseen)} ` +
    "for which a third class is suggested.";
  const size = `${from} has ${counted(members.length, "object")}.`;
  fill(
    place,
    element("p", "", size, decided > 0 && ofDecided, unseen > 0 && ofUnseen),
    open.length > 0 &&
      button(merge(open), `Merge ${count(open.length)}${decided ? " others" : ""}`),
    decided > 0 && button(merge(members), `Merge all, and replace ${counted(decided, "decision")}`),
    button(() => fill(place), "Cancel"),
  );
  place.scrollIntoView({ block: "nearest" });
}

export function setUpMerging() {
  if (!data.whole || data.sets) return;
  for (const id of ["merge-from", "merge-into"]) {
    select(id).append(...classNames.map((name) => option(name, name)));
    select(id).oninput = () => fill(byId("merge-offer"));
  }
  select("merge-into").selectedIndex = 1;
  byId("merge").onclick = () =>
    offerMerge(select("merge-from").value, select("merge-into").value, byId("merge-offer"));
  onDecided(() => all(".merge-offer").forEach((each) => fill(each))); // counts may no longer hold
}
