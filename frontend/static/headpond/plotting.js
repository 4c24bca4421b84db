// What every chart shares.

import { make } from "./elements.js";

export const CONFIG = { displayModeBar: false, responsive: true, doubleClick: "autosize", showTips: false };
export const ACCENT = "#0b5f8a";
const LEGEND = { orientation: "h", yanchor: "bottom", y: 1, font: { size: 11 } };

// Plotly reads markup and templates in a name, and a user's name must stay text.
export function plain(name) {
  return name.replace(/[&<>%]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

export function layout({ xaxis, yaxis, ...others }) {
  const axis = { gridcolor: "#eef1f3", zeroline: false, fixedrange: true, automargin: true };
  return {
    margin: { l: 58, r: 8, t: 6, b: 34 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5b6670" },
    showlegend: false,
    hoverlabel: { namelength: -1 },
    xaxis: { ...axis, linecolor: "#c3cad0", ...xaxis },
    yaxis: { ...axis, ...yaxis },
    ...others,
  };
}

// Adds a chart with its caption to `parent`. Returns the element to plot in.
export function addChart(parent, title, note = "", ...controls) {
  const [figure, caption, plot] = [make("figure", "chart"), make("figcaption"), make("div", "plot")];
  const heading = make("h3", "", `${title} `);
  heading.append(make("span", "", note && `(${note})`));
  caption.append(heading, ...controls);
  figure.append(caption, plot);
  parent.append(figure);
  return plot;
}

// Draws charts that the server describes whole: see optimization/engine/results/plotly_figures.py.
export function drawFigures(parent, figures) {
  // All places are made first, since each new one may narrow the others.
  const plots = figures.map(({ title, note }) => addChart(parent, title, note));
  for (const [place, { data, layout: own }] of figures.entries())
    Plotly.newPlot(plots[place], data, layout({ ...own, legend: { ...LEGEND, ...own.legend } }), CONFIG);
}

// Hands `show` the data at the section's source, and says so in its status if that fails.
export async function load(section, show) {
  const status = section.querySelector("[role=status]");
  try {
    const response = await fetch(section.dataset.source);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    show(await response.json());
    status.remove();
  } catch (error) {
    status.textContent = `The charts could not be loaded (${error.message}). Reload the page.`;
  }
}
