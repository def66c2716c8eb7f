// The review list and its filters.

function rankingOf(rows) {
  if (rows.some((i) => !Number.isNaN(data.suspicion[i]))) {
    return data.measured ? "Ranked by how improbable the outcome is. Most improbable outcomes are true, and just rare."
      : "Ranked by suspicion: the estimated chance that the label is wrong, from the posteriors and each object's neighbours.";
  }
  if (rows.every((i) => Number.isNaN(data.pac[i]))) return "These rows have no labels, so they are ranked by overall farness.";
  return "Ranked by PAC, then by farness. These rows have no suspicion, so none is called mislabelled: an unusual object "
    + "is disputed and far too. Out-of-fold posteriors (--folds 5) give a suspicion.";
}

const inSplit = () => everything.filter((i) => splitOf(i) === view.split);

// The objects that pass the filters, in rank order.
function listed() {
  const [only, given, other, above] = ["verdict", "only-given", "only-suggested", "only-above"].map((id) => byId(id).value);
  return inSplit().filter((i) => (!only || (only === "spot checks" ? spotChecks.has(i) : verdict(i) === only))
    && (given === "" || data.given[i] === Number(given)) && (other === "" || otherLabel(i) === Number(other))
    && !(above > 0 && !(doubtOf(i) >= above)));
}

const doubtOf = (i) => (Number.isNaN(data.suspicion[i]) ? data.pac[i] : data.suspicion[i]);

function showReview() {
  const rows = inSplit();
  const wanted = byId("verdict").value;
  const verdicts = rows.map(verdict);
  const present = [...VERDICTS.map((name) => [name, verdicts.filter((v) => v === name).length]),
    ["spot checks", rows.filter((i) => spotChecks.has(i)).length]].filter(([, n]) => n);
  byId("verdict").replaceChildren(option("", `all (${count(rows.length)})`), ...present.map(([name, n]) => option(name, `${name} (${count(n)})`)));
  byId("verdict").value = present.some(([name]) => name === wanted) ? wanted : "";
  byId("ranking").textContent = `The ${view.split} rows. ${rankingOf(rows)}`;
  byId("first").replaceChildren(...rows.slice(0, data.images ? 14 : 6).map(card));
  const cell = (content, className = "") => element("td", { className }, content);
  const chosen = listed();
  byId("list-bulk").replaceChildren(chosen.length && chosen.length < rows.length ? bulkDecider(chosen) : "");
  paged(byId("list").tBodies[0], byId("list-more"), chosen, 20, (i) =>
    element("tr", {}, cell(count(i - rows[0] + 1), "n"), cell(card(i)), cell(className(data.given[i])),
      cell(className(suggestion(i))), cell(verdict(i)), cell(decimals(data.suspicion[i]), "n"),
      cell(decimals(data.pac[i]), "n"), cell(decimals(data.farness[i]), "n"), cell(decider(i))));
}

function fillClassMenus() {
  const classes = () => data.names.slice(0, data.classCount).map((name, code) => option(code, name));
  for (const id of ["only-given", "only-suggested"]) byId(id).append(option("", "any class"), ...classes());
  for (const id of ["merge-from", "merge-into"]) byId(id).append(...classes());
  byId("merge-into").selectedIndex = 1;
  byId("class-names").append(...data.names.slice(0, data.classCount).map((name) => option(name, "")));
  if (!data.whole) byId("merging").replaceChildren(element("p", { className: "hint" }, "Classes cannot be merged here, since this page holds a sample."));
}
