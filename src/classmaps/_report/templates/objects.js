// Showing objects: as cards, and one at a time in the side panel.

const slots = (rows = []) => new Map(rows.map((i, slot) => [i, slot]));
const imageSlot = slots(data.images?.rows);
const columnSlot = slots(data.columns?.rows);

function picture(i) {
  if (!imageSlot.has(i)) return null;
  const { shape: [height, width, channels = 1], shades } = data.images;
  const start = imageSlot.get(i) * height * width * channels;
  const level = (at) => (shades > 16 ? pixels[at] : (pixels[at >> 1] >> (at & 1 ? 0 : 4)) & 15);
  const image = new ImageData(width, height);
  for (let p = 0; p < width * height; p++) {
    for (let c = 0; c < 3; c++) {
      const value = (255 * level(start + (channels > 1 ? 3 * p + c : p))) / (shades - 1);
      image.data[4 * p + c] = channels > 1 ? value : 255 - value;
    }
    image.data[4 * p + 3] = 255;
  }
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const shortNumber = (value) => String(Math.abs(value) < 1e4 ? Number(value.toPrecision(4)) : value);

// An object's cells, the most unusual for its class first. `oddity` is like a robust z-score.
function cells(i) {
  if (!columnSlot.has(i)) return [];
  const group = classOf(i) === UNLABELLED ? data.predicted[i] : data.given[i];
  return data.columns.names.map((name, j) => {
    const value = data.columns.values[j][columnSlot.get(i)];
    const typical = data.columns.typical[j][group];
    const text = typeof value === "number" ? shortNumber(value) : value ?? "";
    const cell = { name, text, usual: "", oddity: 0 };
    if (value === null || !typical) return cell;
    if (typeof value === "number") {
      return { ...cell, usual: shortNumber(typical[0]), oddity: Math.abs(value - typical[0]) / typical[1] };
    }
    const [usual, most] = typical.reduce((a, b) => (b[1] > a[1] ? b : a));
    const share = new Map(typical).get(value) ?? 0.001;
    return { ...cell, usual, oddity: Math.sqrt(2 * Math.log(most / Math.max(share, 0.001))) };
  }).sort((a, b) => b.oddity - a.oddity);
}

const proseColumns = new Set(data.columns?.names.filter((_, j) => data.columns.values[j].some((value) => value?.length > 60)));
const isProse = (cell) => proseColumns.has(cell.name);

function card(i) {
  const image = picture(i);
  const change = `${className(data.given[i])} → ${className(data.predicted[i])}`;
  const button = element("button", { className: image ? "card picture" : "card", title: `${titleOf(i)}: ${change}` });
  button.dataset.object = i;
  button.style.borderLeftColor = colourOf(data.predicted[i]);
  if (image) {
    button.ariaLabel = button.title;
    button.append(image, element("span", {}, change));
  } else {
    const all = cells(i);
    const gist = all.find(isProse)?.text.slice(0, 160) ?? all.slice(0, 2).map((c) => `${c.name}: ${c.text}`).join(", ");
    button.append(element("b", {}, titleOf(i)), element("span", {}, change), element("span", { className: "gist" }, gist));
  }
  button.addEventListener("click", () => choose(i));
  return button;
}

function showObject(i) {
  const panel = byId("object");
  panel.dataset.object = i ?? "";
  if (i === null) return panel.replaceChildren(element("p", { className: "hint" }, "Point at an object, or click it."));
  const all = cells(i);
  const image = picture(i);
  const numbers = [["PAC", data.pac], ["farness", data.farness], ["overall farness", data.overall_farness],
    ["suspicion", data.suspicion]].filter(([, values]) => !Number.isNaN(values[i]));
  const rows = all.filter((cell) => !isProse(cell)).map((cell) =>
    element("tr", { className: cell.oddity > 2 ? "unusual" : "" },
      element("td", {}, cell.name), element("td", {}, cell.text), element("td", {}, cell.usual)));
  const head = element("tr", {}, ...["Most unusual first", "Value", "Usual"].map((text) => element("th", {}, text)));
  const omitted = (data.images && !image) || (data.columns && !all.length);
  panel.replaceChildren(element("div", {},
    element("h3", {}, `${titleOf(i)}: ${verdict(i)}`),
    element("p", {}, "Given ", element("b", {}, className(data.given[i])), ", predicted ",
      element("b", {}, className(data.predicted[i])), `. Row ${data.row[i]} (from 0) of ${splitOf(i)}.`),
    element("p", {}, numbers.map(([name, values]) => `${name} ${decimals(values[i])}`).join(", ")),
    decider(i),
    image && element("p", {}, image),
    ...all.filter(isProse).map((cell) => element("p", { className: "prose" }, element("b", {}, `${cell.name}: `), cell.text)),
    rows.length ? element("table", {}, head, ...rows) : null,
    omitted ? element("p", { className: "hint" }, "To keep this page small, it holds the contents of the most doubtful objects only.") : null,
  ));
}

// Fills `parent` a page at a time.
function paged(parent, more, items, size, build) {
  let shown = 0;
  more.onclick = () => {
    parent.append(...items.slice(shown, (shown += size)).map(build));
    more.hidden = shown >= items.length;
  };
  parent.replaceChildren();
  more.onclick();
}
