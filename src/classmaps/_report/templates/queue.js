// The review: one object at a time, and one key for each decision.

import { bySplit, className, data } from "./data.js";
import { additions } from "./findings.js";
import { isDoubted, measureOf, reviewOrder, score, splitOf, spotChecks } from "./data.js";
import { announce, decide, undo } from "./decisions.js";
import { button, byId, element, fill, isTyping } from "./dom.js";
import { evidence } from "./evidence.js";
import { exportDecisions } from "./exchange.js";
import { askClass, askNumber, closeMenu, isMenuOpen, menuTakes } from "./menu.js";
import { go, route, whenShown } from "./router.js";
import { posteriorBars, quoted } from "./statements.js";
import { allDecisions, decisionOn, undecided } from "./store.js";
import { count, counted } from "./words.js";

const CHECK_EVERY = 3; // places in the queue
const LIKELIEST = 4;

/** @type {number[] | undefined} */
let order;
let at = 0;
/** One that the reader has opened, and that is shown even if it is decided. @type {number | undefined} */
let opened;
/** Those that the next key decides, if not only the present one. @type {number[] | null} */
let scope = null;

/** @returns {number | undefined} */
const current = () => order?.[at];

/** With all open spot checks mixed in, in order of lot. @param {number[]} objects */
function withSpotChecks(objects) {
  const checks = undecided(data.spotChecks);
  const mixed = [];
  for (const i of objects.filter((each) => !spotChecks.has(each))) {
    mixed.push(i);
    if ((mixed.length + 1) % CHECK_EVERY === 0) mixed.push(...checks.splice(0, 1));
  }
  return [...mixed, ...checks];
}

/** @param {number[]} objects @param {number} [first] */
function begin(objects, first) {
  order = first === undefined ? objects : [first, ...objects.filter((i) => i !== first)];
  opened = first;
  at = 0;
  go("review");
}

const wholeQueue = () => withSpotChecks(undecided(reviewOrder()));

export const startReview = () => begin(wholeQueue());

/** @param {number[]} objects @param {boolean} isWholeList if so, with the spot checks */
export function startQueue(objects, isWholeList = false) {
  const open = undecided(objects);
  const checks = data.spotChecks.filter((i) => open.includes(i));
  // Spot checks alone are served in order of lot, so that any number of them is a fair sample.
  if (checks.length === open.length) begin(checks);
  else begin(isWholeList ? withSpotChecks(open) : open);
}

/** @param {number} i @param {number[]} [others] by default, the whole list follows */
export function reviewFrom(i, others) {
  begin(others ? undecided(others) : wholeQueue(), i);
}

/** @param {number | undefined} i */
function showKeys(i) {
  byId("key-k").title = i === undefined ? "" : `Keep ${className(data.given[i])}`;
  const other = i === undefined ? "the other label" : className(data.other[i]);
  fill(
    byId("key-a"),
    element("kbd", "", "A"),
    element("span", "", "Accept ", element("bdi", "", other)),
  );
  byId("key-a").classList.toggle("primary", i !== undefined && isDoubted(i));
  byId("key-k").classList.toggle("primary", i !== undefined && !isDoubted(i));
}

function draw() {
  order ??= wholeQueue();
  while (at < order.length && order[at] !== opened && decisionOn(order[at])) at++;
  const i = current();
  scope = null;
  closeMenu();
  byId("queue").dataset.object = String(i ?? "");
  byId("queue-progress").textContent =
    `${count(allDecisions().length)} decided, ${count(order.length - at)} in the queue`;
  byId("queue-done").hidden = i !== undefined;
  byId("queue-object").hidden = i === undefined;
  byId("likeliest").hidden = i === undefined;
  showKeys(i);
  if (i !== undefined) {
    fill(byId("queue-object"), ...evidence(i));
    fill(byId("posteriors"), posteriorBars(i, LIKELIEST));
  }
  // These come last, so that the browser lays the page out only once.
  byId("queue").focus({ preventScroll: true });
  byId("queue-body").scrollTop = 0;
  byId("queue-object").scrollTop = 0;
}

