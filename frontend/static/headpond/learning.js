// A learning curve. While a policy trains, each report of progress brings more points.

import { ACCENT, addChart, CONFIG, layout } from "./plotting.js";

const CURVES = {
  cost: ["Learning curve", "cost on the training years"],
  distance: ["Distance from hindsight", "summed over storages; it need not fall"],
};
const plots = {};
let drawn = 0;

function draw() {
  const points = JSON.parse(document.querySelector("#learning-points")?.textContent ?? "[]");
  if (!points.length || points.length === drawn) return;
  drawn = points.length;
  for (const [key, caption] of Object.entries(CURVES))
    if (key in points[0]) plots[key] ??= addChart(document.querySelector("#learning"), ...caption);
  for (const [key, plot] of Object.entries(plots)) {
    const [x, y] = [points.map((point) => point.episodes), points.map((point) => point[key])];
    const trace = { x, y, mode: "lines+markers", line: { color: ACCENT, width: 1.5 }, marker: { size: 4 } };
    const isSteep = Math.min(...y) > 0 && Math.max(...y) > 20 * Math.min(...y);
    Plotly.react(
      plot,
      [{ ...trace, hovertemplate: "%{y:,.5~r} after %{x:,} episodes<extra></extra>" }],
      layout({
        xaxis: { title: { text: "Episodes" }, rangemode: "tozero", tickformat: ",~r" },
        yaxis: isSteep ? { type: "log", tickformat: "~s", dtick: "D2" } : { tickformat: "~s" },
      }),
      CONFIG,
    );
  }
}

document.addEventListener("htmx:afterSwap", draw);
draw();
