// Drawing a new object, by pointer or by keyboard, with the legend as its toolbar.

import { make } from "../elements.js";
import { geometryOf, latLngOf } from "./geometry.js";
import { LAYERS, layerOf, symbolOf } from "./layers.js";
import { draw, reshape } from "./outbox.js";
import { snapped } from "./pointing.js";
import { announce, scene, select } from "./scene.js";
import { setup } from "./server.js";
import { map, repaint } from "./view.js";

const bar = document.querySelector("#drawing");
const FEWEST = { Point: 1, LineString: 2, MultiPolygon: 3 };
const HINTS = {
  Point: "Click where it stands.",
  LineString: "Click along it, from upstream to downstream. Double-click to finish.",
  MultiPolygon: "Click its corners. Double-click to finish.",
};
const ring = L.marker([0, 0], {
  icon: L.divIcon({ className: "snap", iconSize: [22, 22] }),
  interactive: false,
  keyboard: false,
});
const buttons = new Map();
let work = null; // {layer, shape, vertices}, and the `key` of an object that is being put on the map

export const isDrawing = () => work !== null;

export function showSnap(found) {
  if (found?.object) ring.setLatLng(latLngOf(found.vertex)).addTo(map);
  else ring.remove();
}

function show(pointer) {
  const vertices = [...(work?.vertices ?? []), ...(pointer ? [pointer.vertex] : [])];
  scene.dragged.clear();
  if (vertices.length) scene.dragged.set("", geometryOf(vertices.length === 1 ? "Point" : work.shape, vertices));
  showSnap(pointer);
  repaint();
  bar.hidden = !work;
  map.getContainer().classList.toggle("drawing", isDrawing());
  for (const [layer, button] of buttons) button.ariaPressed = layer === work?.layer;
  if (!work) return;
  const joins = pointer?.object ? ` It snaps to ${pointer.object.name}.` : "";
  bar.querySelector("span").textContent = `New ${LAYERS[work.layer].noun}. ${HINTS[work.shape]}${joins}`;
  bar.querySelector("[name=finish]").hidden = work.vertices.length < Math.max(FEWEST[work.shape], 2);
}

export function begin(layer, key = "") {
  if (!key) select("");
  work = { layer, key, shape: LAYERS[layer].shape, vertices: [] };
  map.getContainer().focus({ preventScroll: true });
  bar.hidden = false;
  bar.scrollIntoView({ block: "nearest" });
  show();
}

export const place = (key) => begin(layerOf(key), key);

export function cancel() {
  work = null;
  show();
}

function finish() {
  const { layer, key, shape, vertices } = work;
  if (vertices.length < FEWEST[shape]) return;
  cancel();
  if (key) reshape(new Map([[key, geometryOf(shape, vertices)]]));
  else draw(layer, geometryOf(shape, vertices));
}

// A second click on the last vertex finishes, and so does one on a polygon's first.
export function addVertex(latLng, isFree) {
  const { vertex } = snapped(latLng, { isFree });
  const pixelOf = (each) => map.latLngToContainerPoint(latLngOf(each));
  const isOn = (other) => other && pixelOf(other).distanceTo(pixelOf(vertex)) < 7;
  if (isOn(work.vertices.at(-1)) || (work.shape === "MultiPolygon" && isOn(work.vertices[0]))) return finish();
  work.vertices.push(vertex);
  if (work.shape === "Point") finish();
  else show();
}

map.on("mousemove", ({ latlng, originalEvent }) => work && show(snapped(latlng, { isFree: originalEvent.altKey })));
map.getContainer().addEventListener("keydown", (event) => {
  if (!work || event.target !== map.getContainer()) return;
  if (event.key === " ") addVertex(map.getCenter(), event.altKey);
  else if (event.key === "Enter") work.vertices.length ? finish() : addVertex(map.getCenter(), event.altKey);
  else if (event.key === "Backspace") {
    work.vertices.pop();
    show();
  } else return;
  event.preventDefault();
  event.stopPropagation();
});
bar.querySelector("[name=finish]").addEventListener("click", finish);
bar.querySelector("[name=cancel]").addEventListener("click", cancel);

for (const [layer, { noun, title }] of Object.entries(LAYERS)) {
  const shown = Object.assign(make("input"), {
    type: "checkbox",
    checked: true,
    ariaLabel: `Show ${title.toLowerCase()}`,
  });
  shown.addEventListener("change", () => {
    scene.hiddenLayers[shown.checked ? "delete" : "add"](layer);
    announce("marks");
  });
  const entry = make(setup.mayEdit ? "button" : "span", "entry");
  entry.append(symbolOf(layer), make("span", "", title));
  if (setup.mayEdit) {
    entry.ariaLabel = entry.title = `Draw ${/^[ai]/.test(noun) ? "an" : "a"} ${noun}`;
    entry.addEventListener("click", () => {
      if (!shown.checked) shown.click();
      if (work?.layer === layer) cancel();
      else begin(layer);
    });
    buttons.set(layer, entry);
  }
  document.querySelector("#legend").append(shown, entry);
}
