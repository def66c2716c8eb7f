// The review: one object at a time, and one key for each decision.

import {
  bySplit,
  className,
  data,
  everything,
  isDoubted,
  measureOf,
  score,
  splitOf,
} from "./data.js";
import { UNSEEN_WARNING, classChoices } from "./deciders.js";
import { announce, decide, undo } from "./decisions.js";
import { button, byId, element, fill, isTyping } from "./dom.js";
import { evidence } from "./evidence.js";
import { exportDecisions } from "./exchange.js";
import { additions } from "./findings.js";
import { askClass, askNumber, closeMenu, isMenuOpen, menuTakes, typeInMenu } from "./menu.js";
import { Order, withSpotChecks } from "./order.js";
import { go, remember, route, whenShown } from "./router.js";
import { release, served } from "./server.js";
import { hasSets } from "./sets.js";
import { posteriorBars, quoted } from "./statements.js";
import { state, undecided } from "./store.js";
import { Draft, labelChoices } from "./toggling.js";
import { count, counted } from "./words.js";

const LIKELIEST = 4;
const HOLD_RENEWED = 45000; // milliseconds: well within the time for which the server holds one

/** @type {Order | undefined} */
let order;
/** Those that the next key decides, if not only the present one. @type {number[] | null} */
let scope = null;
/** What was asked for while the server was answering; null if it is not. @type {(() => unknown)[] | null} */
let early = null;
/** Of the present object's set of labels. @type {Draft | null} */
let draft = null;

const current = () => order?.current;

/** @param {number[]} [objects] by default, the whole list @param {number} [first] */
function begin(objects, first) {
  order = new Order(objects, first);
  go("review");
}

export const startReview = () => begin();

/** @param {number[]} objects @param {boolean} isWholeList if so, with the spot checks */
export function startQueue(objects, isWholeList = false) {
  const open = undecided(objects);
  const isOpen = new Set(open);
  const checks = data.spotChecks.filter((i) => isOpen.has(i));
  // Spot checks alone are served in order of lot, so that any number of them is a fair sample.
  if (checks.length === open.length) begin(checks);
  else if (isWholeList && objects.length === everything.length) begin();
  else begin(isWholeList ? withSpotChecks(open) : open);
}

/** @param {number} i @param {number[]} [others] by default, the whole list follows */
export const reviewFrom = (i, others) => begin(others && undecided(others), i);

/** @param {number[]} objects on which reviewers disagree */
export const settle = (objects) => begin(objects);

/** @param {number | undefined} i */
function showKeys(i) {
  byId("key-k").title = i === undefined ? "" : `Keep ${className(data.given[i])}`;
  const named = i === undefined ? "the other label" : className(data.other[i]);
  const other = hasSets ? "the suggested set" : named;
  fill(
    byId("key-a"),
    element("kbd", "", "A"),
    element("span", "", "Accept ", element("bdi", "", other)),
  );
  byId("key-a").classList.toggle("primary", i !== undefined && isDoubted(i));
  byId("key-k").classList.toggle("primary", i !== undefined && !isDoubted(i));
}

/** @param {number[] | null} objects @param {string} words */
function setScope(objects, words = "") {
  scope = objects;
  byId("queue-scope").hidden = !objects;
  byId("queue-scope-words").textContent = words;
}

async function draw() {
  order ??= new Order();
  await order.advance();
  const i = current();
  setScope(null);
  closeMenu();
  byId("queue").dataset.object = String(i ?? "");
  byId("queue-progress").textContent =
    `${count(state.decisions.size)} decided, ${count(order.left)} in the queue`;
  byId("queue-done").hidden = i !== undefined;
  byId("queue-held").hidden = !order.left;
  byId("queue-object").hidden = i === undefined;
  byId("likeliest").hidden = i === undefined;
  showKeys(i);
  draft = hasSets && i !== undefined ? new Draft(i, relabel, inTurn) : null;
  if (i !== undefined) {
    fill(byId("queue-object"), ...evidence(i, order.pattern, draft?.element ?? null));
    fill(byId("posteriors"), posteriorBars(i, LIKELIEST));
  }
  if (served) announce();
  // These come last, so that the browser lays the page out only once. With the focus on the object,
  // the arrow keys scroll it.
  byId(i === undefined ? "queue" : "queue-object").focus({ preventScroll: true });
  byId("queue-body").scrollTop = 0;
  byId("queue-object").scrollTop = 0;
}

/** Keys wait until it is done, so that each meets the object that it would have. @param {() => unknown} work */
async function inTurn(work) {
  if (early) return void early.push(work);
  early = [];
  try {
    await work();
    while (early.length && !state.hasLost) {
      await early.shift()?.();
    }
  } finally {
    early = null;
  }
}

