// One chart: its caption, its keys and its Plotly plot.

import { make } from "./elements.js";
import { CONFIG, layout, plain } from "./plotting.js";

const DAY = 86_400_000;
// Beyond this many steps a stair is narrower than a pixel, and drawing each one only slows the page.
const MOST_STAIRS = 6000;

// Plotly's dates are text with no zone. They are reckoned in UTC here, so that no clock change shifts a day.
export function timeOf(text) {
  const [day, time = "00:00"] = text.split(" ");
  return Date.parse(`${day}T${time.length === 2 ? `${time}:00` : time}Z`);
}

function textOf(time) {
  return new Date(time).toISOString().slice(0, -1).replace("T", " ");
}

export class Figure {
  constructor(chart, { edges, times, units }, view) {
    Object.assign(this, { chart, edges, times, view, units: units[chart.measure], hidden: new Set(), drawn: null });
    this.element = make("figure", chart.small ? "chart small" : "chart");
    this.unitLabel = make("span");
    this.plot = make("div", "plot");
    const title = make("h3", "", `${chart.title} `);
    title.append(this.unitLabel);
    const caption = make("figcaption");
    caption.append(title, ...chart.traces.map((trace) => this.keyFor(trace)));
    this.element.append(caption, this.plot);
  }

  keyFor(trace) {
    const key = make("button", `key ${trace.style}`, trace.name);
    key.style.setProperty("--colour", trace.colour);
    key.setAttribute("aria-pressed", "true");
    key.addEventListener("click", () => {
      const shown = this.hidden.delete(trace);
      if (!shown) this.hidden.add(trace);
      key.setAttribute("aria-pressed", shown);
      this.draw();
    });
    return key;
  }

  // Does nothing if the chart already shows the present view.
  async draw() {
    const { range, amounts } = this.view;
    const shown = this.chart.traces.filter((trace) => !this.hidden.has(trace));
    const wanted = JSON.stringify([range, amounts, shown.map((trace) => trace.name)]);
    if (wanted === this.drawn) return;
    const isFirst = this.drawn === null;
    this.drawn = wanted;
    this.unitLabel.textContent = `(${this.chart.unit ?? this.units[amounts]})`;

    // Only the steps in view are handed over, so that the vertical axis fits them.
    const begin = Math.max(0, this.times.findLastIndex((time) => time <= range[0]) - 1);
    const after = this.times.findIndex((time) => time >= range[1]);
    const end = after < 0 ? this.edges.length - 1 : Math.max(after, begin + 1);
    const traces = shown.map((trace) => this.plotted(trace, begin, end));
    await Plotly.react(this.plot, traces, this.layout(range), CONFIG);
    if (isFirst) this.plot.on("plotly_relayout", (change) => this.view.follow(change));
  }

  plotted(trace, begin, end) {
    const isState = this.chart.measure === "state";
    const x = this.edges.slice(isState ? begin + 1 : begin, end + 1);
    const line = { color: trace.colour, width: 1.25, shape: isState || end - begin > MOST_STAIRS ? "linear" : "hv" };
    const common = { type: "scatter", mode: "lines", name: plain(trace.name), line, hovertemplate: "%{y:,.5~r}" };
    if (trace.style === "limit") {
      const y = [trace.values[0], trace.values[0]];
      return {
        ...common,
        x: [x[0], x.at(-1)],
        y,
        line: { ...line, width: 1, dash: "dot" },
        hovertemplate: null,
        hoverinfo: "skip",
      };
    }
    const y = trace.values.slice(begin, end).map((value, step) => value && value * this.scale(begin + step));
    if (!isState) y.push(y.at(-1));
    const styles = {
      target: { line: { ...line, width: 1, dash: "dash" } },
      area: { fill: "tozeroy", fillcolor: trace.colour, line: { ...line, width: 0.75 } },
      stack: { stackgroup: "all", fillcolor: trace.colour, line: { ...line, width: 0 } },
    };
    return { ...common, x, y, ...styles[trace.style] };
  }

  scale(step) {
    if (!this.units || this.view.amounts === "total") return 1;
    return this.units.perDay / ((this.times[step + 1] - this.times[step]) / DAY);
  }

  layout(range) {
    return layout({
      hovermode: "x unified",
      xaxis: { type: "date", range: range.map(textOf), hoverformat: "%-d %b %Y", fixedrange: false, automargin: false },
      yaxis: { tickformat: ",~r", rangemode: this.units ? "tozero" : "normal" },
    });
  }
}