/** @param {Choice} choice @param {string} [label] */
function act(choice, label) {
  const i = current();
  if (i === undefined) return;
  opened = undefined;
  decide(scope ?? [i], choice, label ?? className(data.other[i]));
  draw();
}

function skip() {
  if (current() !== undefined) at++;
  draw();
}

export function stepBack() {
  const i = undo();
  if (i !== undefined && order) {
    const place = order.indexOf(i);
    if (place >= 0 && place <= at) at = place;
    else order = [...order.slice(0, at), i, ...order.slice(at).filter((j) => j !== i)];
  }
  if (route.view === "review") draw();
}

/** The sets that an object belongs to. @param {number} i @returns {[string, number[]][]} */
function setsWith(i) {
  const measure = measureOf(i);
  const least = Math.min(0.5, score(measure, i));
  const alike = (bySplit.get(splitOf(i)) ?? []).filter(
    (j) =>
      data.given[j] === data.given[i] &&
      data.other[j] === data.other[i] &&
      score(measure, j) >= least,
  );
  const pair = `given ${quoted(data.given[i])}, suggested ${quoted(data.other[i])}`;
  /** @type {[string, number[]][]} */
  const sets = [
    [`${pair}, ${measure === "pac" ? "PAC" : measure} from ${least.toFixed(2)}`, alike],
    ...additions.sets.map((setWith) => setWith(i)),
  ];
  return sets.map(([words, members]) => [words, undecided(members)]);
}

function askScope() {
  const i = current();
  if (i === undefined) return;
  const sets = setsWith(i).filter(([, members]) => members.length > 1);
  if (!sets.length) return announce("No other undecided object goes with this one.");
  askNumber(
    sets.map(([words, members]) => {
      const named = `${counted(members.length, "object")}: ${words}`;
      function take() {
        draw();
        scope = members;
        announce(`Your next key decides all ${named}. Esc cancels.`);
      }
      return [named, take];
    }),
  );
}

function chooseClass() {
  const i = current();
  if (i !== undefined) askClass(i, (name) => act("relabel", name));
}

/** @type {Map<string, [words: string, action: () => void]>} */
const KEYS = new Map([
  ["k", ["Keep", () => act("keep")]],
  ["a", ["Accept", () => act("relabel")]],
  ["c", ["Choose a class", chooseClass]],
  ["d", ["Drop", () => act("drop")]],
  ["s", ["Skip", skip]],
  ["u", ["Undo", stepBack]],
  ["m", ["Many at once", askScope]],
  ["e", ["Export", exportDecisions]],
]);

function escape() {
  if (isMenuOpen() || scope || !byId("saved").hidden) {
    announce();
    draw();
  } else go(route.previous);
}

/** Whether the review had a use for the key. @param {KeyboardEvent} event */
function takes(event) {
  const isInMenu = event.target === byId("queue-typed");
  if (event.isComposing || (isTyping(event) && !isInMenu)) return false;
  if (event.key === "Escape") {
    escape();
    return true;
  }
  if (isMenuOpen()) return menuTakes(event.key);
  const action = KEYS.get(event.key.toLowerCase())?.[1];
  if (!event.repeat) action?.();
  return action !== undefined;
}

export function setUpQueue() {
  for (const [key, [words, action]] of KEYS) {
    const made = button(action, element("kbd", "", key.toUpperCase()), element("span", "", words));
    made.id = `key-${key}`;
    byId("queue-keys").append(made);
  }
  byId("only-checks").onclick = () => startQueue(data.spotChecks);
  whenShown("review", draw);
  addEventListener(
    "keydown",
    (event) => {
      if (route.view === "review" && takes(event)) event.preventDefault();
    },
    { capture: true },
  );
}
