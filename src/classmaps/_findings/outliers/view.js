// The strangest objects, ranked.

import { card } from "../../_report/templates/cards.js";
import { byId, element, paged } from "../../_report/templates/dom.js";
import { dataOf } from "../../_report/templates/findings.js";
import { hasPictures } from "../../_report/templates/pictures.js";
import { reviewFrom, startQueue } from "../../_report/templates/queue.js";
import { whenFirstShown } from "../../_report/templates/router.js";
import { decimals } from "../../_report/templates/words.js";

const AT_FIRST = hasPictures ? 48 : 20;
/** The strangest first. @type {Map<number, number>} */
const strangeness = new Map(dataOf("outliers"));
const ranked = [...strangeness.keys()];

/** @param {number} i */
function rankedCard(i) {
  const made = card(i, () => reviewFrom(i, ranked));
  made.append(element("span", "hint", `strangeness ${decimals(strangeness.get(i) ?? NaN)}`));
  return made;
}

whenFirstShown("outliers", () =>
  paged(byId("strangest"), byId("strangest-more"), ranked, AT_FIRST, rankedCard),
);
byId("strangest-review").onclick = () => startQueue(ranked);
