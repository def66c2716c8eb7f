// The interactive class map. Plotly gets numbers and our own words, never the user's text.

document.head.append(element("script", {}, await (await unpack("packed-plotly")).text()));

const DENSITY_FROM = 2500; // with more points than this, those that fit are drawn as a density
const MOST_POINTS = 15000;
const TICKS = [0, 0.5, 0.75, 0.9, 0.99, 0.999, 1];
const SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down",
  "square", "diamond", "circle", "triangle-up", "triangle-down"];

// The axis is a normal quantile from 0 to 4. `farnessAt` tabulates its inverse.
const STEPS = 4000;
const farnessAt = [0];
for (let s = 0; s < STEPS; s++) farnessAt.push(farnessAt[s] + Math.exp(-((((s + 0.5) * 4) / STEPS) ** 2) / 2));
farnessAt.forEach((area, s) => (farnessAt[s] = area / farnessAt[STEPS]));
function stretch(farness) {
  let [low, high] = [0, STEPS];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (farnessAt[middle] <= farness) low = middle; else high = middle;
  }
  return (4 / STEPS) * (low + (farness - farnessAt[low]) / (farnessAt[high] - farnessAt[low]));
}
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const unstretch = (x) => farnessAt[Math.round((clamp(x, 0, 4) * STEPS) / 4)];

// An object with no label has no PAC, and stands at its overall farness.
const farnessOf = (i) => (classOf(i) === UNLABELLED ? data.overall_farness[i] : data.farness[i]) || 0;
const pacOf = (i) => data.pac[i] || 0;

// With more classes than colours, the colours go to those that the present map has most of.
let coloured = data.colours.map((_, code) => code);
const colourOf = (code) => data.colours[coloured.indexOf(code)] ?? "#bbbbbb";

const inClass = () => everything.filter((i) => splitOf(i) === view.split && classOf(i) === view.given);
const onMap = () => inClass().filter((i) => view.predicted === null || data.predicted[i] === view.predicted);

function predictions() {
  const counts = new Map();
  for (const i of inClass()) counts.set(data.predicted[i], (counts.get(data.predicted[i]) ?? 0) + 1);
  const sorted = [...counts].sort((a, b) => (b[0] === view.given) - (a[0] === view.given) || b[1] - a[1]);
  if (data.classCount > data.colours.length) coloured = sorted.map(([code]) => code);
  return sorted;
}

function density(members) {
  const [across, up] = [80, 40];
  const z = Array.from({ length: up + 1 }, () => Array(across + 1).fill(0));
  for (const i of members) z[Math.round(pacOf(i) * up)][Math.round((stretch(farnessOf(i)) / 4) * across)]++;
  const colour = colourOf(view.given);
  const rgb = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return { type: "heatmap", z: z.map((row) => row.map((n) => (n ? Math.log(n) : null))), x0: 0, dx: 4 / across,
    y0: 0, dy: 1 / up, colorscale: [[0, `rgba(${rgb},0.35)`], [1, colour]], showscale: false, hoverinfo: "skip" };
}

function points(members, size) {
  return { type: "scatter", mode: "markers", hoverinfo: "none", customdata: members,
    x: members.map((i) => stretch(farnessOf(i))), y: members.map(pacOf),
    marker: { size, color: members.map((i) => colourOf(data.predicted[i])),
      symbol: members.map((i) => SHAPES[data.classCount > 7 ? coloured.indexOf(data.predicted[i]) : 0] ?? "circle"),
      line: { color: "black", width: members.map((i) => (isOutlier(i) ? 1.5 : 0)) } },
    selectedpoints: view.subgroup ? members.flatMap((i, n) => (subgroupOf.get(i) === view.subgroup ? [n] : [])) : null,
    unselected: { marker: { opacity: 0.45 } } };
}

function ring() {
  const i = view.chosen;
  if (i === null || splitOf(i) !== view.split || classOf(i) !== view.given) return [];
  return [{ type: "circle", xsizemode: "pixel", ysizemode: "pixel", xanchor: stretch(farnessOf(i)), yanchor: pacOf(i),
    x0: -10, x1: 10, y0: -10, y1: 10, line: { color: "#b00020", width: 2 } }];
}

// The convex hull of each subgroup on the map, with a margin.
function outlined() {
  if (!byId("outlines")?.checked) return [];
  const here = [...subgroups].filter(([, [i]]) => splitOf(i) === view.split && classOf(i) === view.given);
  return here.map(([number, members]) => {
    const places = members.map((i) => [stretch(farnessOf(i)), pacOf(i)]);
    const corners = places.flatMap(([x, y]) => [[x - 0.05, y], [x + 0.05, y], [x, y - 0.025], [x, y + 0.025]]).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    const half = (points) => points.reduce((hull, c) => {
      const turn = ([a, b]) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
      while (hull.length > 1 && turn(hull.slice(-2)) <= 0) hull.pop();
      return hull.push(c) && hull;
    }, []);
    const middle = (axis) => places.map((place) => place[axis]).sort((a, b) => a - b)[places.length >> 1];
    return { number, x: middle(0), y: middle(1), path: `M${[...half(corners), ...half(corners.toReversed())].join("L")}Z` };
  });
}

function shapes() {
  const at = stretch(view.cutoff);
  return [
    { type: "rect", xref: "paper", x0: 0, x1: 1, y0: -0.05, y1: 0.5, fillcolor: "#ebebeb", line: { width: 0 }, layer: "below" },
    { type: "line", yref: "paper", x0: at, x1: at, y0: 0, y1: 1, line: { color: "black", width: 1, dash: "dash" } },
    ...ring(),
    ...outlined().map(({ path }) => ({ type: "path", path, line: { color: "#1c2430", width: 1.5, dash: "dot" } })),
  ];
}

async function drawMap() {
  const members = onMap();
  const notable = (i) => !["fits", "unlabelled"].includes(verdict(i));
  const wanted = members.length > DENSITY_FROM ? members.filter(notable) : members;
  const drawn = new Set(wanted.slice(0, MOST_POINTS));
  const bulk = members.filter((i) => !drawn.has(i));
  const hidden = wanted.length - drawn.size;
  byId("map-note").textContent = !bulk.length ? "" : `${count(bulk.length)} objects are drawn as a density; selecting a region includes them. `
    + (hidden ? `Among them are the ${count(hidden)} lowest ranked suspects and outliers.` : "Every suspect and outlier is a point.");
  const axis = { fixedrange: true, showgrid: false, zeroline: false, showline: true, mirror: true, ticks: "outside" };
  await Plotly.react("map", [...(bulk.length ? [density(bulk)] : []), points([...drawn].reverse(), drawn.size > 800 ? 7 : 9)], {
    margin: { l: 55, r: 8, t: 8, b: 48 }, dragmode: "select", selectdirection: "any", selections: [],
    hovermode: "closest", showlegend: false, shapes: shapes(),
    annotations: outlined().map(({ number, x, y }, n) => ({ x, y, text: `subgroup ${number}`, ax: -45, ay: (y > 0.5 ? 1 : -1) * (35 + 25 * n), arrowhead: 0, arrowwidth: 1, bgcolor: "white" })),
    xaxis: { ...axis, range: [-0.1, 4.1], tickvals: TICKS.map(stretch), ticktext: TICKS.map(String),
      title: { text: view.given === UNLABELLED ? "farness from the nearest class" : "farness from given class" } },
    yaxis: { ...axis, range: [-0.05, 1.05], dtick: 0.25, title: { text: "P[alternative class]" } },
  }, { displayModeBar: false, responsive: true });
}
