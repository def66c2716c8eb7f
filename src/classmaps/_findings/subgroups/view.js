// The members of each group. Its words are in the markup.

import { classOf } from "../../_report/templates/data.js";
import { bulkDecider } from "../../_report/templates/deciders.js";
import { all, button, byId, element } from "../../_report/templates/dom.js";
import { browse } from "../../_report/templates/explore.js";
import { additions, dataOf } from "../../_report/templates/findings.js";
import { memberCards, setsFrom } from "../../_report/templates/members.js";
import { startQueue } from "../../_report/templates/queue.js";
import { whenFirstShown } from "../../_report/templates/router.js";
import { hasSets } from "../../_report/templates/sets.js";
import { objectAt } from "../../_report/templates/store.js";

const groups = setsFrom(dataOf("subgroups"));

/** The typical ones first. @param {HTMLElement} article */
function membersOf(article) {
  const members = groups.members.get(Number(article.dataset.candidate)) ?? [];
  const rows = article.dataset.typical?.split(" ") ?? [];
  const typical = rows.flatMap((row) => objectAt.get(`train:${row}`) ?? []);
  return [...new Set([...typical, ...members])];
}

/** @param {HTMLElement} article */
function showInOverview(article) {
  const { cards } = memberCards(membersOf(article));
  const name = article.querySelector("h3")?.textContent?.replace(/^\d+\. /, "") ?? "";
  const badge = article.querySelector(".badge")?.cloneNode(true);
  const title = element("h3", "", name, " ", /** @type {HTMLElement} */ (badge));
  const header = element("header", "", title, element("a", { href: "#/subgroups" }, "All groups"));
  const box = element("section", { id: "best-group", className: "box group" }, header, cards);
  byId("overview").append(box);
}

/** @param {HTMLElement} article */
function fillGroup(article) {
  const group = Number(article.dataset.candidate);
  const members = groups.members.get(group) ?? [];
  if (!members.length) return;
  const { cards, more } = memberCards(membersOf(article));
  const onMap = () => browse({ split: "train", given: classOf(members[0]), group });
  const actions = element(
    "div",
    "actions",
    more,
    !hasSets && button(onMap, "Show in the class map"),
    button(() => startQueue(members), "Review these"),
    bulkDecider(members),
  );
  article.append(cards, actions);
}

additions.groups = groups.members;
additions.sets.push((i) => [`group ${groups.setOf.get(i)} under Subgroups`, groups.fellowsOf(i)]);
all("[data-candidate='1']").forEach(showInOverview);
whenFirstShown("subgroups", () => all("[data-candidate]").forEach(fillGroup));
