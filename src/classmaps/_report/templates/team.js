// What only a served page has: the reviewer's name, disagreements, and writing the corrected table.

import { objectsAt, objectsNamed, hasMore } from "./beyond.js";
import { gist } from "./cards.js";
import { titleOf } from "./data.js";
import { announce, decide, onDecided } from "./decisions.js";
import { all, button, byId, element, fill, input } from "./dom.js";
import { reviewFrom, settle } from "./queue.js";
import { ask, rename, session } from "./server.js";
import { choiceWords } from "./statements.js";
import { disputeOn, sourceLabel, state } from "./store.js";
import { counted } from "./words.js";

const MOST_DISPUTES = 200; // that are listed at once

/** @param {number} i */
function disputeLine(i) {
  const choices = (disputeOn(i) ?? []).map((made) => {
    const label = made.new_label ?? sourceLabel(i);
    const hasLabel = made.decision !== "drop" && label !== null;
    const take = () => decide([i], hasLabel ? "relabel" : made.decision, label);
    return button(take, element("b", "", made.reviewer ?? ""), ` ${choiceWords(made)}`);
  });
  const open = element("button", { className: "plain", onclick: () => reviewFrom(i, []) });
  open.append(element("b", "", titleOf(i)), gist(i));
  return element("li", "", open, element("span", "actions", ...choices));
}

async function showDisputes() {
  byId("disputes").hidden = !state.disputes.size;
  byId("disputes-title").textContent = counted(state.disputes.size, "disagreement");
  const objects = await objectsAt([...state.disputes.keys()].slice(0, MOST_DISPUTES));
  objects.sort((a, b) => titleOf(a).localeCompare(titleOf(b), "en", { numeric: true }));
  fill(byId("dispute-list"), ...objects.map(disputeLine));
  byId("disputes-review").onclick = () => settle(objects);
}

async function writeCorrected() {
  const buttons = /** @type {HTMLButtonElement[]} */ (all(".write"));
  for (const each of buttons) each.disabled = true;
  fill(byId("written"), element("p", "", "Writing…"));
  /** @type {{ lines: string[], files: string[] } | null} */
  const answer = await ask("correct");
  for (const each of buttons) each.disabled = false;
  const lines = answer?.lines ?? [`Nothing was written. ${state.problem}`];
  const links = (answer?.files ?? []).map((name) =>
    element("a", { href: name, download: name }, name),
  );
  fill(
    byId("written"),
    ...lines.map((line) => element("p", "", line)),
    element("p", "actions", ...links),
  );
}

async function openNamed() {
  const text = input("named").value.trim();
  const [i] = text ? await objectsNamed(text) : [];
  if (i === undefined) announce(`No object has the id or the row ${text}.`);
  else reviewFrom(i);
}

export function setUpTeam() {
  document.body.classList.add("served");
  const name = input("reviewer");
  name.value = session.reviewer;
  if (session.reviewer.startsWith("guest ")) name.title = "Type your name, for the log.";
  name.onchange = async () => {
    await rename(name.value);
    announce();
  };
  for (const each of all(".write")) each.onclick = writeCorrected;
  byId("any-object").hidden = !hasMore;
  byId("named-open").onclick = openNamed;
  input("named").onkeydown = (event) => event.key === "Enter" && openNamed();
  onDecided(showDisputes);
}
