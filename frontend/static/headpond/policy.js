// A policy: its release and its water value for one wetness class, and the classes themselves.

import { make } from "./elements.js";
import { ACCENT, addChart, CONFIG, layout, load } from "./plotting.js";

const section = document.querySelector("#policy");
const BLUES = [
  [0, "#f4f8fb"],
  [0.5, "#56b4e9"],
  [1, "#083552"],
];
const SEASON_AXIS = { type: "date", tickformat: "%b", dtick: "M2", hoverformat: "%-d %B" };
const COLOUR_BAR = { thickness: 10, outlinewidth: 0, xpad: 6 };

function sorted(table) {
  return table
    .flat(Number.POSITIVE_INFINITY)
    .filter((value) => value !== null)
    .sort((a, b) => a - b);
}

function quantile(values, share) {
  return values[Math.floor(share * (values.length - 1))] ?? 0;
}

function nameOf(wetness, count) {
  if (count === 1) return "1";
  return `${wetness + 1}${{ 0: ", driest", [count - 1]: ", wettest" }[wetness] ?? ""}`;
}

// Every class shares one scale, so that they can be compared. A few floods must not take all of it.
function releaseScale(table) {
  const values = sorted(table);
  return {
    place: (value) => value,
    zmin: 0,
    zmax: quantile(values, 0.95) || 1,
    colorscale: BLUES,
    colorbar: COLOUR_BAR,
  };
}

// Water values span powers of ten, and are negative where more water does harm.
function valueScale(table) {
  const values = sorted(table);
  const top = Math.max(-quantile(values, 0.01), quantile(values, 0.99)) || 1;
  const unit = 10 ** (Math.floor(Math.log10(top)) - 3);
  const place = (value) => Math.asinh(value / unit);
  const [zmin, zmax] = [place(Math.min(quantile(values, 0.01), 0)), place(Math.max(quantile(values, 0.99), 10 * unit))];
  const zero = -zmin / (zmax - zmin);
  const ticks = [-1000, -100, -10, 0, 10, 100, 1000].map((times) => times * unit);
  const ticktext = ticks.map((tick) => tick.toLocaleString("en", { maximumSignificantDigits: 1 }));
  const harm =
    zero > 0.02
      ? [
          [0, "#0072b2"],
          [zero, "#fbfaf6"],
        ]
      : [[0, "#fbfaf6"]];
  const colorscale = [...harm, [(zero + 1) / 2, "#f0b94f"], [1, "#7a2800"]];
  return { place, zmin, zmax, colorscale, colorbar: { ...COLOUR_BAR, tickvals: ticks.map(place), ticktext } };
}

function drawDecision(plot, data, rows, { place, ...scale }, unit) {
  const z = rows.map((row) => row.map((value) => (value === null ? null : place(value))));
  const hovertemplate = `%{x}, with %{y:,.4~r} ${data.units.volume}: <b>%{customdata:,.4~r}</b> ${unit}<extra></extra>`;
  const trace = { type: "heatmap", x: data.edges, y: data.storages, z, customdata: rows, hoverongaps: false };
  const yaxis = { title: { text: `Storage (${data.units.volume})` }, tickformat: ",~r" };
  Plotly.react(plot, [{ ...trace, ...scale, hovertemplate }], layout({ xaxis: SEASON_AXIS, yaxis }), CONFIG);
}

function drawInflows(plot, data, chosen) {
  const traces = data.inflow.map((flows, wetness) => ({
    x: data.edges,
    y: [...flows, flows.at(-1)],
    name: `Class ${wetness + 1}`,
    mode: "lines",
    line: { shape: "hv", ...(wetness === chosen ? { color: ACCENT, width: 2.5 } : { color: "#b4bcc4", width: 1 }) },
    hovertemplate: "%{y:,.3~r}",
  }));
  const axes = { xaxis: SEASON_AXIS, yaxis: { rangemode: "tozero", tickformat: ",~r" } };
  Plotly.react(plot, traces, layout({ ...axes, hovermode: "x unified" }), CONFIG);
}

