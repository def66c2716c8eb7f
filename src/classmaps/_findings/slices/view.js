// The objects of each slice. Its words are in the markup.

import { data } from "../../_report/templates/data.js";
import { all, button, element } from "../../_report/templates/dom.js";
import { dataOf } from "../../_report/templates/findings.js";
import { showObjects } from "../../_report/templates/list.js";
import { memberCards } from "../../_report/templates/members.js";
import { whenFirstShown } from "../../_report/templates/router.js";
import { counted } from "../../_report/templates/words.js";

/** @type {[rule: string, members: number[], errors: number[]][]} */
const slices = dataOf("slices");

/** @param {HTMLElement} article */
function fillSlice(article) {
  const [rule, members, errors] = slices[Number(article.dataset.slice)];
  const held = data.whole ? "" : " on this page";
  const actions = element(
    "div",
    "actions",
    button(
      () => showObjects(rule, members),
      `List its ${counted(members.length, "object")}${held}`,
    ),
    button(
      () => showObjects(`errors where ${rule}`, errors),
      `List its ${counted(errors.length, "error")}${held}`,
    ),
  );
  article.append(memberCards(errors).cards, actions);
}

whenFirstShown("slices", () => all("[data-slice]").forEach(fillSlice));
