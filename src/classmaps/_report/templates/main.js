// The controls, and what each of them redraws.

const REGION = { x0: 0, x1: 1, y0: 0, y1: 1 };
const bound = (name) => (byId(name).value === "" ? REGION[name] : Number(byId(name).value));
const setRegion = (region) => Object.entries(region).forEach(([name, value]) => (byId(name).value = value));

function showSelection() {
  const query = byId("search").value.trim().toLowerCase();
  const [x0, x1, y0, y1] = Object.keys(REGION).map(bound);
  const exact = (i) => (data.id?.[i] ?? String(data.row[i])).toLowerCase() === query;
  const chosen = query
    ? everything.filter((i) => exact(i) || String(data.row[i]) === query || data.id?.[i]?.toLowerCase().includes(query))
      .sort((a, b) => exact(b) - exact(a))
    : onMap().filter((i) => (!view.subgroup || subgroupOf.get(i) === view.subgroup) && farnessOf(i) >= x0 && farnessOf(i) <= x1 && pacOf(i) >= y0 && pacOf(i) <= y1);
  const narrowed = view.predicted !== null || view.subgroup || Object.keys(REGION).some((name) => bound(name) !== REGION[name]);
  const what = query ? "found" : narrowed ? "selected" : "in this class";
  byId("selection-note").textContent = `${objects(chosen.length)} ${what}, the most doubtful first.`;
  paged(byId("selection"), byId("selection-more"), chosen, (narrowed ? 5 : 1) * (data.images ? 30 : 12), card);
  byId("selection-bulk").replaceChildren(narrowed && !query && chosen.length ? bulkDecider(chosen) : "");
  return chosen;
}

function showLegend() {
  const counts = predictions();
  byId("predicted").replaceChildren(option("", "any class"), ...counts.map(([code, n]) => option(code, `${className(code)} (${count(n)})`)));
  byId("predicted").value = view.predicted ?? "";
  byId("legend").replaceChildren(...counts.slice(0, 12).map(([code, n]) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colourOf(code);
    const button = element("button", { value: code, ariaPressed: code === view.predicted }, swatch,
      element("bdi", {}, className(code)), ` (${count(n)})`);
    button.onclick = () => {
      show({ predicted: code === view.predicted ? null : code });
      byId("legend").querySelector(`[value="${code}"]`).focus();
    };
    return element("li", {}, button);
  }));
}

function show(changes) {
  const newSplit = "split" in changes && (changes.split !== view.split || !byId("given").length);
  Object.assign(view, { subgroup: null }, changes);
  if (newSplit) {
    const classes = data.byClass.filter(([split]) => split === view.split);
    const unlabelled = everything.some((i) => splitOf(i) === view.split && classOf(i) === UNLABELLED);
    byId("given").replaceChildren(
      ...classes.map(([, code, size, wrong]) => option(code, `${className(code)} (${count(wrong)} of ${count(size)} differ)`)),
      ...(unlabelled ? [option(UNLABELLED, "rows with no known label")] : []));
    if (!("given" in changes)) view.given = Number(byId("given").value);
  }
  byId("split").value = view.split;
  byId("given").value = view.given;
  setRegion(REGION);
  showLegend();
  showSelection();
  if (newSplit || "cutoff" in changes) showReview();
  showObject(view.chosen);
  return drawMap();
}

function choose(i, focus = true) {
  view.chosen = i;
  if (splitOf(i) !== view.split || classOf(i) !== view.given) {
    show({ split: splitOf(i), given: classOf(i), predicted: null });
  } else {
    showObject(i);
    Plotly.relayout("map", { shapes: shapes() });
  }
  if (focus) {
    opener = document.activeElement;
    byId("object").focus();
  }
}

let opener = null; // Escape returns from the panel to the card that opened it
const on = (id, event, handler) => byId(id).addEventListener(event, ({ target }) => handler(target.value));
const browse = (changes) => { byId("search").value = ""; return show(changes); };
on("split", "change", (split) => browse({ split, predicted: null }));
on("given", "change", (code) => browse({ given: Number(code), predicted: null }));
on("predicted", "change", (code) => browse({ predicted: code === "" ? null : Number(code) }));
on("cutoff", "input", (value) => value > 0 && value < 1 && show({ cutoff: Number(value) }));
on("search", "input", (query) => {
  const [found] = showSelection();
  if (query.trim() && found !== undefined) choose(found, false);
});
on("region", "input", showSelection);
on("clear", "click", () => browse({ predicted: null }));
for (const id of ["verdict", "only-given", "only-suggested", "only-above"]) on(id, "input", showReview);
on("undo", "click", undo);
on("merge", "click", () => {
  const [from, into] = ["merge-from", "merge-into"].map((id) => className(Number(byId(id).value)));
  return from === into ? showDecisions("Choose two different classes.") : merge(from, into);
});
byId("import").onchange = async ({ target }) => { await importDecisions(target.files[0]); target.value = ""; };
byId("outlines")?.addEventListener("change", drawMap);
for (const button of document.querySelectorAll(".start")) button.onclick = startQueue;
addEventListener("keydown", (event) => {
  const busy = byId("queue").open || event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey;
  if (event.key.toLowerCase() === "r" && !busy) startQueue();
});
// In a notebook's frame, a link to a section would load the notebook itself.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.onclick = (event) => { event.preventDefault(); byId(link.hash.slice(1)).scrollIntoView(); };
}
on("export", "click", exportDecisions);
byId("object").addEventListener("keydown", ({ key }) => key === "Escape" && opener?.focus());
addEventListener("storage", () => { loadDecisions(); showDecisions(); });
for (const button of document.querySelectorAll("#confusions button")) {
  button.onclick = () => {
    const { split, given, predicted } = button.dataset;
    browse({ split, given: Number(given), predicted: Number(predicted) });
    byId("given").focus({ preventScroll: true });
    byId("given").closest(".controls").scrollIntoView();
  };
}

loadDecisions();
fillClassMenus();
showGroups();
await show({ split: byId("split").options[0].value });
showDecisions();
offerEarlier();
const map = byId("map");
map.on("plotly_hover", ({ points: [point] }) => showObject(point.customdata));
map.on("plotly_unhover", () => view.chosen !== null && showObject(view.chosen));
map.on("plotly_click", ({ points: [point] }) => choose(point.customdata, false));
map.on("plotly_deselect", () => { setRegion(REGION); showSelection(); });
map.on("plotly_selected", (selected) => {
  if (!selected?.range) return;
  const [x0, x1] = selected.range.x.map((x) => Number(unstretch(x).toFixed(6))).sort((a, b) => a - b);
  const [y0, y1] = selected.range.y.map((y) => Number(clamp(y, 0, 1).toFixed(3))).sort((a, b) => a - b);
  byId("search").value = "";
  setRegion({ x0, x1, y0, y1 });
  showSelection();
});
document.body.dataset.ready = "true";
