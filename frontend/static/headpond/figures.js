// Draws the charts that the server describes whole: see optimization/engine/results/plotly_figures.py.

import { addChart, CONFIG, layout } from "./plotting.js";

const LEGEND = { orientation: "h", yanchor: "bottom", y: 1, font: { size: 11 } };

for (const source of document.querySelectorAll(".figures script")) {
  // All places are made first, since each new one may narrow the others.
  const figures = JSON.parse(source.textContent);
  const plots = figures.map(({ title, note }) => addChart(source.parentElement, title, note));
  for (const [place, figure] of figures.entries())
    Plotly.newPlot(
      plots[place],
      figure.data,
      layout({ ...figure.layout, legend: { ...LEGEND, ...figure.layout.legend } }),
      CONFIG,
    );
}
