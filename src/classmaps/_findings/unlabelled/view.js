// Labelling the rows that teach most, and the sure ones at once.

import { data } from "../../_report/templates/data.js";
import { announce, decide } from "../../_report/templates/decisions.js";
import { all, button, byId, element, fill } from "../../_report/templates/dom.js";
import { dataOf } from "../../_report/templates/findings.js";
import { showObjects } from "../../_report/templates/list.js";
import { memberCards } from "../../_report/templates/members.js";
import { startQueue } from "../../_report/templates/queue.js";
import { whenShown } from "../../_report/templates/router.js";
import { undecided } from "../../_report/templates/store.js";
import { count } from "../../_report/templates/words.js";

/** @type {{ open: number[], teaching: number[], surest: number[] }} */
const { open, teaching, surest } = dataOf("unlabelled");

/** @param {HTMLElement} row */
function addButtons(row) {
  const objects = surest.slice(0, Number(row.dataset.surest));
  function label() {
    const left = undecided(objects);
    if (left.length) decide(left, "relabel");
    else announce("These are all decided.");
  }
  const list = button(() => showObjects("the surest without a label", objects), "List them");
  row.append(element("td", "", element("div", "actions", list, button(label, "Label them"))));
}

byId("unlabelled-list").textContent =
  `List the ${count(open.length)}${data.whole ? "" : " on this page"}`;
byId("unlabelled-list").onclick = () => showObjects("the rows with no label", open);
all("[data-surest]").forEach(addButtons);
if (teaching.length) {
  byId("teaching-review").onclick = () => startQueue(teaching);
  whenShown("unlabelled", () => fill(byId("teaching"), memberCards(undecided(teaching)).cards));
}
