// A sweep's runs: as points between any two objectives, and as lines across all of them.

import { make } from "./elements.js";
import { addChart, CONFIG, layout, plain } from "./plotting.js";

const section = document.querySelector("#tradeoffs");
const toolbar = section.querySelector(".toolbar");
const { across, up, logarithmic } = toolbar.elements;
const { axes, runs } = JSON.parse(document.querySelector("#drawing").textContent);
const methods = [...new Map(runs.map((run) => [run.method, run.colour]))];
const POINTED = "#d55e00";
const MOST_LABELS = 30;
// Only points can be pointed at, so a line has this many from one axis to the next.
const POINTS_A_SPAN = 12;

const nameOf = (run) => `Set ${run.set}, ${run.method}${run.dominated ? ", dominated" : ""}`;
const titleOf = (axis) => plain(`${axis.label} (${axis.unit})`);
const short = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
const column = (axis) => runs.map((run) => run.values[axis]);

function key(words, style, colour) {
  const element = make("span", `key ${style}`, words);
  element.style.setProperty("--colour", colour);
  return element;
}

const methodKeys = (style) => methods.map(([name, colour]) => key(name, style, colour));
const scatter = addChart(
  section,
  "Two objectives",
  "",
  ...methodKeys("point"),
  key("Dominated", "ring", "#8b969f"),
  key("Best for these two", "limit", "#8b969f"),
);
const parallel = addChart(
  section,
  "All objectives",
  "best at the bottom",
  ...methodKeys("line"),
  key("Dominated", "limit", "#8b969f"),
);
scatter.classList.add("tall");
parallel.classList.add("tall");
parallel.parentElement.classList.add("scrolls");
parallel.parentElement.tabIndex = 0;

// A logarithm has no place for zero, so the best runs are put a little below the next best.
function placesOn(axis) {
  const values = column(axis);
  if (!logarithmic.checked || Math.min(...values) < 0 || Math.max(...values) <= 0) return { values, type: "linear" };
  const floor = Math.max(Math.min(...values.filter((value) => value > 0)) / 2, Math.max(...values) * 1e-6);
  return { values: values.map((value) => Math.max(value, floor)), type: "log" };
}

function front(x, y, [method, colour]) {
  const order = [...runs.keys()]
    .filter((run) => runs[run].method === method)
    .sort((a, b) => x[a] - x[b] || y[a] - y[b]);
  const best = [];
  for (const run of order) if (!best.length || y[run] < y[best.at(-1)]) best.push(run);
  const line = { color: colour, width: 1, dash: "dot" };
  return {
    x: best.map((run) => x[run]),
    y: best.map((run) => y[run]),
    mode: "lines",
    line,
    opacity: 0.6,
    hoverinfo: "skip",
  };
}

// Points that lie together share one label, on the first of them.
function labelsAt(...places) {
  const [x, y] = places.map(sharesOf);
  const labels = runs.map(() => new Set());
  for (const [number, run] of runs.entries()) {
    const isNear = (other) => Math.abs(x[other] - x[number]) < 0.04 && Math.abs(y[other] - y[number]) < 0.08;
    const first = labels.findIndex((label, other) => label.size && isNear(other));
    labels[first < 0 ? number : first].add(run.set);
  }
  return labels.map((label) => (label.size ? ` ${[...label].join(", ")}` : ""));
}

function drawScatter() {
  const [first, second] = [Number(across.value), Number(up.value)];
  const [x, y] = [placesOn(first), placesOn(second)];
  const points = {
    x: x.values,
    y: y.values,
    mode: runs.length > MOST_LABELS ? "markers" : "markers+text",
    text: labelsAt(x, y),
    textposition: "top right",
    cliponaxis: false,
    customdata: runs.map((run, number) => [number, nameOf(run), run.values[first], run.values[second]]),
    marker: {
      size: 10,
      color: runs.map((run) => (run.dominated ? "#fff" : run.colour)),
      line: { width: 1.5, color: runs.map((run) => run.colour) },
    },
    hovertemplate: `<b>%{customdata[1]}</b><br>${titleOf(axes[first])}: %{customdata[2]:,.4~r}<br>${titleOf(axes[second])}: %{customdata[3]:,.4~r}<extra></extra>`,
  };
  const axis = (number, { type }) => ({
    title: { text: titleOf(axes[number]) },
    type,
    tickformat: ",.3~r",
    dtick: type === "log" ? "D2" : undefined,
  });
  return Plotly.react(
    scatter,
    [...methods.map((method) => front(x.values, y.values, method)), points],
    layout({
      xaxis: axis(first, x),
      yaxis: axis(second, y),
      hovermode: "closest",
      margin: { l: 58, r: 40, t: 14, b: 34 },
    }),
    CONFIG,
  );
}

