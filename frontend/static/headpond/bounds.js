// SDDP's bounds. While it trains, each report of progress brings more points.

import { ACCENT, addChart, CONFIG, layout } from "./plotting.js";

const UPPER = "#d55e00";
let plot = null;
let drawn = 0;

function trace(name, points, key, style) {
  const [x, y] = [points.map((point) => point.iteration), points.map((point) => point[key])];
  return { name, x, y, hovertemplate: `${name}: %{y:,.4~r} after iteration %{x}<extra></extra>`, ...style };
}

function draw() {
  const points = JSON.parse(document.querySelector("#learning-points")?.textContent ?? "[]");
  if (!points.length || points.length === drawn) return;
  drawn = points.length;
  plot ??= addChart(document.querySelector("#bounds"), "Bounds", "discounted cost of all years to come");
  const estimates = points.filter((point) => "upper" in point);
  const margins = (side) => estimates.map(({ interval, upper }) => interval && Math.abs(interval[side] - upper));
  // The first policy can cost many times the last, and would flatten the rest.
  const [least, later] = [points[0].lower, estimates.slice(estimates.length > 2 ? 1 : 0)];
  const most = Math.max(...later.map((point) => point.interval?.[1] ?? point.upper), points.at(-1).lower);
  const room = 0.08 * (most - least) || 1;
  Plotly.react(
    plot,
    [
      trace("This policy, roughly estimated", estimates, "upper", {
        mode: "lines+markers",
        line: { color: UPPER, width: 1, dash: "dot" },
        error_y: { array: margins(1), arrayminus: margins(0), color: UPPER, thickness: 1.5 },
      }),
      trace("Lower bound", points, "lower", { mode: "lines", line: { color: ACCENT, width: 2 } }),
    ],
    layout({
      showlegend: true,
      legend: { orientation: "h", yanchor: "bottom", y: 1, font: { size: 11 } },
      xaxis: { title: { text: "Iterations" }, rangemode: "tozero", tickformat: ",d" },
      yaxis: { tickformat: "~s", range: [least - room, most + room] },
    }),
    CONFIG,
  );
}

document.addEventListener("htmx:afterSwap", draw);
draw();
