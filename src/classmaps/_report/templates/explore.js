// The view of the class maps.

import { card } from "./cards.js";
import { UNLABELLED, briefName, bySplit, classOf, data, splitOf } from "./data.js";
import { additions } from "./findings.js";
import { bulkDecider } from "./deciders.js";
import { all, byId, element, fill, input, meter, option, paged, select } from "./dom.js";
import { classOnMap, legend } from "./legend.js";
import { ClassMap } from "./map.js";
import { classLabel } from "./marks.js";
import { openObject, showObject } from "./panel.js";
import { hasPictures } from "./pictures.js";
import { startQueue } from "./queue.js";
import { go, remember, stepIn, whenShown } from "./router.js";
import { count, counted } from "./words.js";

/** @typedef {{ split: string, given: number, predicted?: number, group?: number }} Focus */
/** @typedef {import("./map.js").Region} Region */

/** @type {Region} */
const WHOLE = { x0: 0, x1: 1, y0: 0, y1: 1 };
const BOUNDS = /** @type {(keyof Region)[]} */ (Object.keys(WHOLE));
const CARDS = hasPictures ? 120 : 20;

/** The worst class of a split. @param {string} split @returns {Focus} */
export function worstOf(split) {
  const worst = data.byClass.find((each) => each[0] === split);
  return { split, given: worst?.[1] ?? UNLABELLED };
}

let focus = worstOf(splitOf(0));
/** @type {number | undefined} */
let chosen;
/** How many cards to show, when the reader comes back to the selection. */
let unfolded = 0;

const map = new ClassMap(byId("map"), {
  hover: (i) => point(i ?? chosen),
  pick: choose,
  select(region) {
    setRegion(region);
    unfolded = 0;
    showSelection();
    (byId("selection").firstElementChild ?? byId("selection-note")).scrollIntoView({
      block: "nearest",
    });
  },
});

/** @param {number | undefined} i */
function point(i) {
  map.mark(i);
  if (byId("object").dataset.object !== String(i)) showObject(i);
}

/** @param {number} i */
function choose(i) {
  stepIn();
  chosen = i;
  map.mark(i);
  openObject(i);
}

/** @param {Region} region */
function setRegion(region) {
  for (const name of BOUNDS) input(name).value = String(region[name]);
}

/** @param {keyof Region} name */
const bound = (name) => (input(name).value === "" ? WHOLE[name] : Number(input(name).value));

/** @returns {[string, number[]][]} */
function outlines() {
  const showsAll = input("outlines").checked;
  return [...additions.groups]
    .filter(([number, [i]]) => {
      const isHere = splitOf(i) === focus.split && classOf(i) === focus.given;
      return isHere && (showsAll || number === focus.group);
    })
    .map(([number, members]) => [`group ${number}`, members]);
}

function showSelection() {
  const { members, pointOf, markOf } = classOnMap(focus.split, focus.given);
  const [x0, x1, y0, y1] = BOUNDS.map(bound);
  const group = focus.group && new Set(additions.groups.get(focus.group));
  const selected = members.filter((i) => {
    const { farness, pac, predicted } = pointOf(i);
    const isInside = farness >= x0 && farness <= x1 && pac >= y0 && pac <= y1;
    const isPredicted = focus.predicted === undefined || predicted === focus.predicted;
    return isInside && isPredicted && (!group || group.has(i));
  });
  const isNarrowed = selected.length < members.length;
  map.draw({ members, pointOf, markOf, selected: new Set(selected), outlines: outlines() });
  const what = isNarrowed ? "selected" : "on this map";
  byId("selection-note").textContent = `${counted(selected.length, "object")} ${what}`;
  byId("clear").hidden = !isNarrowed;
  byId("selection-review").hidden = !selected.length;
  byId("selection-review").onclick = () => startQueue(selected);
  fill(byId("selection-bulk"), isNarrowed && selected.length > 0 && bulkDecider(selected));
  paged(
    byId("selection"),
    byId("selection-more"),
    selected,
    CARDS,
    (i) => card(i, choose),
    unfolded,
  );
  if (chosen === undefined || !selected.includes(chosen)) chosen = selected[0];
  point(chosen);
}

function showClasses() {
  const classes = data.byClass.filter(([split]) => split === focus.split);
  const options = classes.map(([, code, size, disputed]) =>
    option(code, `${briefName(code)} (${count(disputed)} of ${count(size)} differ)`),
  );
  const entries = classes.map(([split, given, size, disputed]) => {
    const state = { value: String(given), onclick: () => browse({ split, given }) };
    const share = element("span", "n", `${Math.round((100 * disputed) / size)}%`);
    return element(
      "li",
      "",
      element("button", state, classLabel(given), share, meter(disputed / size)),
    );
  });
  if (bySplit.get(focus.split)?.some((i) => classOf(i) === UNLABELLED)) {
    options.push(option(UNLABELLED, "rows with no known label"));
  }
  fill(byId("given"), ...options);
  fill(byId("classes"), ...entries);
  byId("classes").dataset.split = focus.split;
}

/** @param {number} code */
function togglePrediction(code) {
  const { split, given } = focus;
  browse({ split, given, predicted: code === focus.predicted ? undefined : code });
  all(`[value="${code}"]`, byId("legend"))[0]?.focus();
}

function draw() {
  if (byId("classes").dataset.split !== focus.split) showClasses();
  select("split").value = focus.split;
  select("given").value = String(focus.given);
  for (const each of byId("classes").querySelectorAll("button")) {
    each.ariaPressed = String(each.value === String(focus.given));
  }
  const entries = legend(classOnMap(focus.split, focus.given), togglePrediction, focus.predicted);
  fill(byId("legend"), ...entries);
  showSelection();
}

/** @param {Focus} wanted */
export function browse(wanted) {
  focus = wanted;
  setRegion(WHOLE);
  unfolded = 0;
  go("maps", true);
}

function rememberPlace() {
  remember(
    "maps",
    () => {
      const region = /** @type {Region} */ (
        Object.fromEntries(BOUNDS.map((name) => [name, bound(name)]))
      );
      return { focus, region, chosen, unfolded, outlines: input("outlines").checked };
    },
    (saved) => {
      ({ focus, chosen, unfolded } = saved);
      setRegion(saved.region);
      input("outlines").checked = saved.outlines;
    },
  );
  byId("selection-more").addEventListener("click", () => {
    unfolded = Math.max(unfolded, CARDS) + CARDS;
  });
}

export function setUpExplorer() {
  whenShown("maps", draw);
  rememberPlace();
  byId("split").onchange = () => browse(worstOf(select("split").value));
  byId("given").onchange = () =>
    browse({ split: focus.split, given: Number(select("given").value) });
  byId("clear").onclick = () => browse({ split: focus.split, given: focus.given });
  byId("region").oninput = showSelection;
  byId("map-note").hidden = data.whole && (data.sets?.whole ?? true);
  byId("outlining").hidden = !additions.groups.size || data.sets !== null;
  byId("outlines").onchange = showSelection;
  for (const each of all("#confusions button")) {
    const { split = "", given, predicted } = each.dataset;
    each.onclick = () => browse({ split, given: Number(given), predicted: Number(predicted) });
  }
}