function sharesOf({ values, type }) {
  const places = type === "log" ? values.map(Math.log) : values;
  const [low, high] = [Math.min(...places), Math.max(...places)];
  return places.map((place) => (high > low ? (place - low) / (high - low) : 0));
}

function lineOf(run, number, heights) {
  const x = Array.from({ length: (axes.length - 1) * POINTS_A_SPAN + 1 }, (_, point) => point / POINTS_A_SPAN);
  const y = x.map((place) => {
    const [before, after] = [heights[Math.floor(place)][number], heights[Math.ceil(place)][number]];
    return before + (place % 1) * (after - before);
  });
  return {
    x,
    y,
    mode: axes.length > 1 ? "lines" : "markers",
    line: { color: run.colour, width: 1.25, dash: run.dominated ? "dot" : "solid" },
    opacity: run.dominated ? 0.35 : 0.7,
    customdata: x.map((place) => [number, titleOf(axes[Math.round(place)]), run.values[Math.round(place)]]),
    hovertemplate: `<b>${nameOf(run)}</b><br>%{customdata[1]}: %{customdata[2]:,.4~r}<extra></extra>`,
  };
}

function wrapped(label) {
  return label
    .match(/\S.{0,13}(?=\s|$)|\S{1,14}/g)
    .map(plain)
    .join("<br>");
}

function drawParallel() {
  const heights = axes.map((_, axis) => sharesOf(placesOn(axis)));
  const ends = axes.flatMap((_, axis) => [
    { x: axis, y: 1, yanchor: "bottom", text: short(Math.max(...column(axis))), showarrow: false },
    { x: axis, y: 0, yanchor: "top", text: short(Math.min(...column(axis))), showarrow: false },
  ]);
  const xaxis = {
    tickvals: [...axes.keys()],
    ticktext: axes.map((axis) => `${wrapped(axis.label)}<br>(${plain(axis.unit)})`),
    tickangle: 0,
    range: [-0.5, axes.length - 0.5],
    gridcolor: "#c3cad0",
    showline: false,
  };
  parallel.style.minWidth = `${6.5 * axes.length}rem`;
  return Plotly.react(
    parallel,
    [
      ...runs.map((run, number) => lineOf(run, number, heights)),
      { x: [], y: [], mode: "lines", line: { color: POINTED, width: 3 }, hoverinfo: "skip" },
    ],
    layout({
      xaxis,
      yaxis: { visible: false, range: [-0.09, 1.09] },
      annotations: ends.map((end) => ({ ...end, bgcolor: "#fff" })),
      hovermode: "closest",
      margin: { l: 0, r: 0, t: 6, b: 34 },
    }),
    CONFIG,
  );
}

// Shows one run in the lines and in the table, or none.
function pointAt(number) {
  const { x = [], y = [] } = parallel.data[number] ?? {};
  Plotly.restyle(parallel, { x: [x], y: [y] }, runs.length);
  for (const [row, element] of document.querySelectorAll("#sets tbody tr").entries())
    element.classList.toggle("pointed", row === number);
}

const varies = (axis) => new Set(column(axis)).size > 1;
const varyingFirst = [...axes.keys()].sort((a, b) => varies(b) - varies(a));
for (const [order, select] of [across, up].entries()) {
  for (const [number, axis] of axes.entries())
    select.add(new Option(axis.is_a_group ? `${axis.label} (group)` : axis.label, number));
  select.value = varyingFirst[order] ?? 0;
}
const draw = () => Promise.all([drawScatter(), drawParallel()]);
toolbar.addEventListener("change", draw);
await draw();
for (const plot of [scatter, parallel]) {
  plot.on("plotly_click", ({ points }) => window.location.assign(runs[points[0].customdata[0]].address));
}
scatter.on("plotly_hover", ({ points }) => pointAt(points[0].customdata[0]));
scatter.on("plotly_unhover", () => pointAt(null));
for (const [number, row] of document.querySelectorAll("#sets tbody tr").entries()) {
  for (const event of ["mouseenter", "focusin"]) row.addEventListener(event, () => pointAt(number));
  row.addEventListener("mouseleave", () => pointAt(null));
}
