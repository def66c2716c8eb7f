// Starts the page. The findings' scripts have run before it.

import { hasProse } from "./cells.js";
import { classNames } from "./data.js";
import { refreshDeciders } from "./deciders.js";
import { announce, canUndo, onDecided } from "./decisions.js";
import { all, byId, fill, isTyping, option } from "./dom.js";
import { offerEarlier, setUpExchange } from "./exchange.js";
import { setUpExplorer } from "./explore.js";
import { reviewListed, setUpList } from "./list.js";
import { setUpOverview } from "./overview.js";
import { hasPictures } from "./pictures.js";
import { showProgress } from "./progress.js";
import { setUpQueue, startReview, stepBack } from "./queue.js";
import { route, startRouter } from "./router.js";
import { refreshDecisionBadges } from "./statements.js";
import { allDecisions, kept, load } from "./store.js";
import { count } from "./words.js";

/** @param {string} words */
function showStatus(words) {
  byId("decided").textContent = `${count(allDecisions().length)} decided`;
  byId("unsaved").hidden = !kept.unsaved || !canUndo();
  byId("said").textContent = words;
  byId("queue-said").textContent = words;
  byId("bar").hidden = !words || route.view === "review";
  byId("undo").hidden = !canUndo();
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (isTyping(event)) return;
  if (event.key === "/") {
    event.preventDefault();
    byId("search").focus();
  } else if (event.key.toLowerCase() === "r" && route.view !== "review") {
    if (route.view === "objects") reviewListed();
    else startReview();
  }
}

document.body.classList.toggle("pictures", hasPictures);
document.body.classList.toggle("texts", hasProse);
fill(byId("class-names"), ...classNames.map((name) => option(name, "")));
for (const each of all(".start")) each.onclick = startReview;
byId("undo").onclick = stepBack;
byId("bar-close").onclick = () => (byId("bar").hidden = true);
addEventListener("keydown", shortcut);
addEventListener("storage", () => {
  load();
  announce();
});
for (const listener of [showStatus, showProgress, refreshDeciders, refreshDecisionBadges]) {
  onDecided(listener);
}

load();
setUpExchange();
setUpOverview();
setUpExplorer();
setUpList();
setUpQueue();
startRouter();
announce();
offerEarlier();
document.body.dataset.ready = "true";
