// The hydrograph and the duration curve of the reach or the control point that was chosen, in the run that is shown.

import { make } from "../elements.js";
import { drawFigures } from "../plotting.js";
import { shareAlong } from "./geometry.js";
import { layerOf } from "./layers.js";
import { announce, on, scene } from "./scene.js";
import { askJson, Unreachable } from "./server.js";
import { showTab, tabNow } from "./tabs.js";

const holder = document.querySelector("#reach");
let run = null;
let at = 0;
let charted = null;
let loads = 0;
let plotly = null;

// It is several times as large as the map, and most visits need no chart.
function loadPlotly() {
  plotly ??= new Promise((onload, onerror) =>
    document.head.append(Object.assign(make("script"), { src: holder.dataset.plotly, onload, onerror })),
  ).catch(() => {
    plotly = null;
    throw new Unreachable("No connection to the server.");
  });
  return plotly;
}

function chooserOf(reaches, chosen) {
  const [label, choice] = [make("label", "inline", "Reach "), make("select")];
  const percent = (share) => Math.round(100 * share);
  for (const [number, [start, end]] of reaches.entries())
    choice.add(
      new Option(
        `${number + 1} of ${reaches.length}: ${percent(start)} to ${percent(end)}% of the line`,
        (start + end) / 2,
      ),
    );
  choice.selectedIndex = chosen;
  choice.addEventListener("change", async () => {
    at = Number(choice.value);
    await show();
    holder.querySelector("select")?.focus();
  });
  label.append(choice);
  return label;
}

// While its charts are open, the reach is marked in place of the whole line, and no handle covers it.
function markReach(shares = charted) {
  charted = shares;
  scene.reach = tabNow() === "series" ? shares : null;
  announce("marks");
}

async function show() {
  const [key, turn] = [scene.selected, ++loads];
  holder.hidden = !run?.keys.has(key);
  if (holder.hidden) return markReach(null);
  try {
    const query = new URLSearchParams({ selected: key, at: at.toFixed(6) });
    const [{ figures, reaches, chosen }] = await Promise.all([
      askJson(`runs/${run.id}/map/reach/?${query}`),
      loadPlotly(),
    ]);
    if (turn !== loads) return;
    for (const plot of holder.querySelectorAll(".plot")) Plotly.purge(plot);
    holder.replaceChildren(
      make("h2", "", `Flow in run ${run.id}`),
      ...(reaches.length > 1 ? [chooserOf(reaches, chosen)] : []),
    );
    drawFigures(holder, figures);
    markReach(reaches[chosen] ?? null);
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    holder.replaceChildren(make("p", "quiet", `The charts could not be loaded. ${error.message}`));
  }
}

// A click on the line that is selected already may mean another of its reaches.
export function showReachAt(latLng) {
  const { geometry } = scene.objects.get(scene.selected) ?? {};
  if (!run?.keys.has(scene.selected) || geometry.type !== "LineString") return;
  at = Math.min(shareAlong(geometry, latLng), 1);
  show();
}

on("selection", () => {
  [at, charted] = [0, run?.keys.has(scene.selected) && layerOf(scene.selected) !== "junctions" ? [0, 1] : null];
  holder.replaceChildren(make("p", "quiet", "Loading the charts…"));
  if (run?.keys.has(scene.selected)) showTab("series");
  show();
});
on("tab", () => markReach());
on("run", (shown) => {
  run = shown;
  show();
});
