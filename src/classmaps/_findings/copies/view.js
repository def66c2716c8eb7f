// The sets of copies, those that need a look first.

import { bulkDecider } from "../../_report/templates/deciders.js";
import { byId, element, paged } from "../../_report/templates/dom.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { memberCards, setsFrom } from "../../_report/templates/members.js";
import { remember, whenFirstShown } from "../../_report/templates/router.js";
import { presentLabel } from "../../_report/templates/store.js";
import { counted } from "../../_report/templates/words.js";

const AT_FIRST = 10;
/** @type {{ members: [object: number, set: number][], sets: [set: number, why: string][] }} */
const copies = dataOf("copies");
const sets = setsFrom(copies.members);
/** How many sets to show after a reload. */
let unfolded = 0;

/** @param {[number, string]} set */
function copySet([number, why]) {
  const members = sets.members.get(number) ?? [];
  const { cards, more } = memberCards(members);
  const title = element(
    "h3",
    "",
    `${counted(members.length, "object")}: ${why || "their labels agree"}`,
  );
  const labels = new Set(members.flatMap((i) => presentLabel(i) ?? []));
  const actions = element("div", "actions", more, bulkDecider(members, [...labels]));
  return element("article", "box group", title, cards, actions);
}

additions.sets.push((i) => ["this set of copies", sets.fellowsOf(i)]);
remember(
  "copies",
  () => byId("copy-sets").childElementCount,
  (shown) => (unfolded = shown),
);
whenFirstShown("copies", () =>
  paged(byId("copy-sets"), byId("copies-more"), copies.sets, AT_FIRST, copySet, unfolded),
);
