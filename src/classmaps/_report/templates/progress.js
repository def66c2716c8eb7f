// While deciding: the hit rate, what remains, and whether to go on.

import { data, everything, isDoubted } from "./data.js";
import { byId, element, fill } from "./dom.js";
import { isWrong, remaining } from "./interval.js";
import { allDecisions, keyOfDecision, objectAt, sourceLabel, undecided } from "./store.js";
import { count, counted } from "./words.js";

const LATEST = 20; // decisions by which the list is judged
const DRY = 1; // with no more wrong labels than this among them, the list has run dry

/** @param {ReturnType<typeof remaining>} rest */
function showRemaining(rest) {
  byId("rest").hidden = !rest;
  if (!rest) return;
  const { checked, wrong, interval } = rest;
  const range = interval && `${count(interval.low)} to ${count(interval.high)}`;
  byId("remaining").textContent = range ?? "Not known yet";
  byId("remaining-basis").textContent = interval
    ? `A 95% interval. ${count(wrong)} of ${counted(checked, "spot check")} had a wrong label.`
    : `It takes ${data.sampling?.fewest} spot checks, and you have made ${count(checked)}.`;
  byId("remaining-now").hidden = !interval;
  byId("remaining-now").textContent =
    `Wrong labels left after your decisions: ${range} (95% interval).`;
}

/** The doubtful labels that were passed by, if the latest were not doubtful. @param {Decision[]} latest */
function passedBy(latest) {
  const doubted = latest.filter((made) => isDoubted(objectAt.get(keyOfDecision(made)) ?? NaN));
  if (doubted.length > LATEST / 2) return 0;
  return undecided(everything.filter((i) => isDoubted(i) && sourceLabel(i) !== null)).length;
}

/** The words, and whether the list has run dry. @param {Decision[]} latest @returns {[string, boolean]} */
function advice(latest) {
  const hits = latest.filter(isWrong).length;
  if (hits > DRY) return [`Go on: ${hits} of the last ${latest.length} were wrong.`, false];
  if (latest.length < LATEST) {
    return [`Stop once ${LATEST} in a row from the list turn up hardly any wrong label.`, false];
  }
  const unseen = passedBy(latest);
  if (unseen > DRY) return [`Go on: ${count(unseen)} doubtful labels are still undecided.`, false];
  const openChecks = undecided(data.spotChecks).length;
  const when = openChecks ? ` after the last ${counted(openChecks, "spot check")}` : "";
  const dry = `The list has run dry, with ${hits} wrong in the last ${LATEST}.`;
  return [`${dry} It is reasonable to stop${when}.`, true];
}

export function showProgress() {
  const decisions = allDecisions();
  const fromList = decisions.filter((made) => made.fromList);
  const hits = fromList.filter(isWrong).length;
  const latest = fromList.slice(-LATEST);
  byId("queue-yield").textContent = fromList.length
    ? `${count(hits)} of ${count(fromList.length)} (${Math.round((100 * hits) / fromList.length)}%)`
    : "None yet";
  const ticks = Array.from({ length: LATEST }, (_, place) => {
    if (!latest[place]) return element("i", "");
    return element("i", isWrong(latest[place]) ? "hit" : "miss");
  });
  fill(byId("latest"), ...ticks);
  showRemaining(remaining(decisions));

  const [words, isDry] = advice(latest);
  byId("advice").textContent = words;
  byId("advice-near").textContent = words;
  byId("only-checks").hidden = !isDry || !undecided(data.spotChecks).length;
}
