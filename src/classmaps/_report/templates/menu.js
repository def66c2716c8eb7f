// The short menu above the review's keys: of classes, or of sets to decide at once.

import { byId, element, fill, input, meter } from "./dom.js";
import { clamp } from "./geometry.js";
import { hasSets } from "./sets.js";
import { percent } from "./words.js";

/** @typedef {{ content: import("./dom.js").Child[], take: () => unknown }} Option */

const MOST_CLASSES = 10;
const typed = input("queue-typed");
/** @type {Option[]} */
let options = [];
let marked = 0;

export const isMenuOpen = () => !byId("queue-ask").hidden;

export function closeMenu() {
  byId("queue-ask").hidden = true;
}

/** @param {number} place */
function mark(place) {
  marked = clamp(place, 0, options.length - 1);
  for (const [n, each] of [...byId("queue-options").children].entries()) {
    each.ariaSelected = String(n === marked);
    if (n === marked) each.scrollIntoView({ block: "nearest" });
  }
  typed.setAttribute("aria-activedescendant", `option-${marked}`);
}

/** @param {Option[]} offered @param {(take: () => unknown) => unknown} run takes a click's option */
function open(offered, run = (take) => take()) {
  options = offered;
  byId("queue-ask").hidden = false;
  const buttons = options.map(({ content, take }, n) =>
    element(
      "button",
      { id: `option-${n}`, role: "option", tabIndex: -1, onclick: () => run(take) },
      ...content,
    ),
  );
  fill(byId("queue-options"), ...buttons);
  mark(0);
}

/** @param {[words: string, take: () => void][]} offered */
export function askNumber(offered) {
  typed.hidden = true;
  open(
    offered.map(([words, take], n) => ({
      content: [element("kbd", "", String(n + 1)), words],
      take,
    })),
  );
}

/** Lower is better. @param {string} name @param {string} wanted */
function closeness(name, wanted) {
  if (name === wanted) return 0;
  if (name.toLowerCase() === wanted.toLowerCase()) return 1;
  return name.toLowerCase().startsWith(wanted.toLowerCase()) ? 2 : 3;
}

/**
 * Among equally good matches, the likeliest comes first.
 * @param {{ name: string, chance: number }[]} choices
 * @param {(name: string) => unknown} take
 * @param {(take: () => unknown) => unknown} run
 */
export function askClass(choices, take, run) {
  function offer() {
    const wanted = typed.value.trim();
    const matches = choices
      .filter(({ name }) => name.toLowerCase().includes(wanted.toLowerCase()))
      .sort((a, b) => closeness(a.name, wanted) - closeness(b.name, wanted));
    /** @type {Option[]} */
    const offered = matches.slice(0, MOST_CLASSES).map(({ name, chance }) => ({
      content: [
        element("bdi", "", name),
        meter(chance || 0),
        element("span", "n", percent(chance)),
      ],
      take: () => take(name),
    }));
    if (wanted && !choices.some(({ name }) => name === wanted)) {
      const twin = choices.find(({ name }) => closeness(name, wanted) === 1);
      const words = `New ${hasSets ? "label" : "class"}: ${wanted}${twin ? `, beside ${twin.name}` : ""}`;
      offered.push({ content: [words], take: () => take(wanted) });
    }
    open(offered, run);
  }
  typed.hidden = false;
  typed.value = "";
  typed.oninput = offer;
  offer();
  typed.focus();
}

/** What the key does in the open menu, if anything. @param {string} key */
export function menuTakes(key) {
  if (key === "Enter") return () => options[marked]?.take();
  if (key === "ArrowDown") return () => mark(marked + 1);
  if (key === "ArrowUp") return () => mark(marked - 1);
  return typed.hidden ? options[Number(key) - 1]?.take : undefined;
}

/** For a key that was pressed before the menu opened. @param {string} key */
export function typeInMenu(key) {
  if (key === "Backspace") typed.value = typed.value.slice(0, -1);
  else if ([...key].length === 1) typed.value += key;
  typed.dispatchEvent(new Event("input"));
}