// Over several seasons, each counts by how often the class occurs in it.
function drawTransitions(plot, data, month) {
  const seasons = [...data.share[0].keys()].filter((season) => !month || data.edges[season].slice(5, 7) === month);
  const z = data.chances.map((onward, wetness) => {
    const counts = onward.map((chances) =>
      seasons.reduce((sum, season) => sum + chances[season] * data.share[wetness][season], 0),
    );
    const total = counts.reduce((sum, count) => sum + count);
    return counts.map((count) => (total ? count / total : null));
  });
  const classes = z.map((_, wetness) => wetness + 1);
  const text = z.map((row) => row.map((chance) => (chance >= 0.005 ? `${Math.round(100 * chance)}%` : "")));
  const hovertemplate = "From class %{y} to class %{x}: %{z:.1%}<extra></extra>";
  const trace = { type: "heatmap", x: classes, y: classes, z, zmin: 0, zmax: 1, colorscale: BLUES, showscale: false };
  const axis = (words) => ({ title: { text: words }, dtick: 1, showgrid: false });
  Plotly.react(
    plot,
    [{ ...trace, text, texttemplate: "%{text}", hovertemplate, hoverongaps: false, xgap: 1, ygap: 1 }],
    layout({ xaxis: axis(`Class in the next ${data.units.step}`), yaxis: axis("Class now") }),
    CONFIG,
  );
}

function drawClustering(plot, { classes, error }) {
  const trace = { x: classes, y: error, mode: "lines+markers", line: { color: ACCENT, width: 1.5 } };
  Plotly.react(
    plot,
    [{ ...trace, hovertemplate: "%{y:.3~s} with %{x} classes<extra></extra>" }],
    layout({ xaxis: { title: { text: "Classes" }, dtick: 1 }, yaxis: { rangemode: "tozero", tickformat: "~s" } }),
    CONFIG,
  );
}

function monthChoice() {
  const select = make("select");
  select.setAttribute("aria-label", "Month of the transitions");
  select.add(new Option("All year", ""));
  for (let month = 1; month <= 12; month++) {
    const name = new Date(2001, month - 1).toLocaleString("en", { month: "long" });
    select.add(new Option(name, String(month).padStart(2, "0")));
  }
  return select;
}

function show(data) {
  section.querySelector(".policy-charts").hidden = false;
  const [choices, decisions, classes] = ["#wetness", "#decisions", "#classes"].map((id) => section.querySelector(id));
  const [count, month, perVolume] = [data.inflow.length, monthChoice(), `per ${data.units.volume}`];
  const release = addChart(decisions, "Release", data.units.flow);
  const value = addChart(decisions, "Water value", `cost ${perVolume}`);
  const inflows = addChart(classes, "Usual inflow of each class", data.units.flow);
  const transitions = addChart(classes, "What follows each class", "", month);
  if (data.clustering)
    drawClustering(addChart(classes, "Error of k-means", "choose where it levels off"), data.clustering);

  const scales = { release: releaseScale(data.release), value: valueScale(data.value) };
  function showClass(wetness) {
    drawDecision(release, data, data.release[wetness], scales.release, data.units.flow);
    drawDecision(value, data, data.value[wetness], scales.value, perVolume);
    drawInflows(inflows, data, wetness);
  }
  const frequencies = data.share.map((shares) => shares.reduce((sum, share) => sum + share));
  const commonest = frequencies.indexOf(Math.max(...frequencies));
  for (const wetness of frequencies.keys()) {
    const label = make("label", "", nameOf(wetness, count));
    label.prepend(Object.assign(make("input"), { type: "radio", name: "wetness", checked: wetness === commonest }));
    label.addEventListener("change", () => showClass(wetness));
    choices.append(label);
  }
  month.addEventListener("change", () => drawTransitions(transitions, data, month.value));
  showClass(commonest);
  drawTransitions(transitions, data, "");
}

load(section, show);
