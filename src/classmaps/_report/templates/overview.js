// The first screen: the worst class's map, and the most doubtful objects.

import { card } from "./cards.js";
import { hasProse } from "./cells.js";
import { UNLABELLED, data, reviewOrder, splitOf } from "./data.js";
import { onDecided } from "./decisions.js";
import { all, byId, fill } from "./dom.js";
import { browse, worstOf } from "./explore.js";
import { classOnMap, legend } from "./legend.js";
import { ClassMap } from "./map.js";
import { classLabel } from "./marks.js";
import { hasPictures } from "./pictures.js";
import { reviewFrom, startQueue } from "./queue.js";
import { route, whenShown } from "./router.js";
import { allDecisions, undecided } from "./store.js";
import { count } from "./words.js";

const worst = worstOf(splitOf(0));
const map = new ClassMap(byId("worst-map"), { hover: preview, pick: reviewFrom });

/** A card beside the point, on the side that has room. @param {number | undefined} i */
function preview(i) {
  const tip = byId("tip");
  map.mark(i);
  tip.hidden = i === undefined;
  if (i === undefined) return;
  fill(tip, card(i, reviewFrom));
  const [x, y] = map.placeOf(i);
  const frame = /** @type {HTMLElement} */ (tip.parentElement);
  const left = Math.max(0, Math.min(x - tip.offsetWidth / 2, frame.clientWidth - tip.offsetWidth));
  const top = y < frame.clientHeight / 2 ? y + 16 : y - 16 - tip.offsetHeight;
  tip.style.translate = `${left}px ${top}px`;
}

function cardCount() {
  if (hasPictures) return 12;
  return hasProse ? 5 : 6;
}

function draw() {
  const onMap = classOnMap(worst.split, worst.given);
  map.draw(onMap);
  preview(undefined);
  fill(byId("worst-legend"), ...legend(onMap, (predicted) => browse({ ...worst, predicted })));
  const first = undecided(reviewOrder());
  fill(byId("first"), ...first.slice(0, cardCount()).map((i) => card(i, reviewFrom)));
  byId("start-words").textContent = allDecisions().length ? "Go on reviewing" : "Start reviewing";
}

/** The newly doubted labels, and then the other rows that are new or have changed. */
function reviewNew() {
  startQueue([...new Set(Object.values(data.sinceLastRun).flat())]);
}

export function setUpOverview() {
  for (const each of all("#review-new")) each.onclick = reviewNew;
  whenShown("overview", draw);
  onDecided(() => route.view === "overview" && draw());
  if (worst.given === UNLABELLED) return;
  const [, , size, disputed] = data.byClass[0];
  fill(byId("worst-title"), "The hardest class: ", classLabel(worst.given));
  const points = data.whole ? "Each point is an object" : "The points are some of the objects";
  byId("worst-note").textContent =
    `${points} with this label. Predicted as another class: ${count(disputed)} of ${count(size)}.`;
}
