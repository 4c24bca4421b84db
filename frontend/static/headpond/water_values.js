// SDDP's water values, for the reservoir and the wetness that are chosen.

import { addChart, CONFIG, layout, plain } from "./plotting.js";

const SEASONS = { type: "date", tickformat: "%b", hoverformat: "%-d %B", dtick: "M2" };
const section = document.querySelector("#water-values");
const data = JSON.parse(section.querySelector("script").textContent);
const charts = section.querySelector(".pair");
const byStorage = addChart(charts, "Water value by storage", data.unit);
const byWetness = addChart(charts, "Water value by wetness, when half full", data.unit);

// From brown for the driest to blue for the wettest, which stay apart for the colour-blind.
function colourOf(wetness) {
  const colours = ["#8c3b00", "#e69f00", "#7a858f", "#56b4e9", "#083552"];
  return colours[data.classes.length > 1 ? Math.round((4 * wetness) / (data.classes.length - 1)) : 2];
}

function draw() {
  const { values, range } = data.reservoirs[section.querySelector("select").selectedIndex];
  const chosen = Number(section.querySelector("input:checked").value);
  const cells = {
    type: "heatmap",
    x: data.edges,
    y: data.shares,
    z: values[chosen],
    zmin: range[0],
    zmax: range[1],
    colorscale: data.colours,
    colorbar: { thickness: 10, outlinewidth: 0, xpad: 6, tickformat: "~s" },
    hovertemplate: "%{x}, %{y} full: <b>%{z:,.4~r}</b><extra></extra>",
  };
  const fullness = { title: { text: "Live storage filled", standoff: 8 }, tickformat: ".0%" };
  Plotly.react(byStorage, [cells], layout({ xaxis: SEASONS, yaxis: fullness }), CONFIG);
  const lines = data.classes.map((name, wetness) => {
    const y = values[wetness][data.shares.indexOf(0.5)];
    const line = { color: colourOf(wetness), width: wetness === chosen ? 3 : 1.25 };
    // A value belongs to the end of its season.
    return { name: plain(name), x: data.edges, y: [y.at(-1), ...y], mode: "lines", line, hovertemplate: "%{y:,.4~r}" };
  });
  const legend = { orientation: "h", yanchor: "bottom", y: 1, font: { size: 11 } };
  const yaxis = { tickformat: "~s", rangemode: "tozero" };
  const settings = { xaxis: SEASONS, yaxis, legend, showlegend: lines.length > 1, hovermode: "x unified" };
  Plotly.react(byWetness, lines, layout(settings), CONFIG);
}

section.addEventListener("change", draw);
draw();
