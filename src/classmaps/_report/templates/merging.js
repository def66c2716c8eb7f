// Merging two classes, and suggesting the merged one no more.

import { classNames, data, everything, posteriors } from "./data.js";
import { announce, decideAll, onDecided } from "./decisions.js";
import { button, byId, element, fill, option, select } from "./dom.js";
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

/** Says what it would do, and waits for a second click. @param {string} from @param {string} into */
function offer(from, into) {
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
  fill(
    byId("merge-offer"),
    element("p", "", `${from} has ${counted(members.length, "object")}.`, decided > 0 && ofDecided),
    open.length > 0 &&
      button(merge(open), `Merge ${count(open.length)}${decided ? " others" : ""}`),
    decided > 0 && button(merge(members), `Merge all, and replace ${counted(decided, "decision")}`),
    button(() => fill(byId("merge-offer")), "Cancel"),
  );
}

export function setUpMerging() {
  if (!data.whole) return;
  for (const id of ["merge-from", "merge-into"]) {
    select(id).append(...classNames.map((name) => option(name, name)));
    select(id).oninput = () => fill(byId("merge-offer"));
  }
  select("merge-into").selectedIndex = 1;
  byId("merge").onclick = () => {
    const from = select("merge-from").value;
    const into = mergedInto(select("merge-into").value);
    if (from === into) announce("Choose two different classes.");
    else offer(from, into);
  };
  onDecided(() => fill(byId("merge-offer"))); // its counts may no longer hold
}
