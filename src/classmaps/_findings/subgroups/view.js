// The members of each group. Its words are in the markup.

import { classOf } from "../../_report/templates/data.js";
import { bulkDecider } from "../../_report/templates/deciders.js";
import { all, button, element } from "../../_report/templates/dom.js";
import { browse } from "../../_report/templates/explore.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { memberCards, setsFrom } from "../../_report/templates/members.js";
import { startQueue } from "../../_report/templates/queue.js";
import { whenFirstShown } from "../../_report/templates/router.js";
import { objectAt } from "../../_report/templates/store.js";

const groups = setsFrom(dataOf("subgroups"));

/** @param {HTMLElement} article */
function fillGroup(article) {
  const group = Number(article.dataset.candidate);
  const members = groups.members.get(group) ?? [];
  if (!members.length) return;
  const rows = article.dataset.typical?.split(" ") ?? [];
  const typical = rows.flatMap((row) => objectAt.get(`train:${row}`) ?? []);
  const { cards, more } = memberCards([...new Set([...typical, ...members])]);
  const onMap = () => browse({ split: "train", given: classOf(members[0]), group });
  const actions = element(
    "div",
    "actions",
    more,
    button(onMap, "Show in the class map"),
    button(() => startQueue(members), "Review these"),
    bulkDecider(members),
  );
  article.append(cards, actions);
}

additions.groups = groups.members;
additions.sets.push((i) => [`group ${groups.setOf.get(i)} under Subgroups`, groups.fellowsOf(i)]);
whenFirstShown("subgroups", () => all("[data-candidate]").forEach(fillGroup));