/** If it is not saved, the object stays. @param {Choice} choice @param {string} [label] */
async function act(choice, label) {
  const i = current();
  if (!order || i === undefined) return;
  const isNext = order.isWhole && i !== order.opened;
  if (!(await decide(scope ?? [i], choice, label ?? className(data.other[i]), isNext))) return;
  order.opened = undefined;
  order.at++;
  await draw();
}

/** @param {string} label */
const relabel = (label) => act("relabel", label);

async function skip() {
  if (order && current() !== undefined) {
    order.opened = undefined;
    order.at++;
  }
  await draw();
}

async function takeBack() {
  const i = await undo();
  if (i !== undefined) order?.goBackTo(i);
  if (route.view === "review") await draw();
}

export const stepBack = () => inTurn(takeBack);

/** The sets that an object belongs to. @param {number} i @returns {[string, number[]][]} */
function setsWith(i) {
  const measure = measureOf(i);
  const least = Math.min(0.5, score(measure, i));
  const alike = (bySplit.get(splitOf(i)) ?? []).filter(
    (j) =>
      data.given[j] === data.given[i] &&
      data.other[j] === data.other[i] &&
      isDoubted(j) === isDoubted(i) &&
      score(measure, j) >= least,
  );
  const role = isDoubted(i) ? "suggested" : "next best";
  const pair = `given ${quoted(data.given[i])}, ${role} ${quoted(data.other[i])}`;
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
        closeMenu();
        const warning = members.some(isDoubted) ? ` ${UNSEEN_WARNING}` : "";
        setScope(members, `Your next choice decides all ${named}.${warning}`);
      }
      return [named, take];
    }),
  );
}

/** @param {string} name */
function toggleLabel(name) {
  closeMenu();
  draft?.toggle(name);
  byId("queue-object").focus({ preventScroll: true });
}

function chooseClass() {
  const i = current();
  if (i === undefined) return;
  if (draft) askClass(labelChoices(i), toggleLabel, inTurn);
  else askClass(classChoices(i), relabel, inTurn);
}

/** @type {Map<string, [words: string, action: () => unknown]>} */
const KEYS = new Map([
  ["k", ["Keep", () => act("keep")]],
  ["a", ["Accept", () => act("relabel")]],
  ["c", [hasSets ? "Other labels" : "Choose a class", chooseClass]],
  ["d", ["Drop", () => act("drop")]],
  ["s", ["Skip", skip]],
  ["u", ["Undo", takeBack]],
  ["m", ["Many at once", askScope]],
  ["e", ["Export", exportDecisions]],
]);

function escape() {
  if (isMenuOpen() || scope || !byId("saved").hidden) {
    announce("");
    closeMenu();
    setScope(null);
    byId("queue-object").focus({ preventScroll: true });
  } else go(route.previous);
}

/** What a key does now; undefined if the review has no use for it. @param {string} key */
function actionOf(key) {
  if (key === "Escape") return escape;
  if (isMenuOpen()) return menuTakes(key);
  return KEYS.get(key.toLowerCase())?.[1] ?? draft?.takes(key);
}

/** @param {string} key */
async function pressed(key) {
  const action = actionOf(key);
  if (action) await action();
  else if (isMenuOpen()) typeInMenu(key);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const isInMenu = event.target === byId("queue-typed");
  if (route.view !== "review" || event.isComposing || (isTyping(event) && !isInMenu)) return;
  const action = actionOf(event.key);
  if (!early && !action) return;
  event.preventDefault();
  if (event.repeat && !isMenuOpen()) return;
  inTurn(() => pressed(event.key));
}

/** Another reviewer may have the object while this one is elsewhere. */
function holdOnlyWhileReviewing() {
  addEventListener("pagehide", release);
  addEventListener("hashchange", () => route.view !== "review" && release());
  setInterval(() => route.view === "review" && !early && order?.renew(), HOLD_RENEWED);
}

/** After a reload, a review of some objects goes on with those. */
function rememberObjects() {
  remember(
    "review",
    () => (order?.isWhole ? undefined : order?.objects.filter((i) => i < everything.length)),
    (objects) => (order ??= new Order(objects && undecided(objects))),
  );
}

export function setUpQueue() {
  rememberObjects();
  for (const [key, [words, action]] of KEYS) {
    const press = () => inTurn(action);
    const made = button(press, element("kbd", "", key.toUpperCase()), element("span", "", words));
    made.id = `key-${key}`;
    byId("queue-keys").append(made);
  }
  byId("queue-cancel").onclick = escape;
  byId("queue-ask-close").onclick = escape;
  byId("only-checks").onclick = () => startQueue(data.spotChecks);
  whenShown("review", () => inTurn(draw));
  addEventListener("keydown", onKey, { capture: true });
  if (served) holdOnlyWhileReviewing();
}
