// What the library says of an object, as elements.

import { className, data, isDoubted, posteriors, score, verdictOf } from "./data.js";
import { all, element, meter } from "./dom.js";
import { classLabel, setLabel } from "./marks.js";
import { hasSets, inWords, isSet, labelChances } from "./sets.js";
import { decisionOn, disputeOn } from "./store.js";
import { percent } from "./words.js";

/** @param {number} code */
export function quoted(code) {
  const words = isSet(code) ? inWords(className(code)) : className(code);
  return `\u201c${words}\u201d`;
}

/** @param {number} i */
export function verdictBadge(i) {
  const badge = element("span", "badge", verdictOf(i));
  badge.dataset.verdict = verdictOf(i);
  return badge;
}

/** Its label, and the suggested one if that differs. @param {number} i @param {boolean} [isBrief] */
export function labelChange(i, isBrief = false) {
  if (isSet(data.suggestion[i])) {
    return element("span", "change", setLabel(data.suggestion[i], data.given[i]));
  }
  const change = element("span", "change", classLabel(data.given[i], isBrief));
  if (isDoubted(i)) {
    change.append(
      element(
        "span",
        "to",
        element("span", "arrow", " → "),
        classLabel(data.suggestion[i], isBrief),
      ),
    );
  }
  return change;
}

/** @param {number} i */
export function reasonFor(i) {
  /** @type {Record<string, string>} */
  const values = {
    given: quoted(data.given[i]),
    predicted: quoted(data.predicted[i]),
    other: quoted(data.other[i]),
    farness: percent(score("farness", i)),
    suspicion: percent(score("suspicion", i)),
    ifJudged: percent(score("if_judged", i)),
  };
  return data.reasonTexts[data.reasons[i]].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** @param {number} i @param {number} most */
export function posteriorBars(i, most) {
  /** @type {[HTMLElement, number][]} */
  const chances = hasSets
    ? [...labelChances(i)].map(([name, share]) => [element("bdi", "", name), share])
    : [...posteriors(i)].map(([code, share]) => [classLabel(code), share]);
  const likely = chances.slice(0, most).filter(([, share]) => share > 0);
  const bars = likely.map(([name, share]) =>
    element("li", "", name, meter(share), element("span", "n", percent(share))),
  );
  return element("ul", "bars", ...bars);
}

/** @param {Decision} made */
export function choiceWords(made) {
  const words = {
    keep: `keeps ${made.given ?? "it unlabelled"}`,
    drop: "drops it",
    relabel: `says ${inWords(made.new_label)}`,
  };
  return words[made.decision];
}

/** @param {HTMLElement} badge */
function showDecision(badge) {
  const i = Number(badge.dataset.object);
  const made = decisionOn(i);
  const words = { keep: "kept", drop: "dropped", relabel: `now ${inWords(made?.new_label)}` };
  const by = made?.reviewer ? `, by ${made.reviewer}` : "";
  if (made) badge.textContent = words[made.decision] + by;
  else badge.textContent = disputeOn(i) ? "disputed" : "";
}

/** Who chose what, if reviewers disagree. @param {number} i */
export function disputeWords(i) {
  const choices = disputeOn(i)?.map((made) => `${made.reviewer} ${choiceWords(made)}`);
  return choices ? `Reviewers disagree: ${choices.join("; ")}. Your decision settles it.` : null;
}

/** What was decided. `refreshDecisionBadges` keeps it up to date. @param {number} i */
export function decisionBadge(i) {
  const badge = element("span", "badge decision");
  badge.dataset.object = String(i);
  showDecision(badge);
  return badge;
}

export const refreshDecisionBadges = () => all(".decision").forEach(showDecision);
