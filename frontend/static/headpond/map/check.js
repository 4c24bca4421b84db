// Keeps the live check, and the selected object's connections, up to date.

import { announce, on, scene } from "./scene.js";
import { askJson, Unreachable } from "./server.js";

const REST_MS = 2000;
let isStale = false;
let isUrgent = true;
let isAsking = false;
let checked = null;
const lastHtml = new WeakMap();

function fill(element, html) {
  if (lastHtml.get(element) !== html || !element.hasChildNodes()) element.innerHTML = html;
  lastHtml.set(element, html);
}

async function refresh() {
  if (isAsking) return;
  isAsking = true;
  try {
    while (isStale) {
      const query = new URLSearchParams({ selected: scene.selected, ...(isUrgent ? {} : { lenient: "" }) });
      [isStale, isUrgent] = [false, false];
      const [selected, began] = [scene.selected, performance.now()];
      const found = await askJson(`map/check/?${query}`);
      isStale ||= found.number < scene.number;
      for (const section of document.querySelectorAll(".check")) fill(section, found.check);
      if (selected === scene.selected) fill(document.querySelector("#connections"), found.connections);
      document.dispatchEvent(new CustomEvent("model-checked", { detail: found }));
      // The list of runs marks those that were made before the model last changed.
      if (found.number !== (checked ?? found.number)) document.body.dispatchEvent(new Event("runs-changed"));
      checked = found.number;
      Object.assign(scene, {
        faulty: new Set(found.faulty),
        doubtful: new Set(found.doubtful),
        intakes: found.intakes,
      });
      announce("marks");
      // Changes that follow quickly, as others' may, wait a moment. So does a model that takes the server long.
      const until = performance.now() + Math.max(REST_MS, 2 * (performance.now() - began));
      while (performance.now() < until && !isUrgent) await new Promise((resolve) => setTimeout(resolve, 50));
    }
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    isStale = true;
  } finally {
    isAsking = false;
  }
}

on("selection sent", () => {
  isUrgent = true;
});
on("saved records selection", () => {
  isStale = true;
  refresh();
});
on("connection", (trouble) => trouble || refresh());
