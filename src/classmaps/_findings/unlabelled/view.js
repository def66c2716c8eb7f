// Labelling the rows that teach most, and the sure ones at once.

import { announce, decide } from "../../_report/templates/decisions.js";
import { all, button, byId, element, fill } from "../../_report/templates/dom.js";
import { dataOf } from "../../_report/templates/findings.js";
import { showObjects } from "../../_report/templates/list.js";
import { memberCards } from "../../_report/templates/members.js";
import { startQueue } from "../../_report/templates/queue.js";
import { whenShown } from "../../_report/templates/router.js";
import { undecided } from "../../_report/templates/store.js";

/** @type {{ teaching: number[], surest: number[] }} */
const { teaching, surest } = dataOf("unlabelled");

/** @param {HTMLElement} row */
function addButtons(row) {
  const objects = surest.slice(0, Number(row.dataset.surest));
  function label() {
    const open = undecided(objects);
    if (open.length) decide(open, "relabel");
    else announce("These are all decided.");
  }
  const list = button(() => showObjects("the surest without a label", objects), "List them");
  row.append(element("td", "n", list, " ", button(label, "Label them")));
}

all("[data-surest]").forEach(addButtons);
if (teaching.length) {
  byId("teaching-review").onclick = () => startQueue(teaching);
  whenShown("unlabelled", () => fill(byId("teaching"), memberCards(undecided(teaching)).cards));
}
