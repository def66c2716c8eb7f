// Buttons that decide on one object, or on many.

import { className, data, isDoubted, posteriors, titleOf } from "./data.js";
import { announce, decide, decideAll, knownClasses } from "./decisions.js";
import { all, button, element, fill, option } from "./dom.js";
import { mergedInto } from "./merging.js";
import { members, withLabel } from "./notation.js";
import { hasSets, labelNames } from "./sets.js";
import { quoted } from "./statements.js";
import { decisionOn, presentLabel, undecided } from "./store.js";
import { labelChoices } from "./toggling.js";
import { count, counted, percent } from "./words.js";

/** Every class, those that decisions made too, the likeliest first. @param {number} i */
export function classChoices(i) {
  const likeliest = [...posteriors(i)];
  const chances = new Map(likeliest.map(([code, share]) => [className(code), share]));
  const names = new Set([...chances.keys(), ...knownClasses()].map(mergedInto));
  return [...names].map((name) => ({ name, chance: chances.get(name) ?? NaN }));
}

/** The suggested set, and the present one with each label added or removed. @param {number} i */
function setOptions(i) {
  const present = presentLabel(i);
  const toggles = labelChoices(i).map(({ name }) => {
    const isWanted = !members(present).includes(name);
    return option(withLabel(present, name, isWanted), `${isWanted ? "add" : "remove"} ${name}`);
  });
  return [option(className(data.other[i]), quoted(data.other[i])), ...toggles];
}

/** @param {HTMLElement} group */
function showChoice(group) {
  const made = decisionOn(Number(group.dataset.object));
  for (const each of group.querySelectorAll("button")) {
    each.ariaPressed = String(each.value === made?.decision);
  }
  const labels = group.querySelector("select");
  if (labels && hasSets) fill(labels, ...setOptions(Number(group.dataset.object)));
  if (!labels || !made?.new_label) return;
  const label = made.new_label;
  if (![...labels.options].some((each) => each.value === label))
    labels.append(option(label, label));
  labels.value = label;
}

export const refreshDeciders = () => all(".decide").forEach(showChoice);

/** @param {number} i */
export function decider(i) {
  const options = (hasSets ? [] : classChoices(i)).map(({ name, chance }) =>
    option(name, Number.isNaN(chance) ? name : `${name} (${percent(chance)})`),
  );
  const labels = element("select", { ariaLabel: `New label for ${titleOf(i)}` }, ...options);
  labels.value = className(data.other[i]);
  labels.onchange = () => decide([i], "relabel", labels.value);
  /** A second click reopens it. @param {Choice} value @param {string} text */
  function toggle(value, text) {
    const onclick = () =>
      decide([i], decisionOn(i)?.decision === value ? null : value, labels.value);
    return element("button", { value, onclick }, text);
  }
  const group = element(
    "div",
    { className: "decide", role: "group", ariaLabel: `Decision on ${titleOf(i)}` },
    toggle("keep", "Keep"),
    toggle("drop", "Drop"),
    toggle("relabel", "Relabel"),
    labels,
  );
  group.dataset.object = String(i);
  showChoice(group);
  return group;
}

/** A name that differs from a class's only in its case is that class. @param {string} typed */
function classMeant(typed) {
  const classes = hasSets ? new Set(labelNames) : knownClasses();
  if (classes.has(typed)) return typed;
  return [...classes].find((name) => name.toLowerCase() === typed.toLowerCase()) ?? typed;
}

export const UNSEEN_WARNING =
  "Suggestions that are accepted unseen can make your model worse, since they repeat its errors.";

/** It asks first, and leaves the objects alone that have no suggestion. @param {number[]} objects */
function acceptButton(objects) {
  const doubted = () => undecided(objects).filter(isDoubted);
  function accept() {
    warning.remove();
    if (doubted().length) decide(doubted(), "relabel");
    else announce("None of these has a suggestion left.");
  }
  const size = doubted().length;
  /** @type {HTMLElement} */
  const warning = element(
    "p",
    { className: "unseen-warning", role: "alert" },
    UNSEEN_WARNING,
    button(accept, `Accept ${count(size)} unseen`),
    button(() => warning.remove(), "Cancel"),
  );
  /** @type {HTMLElement} */
  const offer = button(
    () => (size > 1 ? offer.parentElement?.append(warning) : accept()),
    `Accept ${counted(size, "suggestion")}`,
  );
  return size > 0 && offer;
}

/**
 * Decides on all of `objects` that have no decision yet.
 * @param {number[]} objects
 * @param {string[]} [labels] if the objects are one and the same: those that they might all get
 */
export function bulkDecider(objects, labels) {
  const label = element("input", {
    placeholder: hasSets ? "a label" : "any class",
    ariaLabel: "New label for all",
  });
  label.setAttribute("list", "class-names");
  /** @param {Choice} choice @param {string} [to] */
  function act(choice, to) {
    const open = undecided(objects);
    if (open.length) decide(open, choice, to);
    else announce("These are all decided.");
  }
  function relabel() {
    if (label.value.trim()) act("relabel", classMeant(label.value.trim()));
    else label.focus();
  }
  /** @param {boolean} isWanted */
  function toggle(isWanted) {
    const name = classMeant(label.value.trim());
    if (!name) return label.focus();
    // One bulk change may follow another.
    const inBulk = objects.filter((i) => decisionOn(i)?.bulk && presentLabel(i) !== null);
    const changed = [...undecided(objects), ...inBulk].filter(
      (i) => members(presentLabel(i)).includes(name) !== isWanted,
    );
    const wishes = changed.map((i) => ({
      i,
      choice: /** @type {Choice} */ ("relabel"),
      label: withLabel(presentLabel(i), name, isWanted),
      bulk: true,
    }));
    const whom = counted(wishes.length, "object");
    decideAll(wishes, isWanted ? `Added ${name} to ${whom}.` : `Removed ${name} from ${whom}.`);
  }
  const typing = hasSets
    ? [button(() => toggle(true), "Add"), button(() => toggle(false), "Remove")]
    : [button(relabel, "Relabel as")];
  const offers = labels?.map((name) => button(() => act("relabel", name), `All ${name}`));
  return element(
    "div",
    { className: "bulk", role: "group" },
    element("span", "hint", `All ${count(objects.length)}:`),
    button(() => act("keep"), "Keep"),
    button(() => act("drop"), "Drop"),
    ...(offers ?? [acceptButton(objects)]),
    element("span", "joined", ...typing, label),
  );
}
