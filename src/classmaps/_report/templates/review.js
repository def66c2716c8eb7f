// The review list, and the reader's decisions.

// Stored as { version: 1, decisions: { "split:row": decision or null } }. A decision has the
// columns of the exported file; null undoes one that came with the report.
const STORAGE_KEY = `classmaps:${data.fingerprint}`;
const keyOf = (i) => `${splitOf(i)}:${data.row[i]}`;
const applied = new Map(data.decisions.map((made) => [`${made.split}:${made.row}`, made]));
const objectAt = new Map(everything.map((i) => [keyOf(i), i]));
let own = {};
let unsaved = false;

// The label in the user's table, which corrections never change.
const sourceLabel = (i) => (applied.has(keyOf(i)) ? applied.get(keyOf(i)).given : data.names[data.given[i]] ?? null);

function loadDecisions() {
  try {
    if (!unsaved) own = JSON.parse(localStorage.getItem(STORAGE_KEY))?.decisions ?? {};
  } catch {
    unsaved = true;
  }
}

function decisionOn(i) {
  const made = own[keyOf(i)];
  const current = made && made.given === sourceLabel(i) && made.id === (data.id?.[i] ?? null);
  return made === null ? null : current ? made : applied.get(keyOf(i)) ?? null;
}

function decide(i, decision, label) {
  loadDecisions(); // another tab may have added some
  own[keyOf(i)] = decision && { split: splitOf(i), row: data.row[i], id: data.id?.[i] ?? null,
    given: sourceLabel(i), decision, new_label: decision === "relabel" ? label : null };
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ version: 1, decisions: own }));
  } catch {
    unsaved = true;
  }
  showDecisions();
}

function allDecisions() {
  const keys = new Set([...applied.keys(), ...Object.keys(own)]);
  const made = [...keys].map((key) => {
    const i = objectAt.get(key);
    if (i === undefined) return applied.get(key);
    return decisionOn(i) && { ...decisionOn(i), id: data.id?.[i] };
  });
  return made.filter(Boolean).sort((a, b) => b.split.localeCompare(a.split) || a.row - b.row);
}

function showDecision(group) {
  const made = decisionOn(Number(group.dataset.object));
  for (const button of group.querySelectorAll("button")) button.ariaPressed = button.value === made?.decision;
  const select = group.querySelector("select");
  if (made?.new_label) {
    if (![...select.options].some((o) => o.value === made.new_label)) select.append(option(made.new_label, made.new_label));
    select.value = made.new_label;
  }
}

function showDecisions() {
  document.querySelectorAll(".decide").forEach(showDecision);
  const total = allDecisions().length;
  byId("decided").className = unsaved ? "warning" : "";
  byId("decided").textContent = `${count(total)} decided.` + (unsaved ? " This browser cannot keep them: export before you leave." : "");
}

function decider(i) {
  const labels = element("select", { ariaLabel: `New label for ${titleOf(i)}` },
    ...data.names.slice(0, data.classCount).map((name) => option(name, name)));
  labels.value = className(otherLabel(i));
  labels.addEventListener("change", () => decide(i, "relabel", labels.value));
  const button = (value, text) => element("button", { value,
    onclick: () => decide(i, decisionOn(i)?.decision === value ? null : value, labels.value) }, text);
  const group = element("div", { className: "decide", role: "group", ariaLabel: `Decision on ${titleOf(i)}` },
    button("keep", "Keep"), button("drop", "Drop"), button("relabel", "Relabel"), labels);
  group.dataset.object = i;
  showDecision(group);
  return group;
}

// The escape of spreadsheet.py: no cell may start a formula.
function csvCell(value) {
  const text = String(value ?? "");
  const risky = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|^['\t\r]/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  return `"${risky ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

function exportDecisions() {
  const columns = ["split", "row", "id", "given", "decision", "new_label"];
  const lines = allDecisions().map((made) => [...columns.map((name) => made[name]), data.format]);
  const text = [[...columns, "format"], ...lines].map((line) => line.map(csvCell).join(",")).join("\r\n");
  const href = URL.createObjectURL(new Blob(["\ufeff", text, "\r\n"], { type: "text/csv" }));
  element("a", { href, download: "decisions.csv" }).click();
}

function rankingOf(rows) {
  if (rows.some((i) => !Number.isNaN(data.suspicion[i]))) {
    return "Ranked by suspicion: the estimated chance that the label is wrong, from the posteriors and each object's neighbours.";
  }
  if (rows.every((i) => Number.isNaN(data.pac[i]))) return "These rows have no labels, so they are ranked by overall farness.";
  return "Ranked by PAC, then by farness, since these rows have no suspicion. Here 'likely mislabelled' only means predicted as another class and "
    + "far from the given one, as an unusual subgroup is too. Out-of-fold posteriors (--folds 5) give a suspicion, which finds wrong labels better.";
}

function showReview() {
  const rows = everything.filter((i) => splitOf(i) === view.split);
  const wanted = byId("verdict").value;
  const verdicts = rows.map(verdict);
  const present = VERDICTS.map((name) => [name, verdicts.filter((v) => v === name).length]).filter(([, n]) => n);
  byId("verdict").replaceChildren(option("", `all (${count(rows.length)})`), ...present.map(([name, n]) => option(name, `${name} (${count(n)})`)));
  byId("verdict").value = present.some(([name]) => name === wanted) ? wanted : "";
  byId("ranking").textContent = `The ${view.split} rows. ${rankingOf(rows)}`;
  byId("first").replaceChildren(...rows.slice(0, data.images ? 14 : 6).map(card));
  const cell = (content, className = "") => element("td", { className }, content);
  const only = byId("verdict").value;
  const ranks = rows.map((_, rank) => rank).filter((rank) => !only || verdicts[rank] === only);
  paged(byId("list").tBodies[0], byId("list-more"), ranks, 20, (rank) => {
    const i = rows[rank];
    return element("tr", {}, cell(count(rank + 1), "n"), cell(card(i)), cell(className(data.given[i])),
      cell(className(suggestion(i))), cell(verdicts[rank]), cell(decimals(data.suspicion[i]), "n"),
      cell(decimals(data.pac[i]), "n"), cell(decimals(data.farness[i]), "n"), cell(decider(i)));
  });
}
