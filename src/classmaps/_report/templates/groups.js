// The sections on subgroups and on copies.

function membersBy(numbers) {
  const found = new Map();
  for (const [i, number] of numbers) found.get(number)?.push(i) ?? found.set(number, [i]);
  return found;
}
const [subgroups, copySets] = [membersBy(subgroupOf), membersBy(copiesOf)];

function showGroups() {
  for (const article of document.querySelectorAll(".group[data-subgroup]")) {
    const members = subgroups.get(Number(article.dataset.subgroup)) ?? [];
    const typical = article.dataset.typical.split(" ").map((row) => objectAt.get(`train:${row}`)).filter((i) => i !== undefined);
    const onMap = element("button", { disabled: !members.length }, "Show in the class map");
    onMap.onclick = () => {
      byId("outlines").checked = true;
      browse({ split: "train", given: classOf(members[0]), predicted: null, subgroup: Number(article.dataset.subgroup) });
      byId("given").closest(".controls").scrollIntoView();
    };
    article.append(element("p", { className: "hint" }, "Typical members:"),
      element("div", { className: "cards" }, ...typical.slice(0, data.images ? 8 : 5).map(card)),
      element("div", { className: "controls" }, onMap, bulkDecider(members)));
  }
  const differ = (members, of) => new Set(members.map(of).filter((value) => value !== UNLABELLED)).size > 1;
  const sets = [...copySets.values()];
  const notable = new Set([...sets.filter((set) => differ(set, classOf)), ...sets.filter((set) => differ(set, splitOf))]);
  byId("copies").hidden = !notable.size;
  paged(byId("copy-sets"), byId("copies-more"), [...notable], 5, (members) => element("article", { className: "group" },
    element("p", {}, `${objects(members.length)}: ${[differ(members, classOf) && "their labels differ",
      differ(members, splitOf) && "a test row copies a training row"].filter(Boolean).join(", and ")}.`),
    element("div", { className: "cards" }, ...members.slice(0, 8).map(card)), bulkDecider(members)));
}
