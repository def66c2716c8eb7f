// In the review of sets: adding and removing labels, one key each, before the set is saved.

import { data, isDoubted } from "./data.js";
import { all, button, element, fill, meter } from "./dom.js";
import { members, spell, withLabel } from "./notation.js";
import { labelChances, labelNames, labelsIn } from "./sets.js";
import { allDecisions, presentLabel } from "./store.js";
import { percent } from "./words.js";

const KEYED = 9; // labels, by the keys 1 to 9
const LEAST_OFFERED = 0.02; // less likely labels are only in the menu

/** The fit's labels and those that decisions have made, the likeliest first. @param {number} i */
export function labelChoices(i) {
  const chances = labelChances(i);
  const decided = allDecisions().flatMap((made) => members(made.new_label));
  const names = new Set([...chances.keys(), ...labelsIn(data.given[i]), ...labelNames, ...decided]);
  return [...names].map((name) => ({ name, chance: chances.get(name) ?? NaN }));
}

export class Draft {
  element = element("div", "toggles");
  #object;
  #save;
  #run;
  #first;
  #spelt;
  #offered;

  /** @param {number} i @param {(spelt: string) => unknown} save @param {(work: () => unknown) => unknown} run */
  constructor(i, save, run) {
    this.#object = i;
    this.#save = save;
    this.#run = run;
    this.#first = presentLabel(i);
    this.#spelt = this.#first ?? spell([]);
    const inSets = new Set([...members(this.#first), ...labelsIn(data.other[i])]);
    const likely = [...labelChances(i)].filter(([, chance]) => chance >= LEAST_OFFERED);
    const most = Math.max(KEYED, inSets.size);
    this.#offered = [...new Set([...inSets, ...likely.map(([name]) => name)])].slice(0, most);
    this.#draw();
  }

  /** For an unlabelled object, even no label at all is an answer. */
  get isChanged() {
    return this.#spelt !== this.#first;
  }

  /** @param {string} name */
  toggle(name) {
    if (!this.#offered.includes(name)) this.#offered.push(name);
    this.#spelt = withLabel(this.#spelt, name, !members(this.#spelt).includes(name));
    const hadFocus = this.element.contains(document.activeElement);
    this.#draw();
    if (hadFocus) all("button", this.element)[this.#offered.indexOf(name)].focus();
  }

  /** What the key does, if anything. @param {string} key */
  takes(key) {
    if (key === "Enter" && this.isChanged) return () => this.#save(this.#spelt);
    const name = this.#offered[Number(key) - 1];
    return name === undefined ? undefined : () => this.toggle(name);
  }

  /** @param {string} name */
  #doubtOn(name) {
    const i = this.#object;
    const isGiven = labelsIn(data.given[i]).includes(name);
    if (!isDoubted(i) || isGiven === labelsIn(data.suggestion[i]).includes(name)) return null;
    return element("span", "badge doubt", isGiven ? "may be wrong" : "may be missing");
  }

  #draw() {
    const chances = labelChances(this.#object);
    const toggles = this.#offered.map((name, place) =>
      element(
        "button",
        {
          ariaPressed: String(members(this.#spelt).includes(name)),
          onclick: () => this.toggle(name),
        },
        place < KEYED && element("kbd", "", String(place + 1)),
        element("bdi", "", name),
        chances.has(name) && meter(chances.get(name) ?? 0),
        element("span", "n", percent(chances.get(name) ?? NaN)),
        this.#doubtOn(name),
      ),
    );
    const save = button(
      () => this.#run(() => this.#save(this.#spelt)),
      element("kbd", "", "Enter"),
      members(this.#spelt).length ? "Save these labels" : "Save with no labels",
    );
    save.className = "primary";
    fill(this.element, ...toggles, this.isChanged && save);
  }
}
