// Starts the page. The findings' scripts have run before it.

import { hasProse } from "./cells.js";
import { refreshDeciders } from "./deciders.js";
import { announce, keeper, onDecided } from "./decisions.js";
import { all, byId, fill, isTyping, option } from "./dom.js";
import { offerEarlier, setUpExchange } from "./exchange.js";
import { setUpExplorer } from "./explore.js";
import { reviewListed, setUpList } from "./list.js";
import { followMerges, setUpMerging } from "./merging.js";
import { setUpOverview } from "./overview.js";
import { hasPictures } from "./pictures.js";
import { showProgress } from "./progress.js";
import { setUpQueue, startReview, stepBack } from "./queue.js";
import { route, startRouter } from "./router.js";
import { served } from "./server.js";
import { choosable } from "./sets.js";
import { refreshDecisionBadges } from "./statements.js";
import { state } from "./store.js";
import { setUpTeam } from "./team.js";
import { count } from "./words.js";

/** @param {string | undefined} words */
function showStatus(words) {
  byId("decided").textContent = `${count(state.decisions.size)} decided`;
  byId("disputed").hidden = !state.disputes.size;
  byId("disputed").textContent = `${count(state.disputes.size)} disputed`;
  byId("unsaved").hidden = !state.problem;
  byId("unsaved").textContent = state.problem;
  for (const id of ["undo", "undo-last"]) byId(id).hidden = !state.canUndo;
  if (words === undefined) return;
  byId("said").textContent = words;
  byId("queue-said").textContent = words;
  byId("bar").hidden = !words || route.view === "review";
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
fill(byId("class-names"), ...choosable.map((name) => option(name, "")));
for (const each of all(".start")) each.onclick = startReview;
for (const id of ["undo", "undo-last"]) byId(id).onclick = stepBack;
byId("bar-close").onclick = () => (byId("bar").hidden = true);
addEventListener("keydown", shortcut);
onDecided(followMerges);
for (const listener of [showStatus, showProgress, refreshDeciders, refreshDecisionBadges]) {
  onDecided(listener);
}

await keeper.start(() => document.body.dataset.ready && announce());
followMerges();
if (served) setUpTeam();
setUpExchange();
setUpMerging();
setUpOverview();
setUpExplorer();
setUpList();
setUpQueue();
startRouter();
announce();
offerEarlier();
document.body.dataset.ready = "true";
