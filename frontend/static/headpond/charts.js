// The charts of a result, all on one stretch of time. Each is drawn only when it comes near the screen.

import { Figure, timeOf } from "./figure.js";
import { load } from "./plotting.js";

const section = document.querySelector("#charts");
const toolbar = section.querySelector(".toolbar");

function show(data) {
  const times = data.edges.map(timeOf);
  const whole = [times[0], times.at(-1)];
  const near = new Set();
  const view = {
    range: whole,
    amounts: toolbar.elements.amounts.value,
    follow(change) {
      if (change["xaxis.autorange"]) zoom(whole);
      else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) {
        zoom(
          [0, 1].map((end) =>
            change[`xaxis.range[${end}]`] ? timeOf(change[`xaxis.range[${end}]`]) : view.range[end],
          ),
        );
      }
    },
  };
  const figures = new Map(
    data.charts.map((chart) => new Figure(chart, { ...data, times }, view)).map((figure) => [figure.element, figure]),
  );

  function redraw() {
    for (const figure of near) figure.draw();
  }

  function zoom([from, to]) {
    const range = [Math.max(from, whole[0]), Math.min(to, whole[1])];
    if (range[0] < range[1]) view.range = range;
    toolbar.elements.first.value = new Date(view.range[0]).getUTCFullYear();
    toolbar.elements.last.value = new Date(view.range[1] - 1).getUTCFullYear();
    redraw();
  }

  toolbar.addEventListener("submit", (event) => event.preventDefault());
  toolbar.elements.all.addEventListener("click", () => zoom(whole));
  toolbar.addEventListener("change", ({ target }) => {
    const { first, last, amounts } = toolbar.elements;
    view.amounts = amounts.value;
    if (target === amounts) return redraw();
    const years = [Number(first.value), Number(last.value)];
    if (years[0] > years[1]) years.fill(Number(target.value));
    zoom([Date.UTC(years[0], 0), Date.UTC(years[1] + 1, 0)]);
  });

  const watcher = new IntersectionObserver(
    (entries) => {
      for (const entry of entries) near[entry.isIntersecting ? "add" : "delete"](figures.get(entry.target));
      redraw();
    },
    { rootMargin: "100% 0px" },
  );
  for (const element of figures.keys()) {
    section.append(element);
    watcher.observe(element);
  }
  window.addEventListener("beforeprint", () => {
    for (const figure of figures.values()) figure.draw();
  });
  zoom(whole);
}

load(section, show);
