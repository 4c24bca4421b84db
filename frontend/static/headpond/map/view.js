// The Leaflet map: where it looks, its base map, and the canvas on which the scene is painted.

import { boundsOf } from "./geometry.js";
import { Shelf } from "./keeping.js";
import { Painting } from "./painting.js";
import { on, scene } from "./scene.js";
import { setup } from "./server.js";

const kept = new Shelf("view");
const choice = document.querySelector("#base-map");
let tiles = null;

export const map = L.map("map", {
  zoomControl: false,
  zoomSnap: 0.25,
  minZoom: 2,
  maxZoom: 20,
  maxBounds: [
    [-85, -200],
    [85, 200],
  ],
  boxZoom: false,
  doubleClickZoom: false,
}).setView([0, 0], 12);
map.attributionControl.setPrefix(false);
L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
L.control.zoom({ position: "bottomright" }).addTo(map);

// How many pixels wide the whole Mercator square is.
export const scaleNow = () => 256 * 2 ** map.getZoom();

// Leaflet's renderer moves and stretches its container while the map is dragged or zoomed, and says when to repaint.
const canvas = new (L.Renderer.extend({
  _initContainer() {
    this._container = Object.assign(document.createElement("canvas"), { id: "scene" });
  },
  // Leaflet's own would go on to shift the canvas by a fraction of a pixel, which blurs the labels.
  _reset() {
    this._update();
  },
  _update() {
    if (map._animatingZoom && this._bounds) return;
    L.Renderer.prototype._update.call(this);
    const [element, { min }, { x: width, y: height }] = [this._container, this._bounds, this._bounds.getSize()];
    L.DomUtil.setPosition(element, min);
    Object.assign(element.style, { width: `${width}px`, height: `${height}px` });
    const density = Math.min(window.devicePixelRatio, 2);
    Object.assign(element, { width: density * width, height: density * height });
    const [context, origin] = [element.getContext("2d"), map.getPixelOrigin().add(min)];
    context.scale(density, density);
    new Painting(context, { width, height, scale: scaleNow(), origin: [origin.x, origin.y] }).paint();
  },
}))({ padding: 0.2 }).addTo(map);

let isDue = false;
export function repaint() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    canvas._update();
  });
}

function geometries() {
  return [...scene.objects.values()].map(({ geometry }) => geometry).filter(Boolean);
}

const WIDE = 700;

function fit(shapes, maxZoom) {
  const isWide = map.getSize().x > WIDE;
  const padding = {
    paddingTopLeft: [isWide ? 200 : 30, isWide ? 40 : 25 + document.querySelector("#legend").offsetHeight],
    paddingBottomRight: [isWide ? 120 : 30, 40 + document.querySelector("#results").offsetHeight],
  };
  if (shapes.length) map.fitBounds(boundsOf(shapes), { ...padding, maxZoom, animate: false });
}

export const showAll = () => fit(geometries(), 15);

// On a phone, the key to a run would hide much of the drawing.
export function clearTheKey() {
  if (map.invalidateSize().getSize().x <= WIDE) showAll();
}

function showBaseMap() {
  const base = setup.baseMaps[choice.value];
  tiles?.remove();
  // Tile servers ask to be told which site is calling, and need to know no more than that.
  const options = { noWrap: true, maxZoom: 20, referrerPolicy: "origin", className: "base-tiles" };
  tiles =
    base &&
    L.tileLayer(base.url, { ...options, attribution: base.attribution, maxNativeZoom: base.max_zoom }).addTo(map);
}

export function open() {
  const shapes = geometries();
  const last = kept.get("place");
  if (last) map.setView(last.centre, last.zoom, { animate: false });
  else if (!shapes.length && setup.baseMaps.length) map.setView([30, 10], 3, { animate: false });
  if (!last || (shapes.length && !map.getBounds().intersects(boundsOf(shapes)))) showAll();
  map.on("moveend", () => kept.set("place", { centre: map.getCenter(), zoom: map.getZoom() }));

  choice.append(...setup.baseMaps.map(({ name }, number) => new Option(name, number)), new Option("No base map", ""));
  choice.hidden = !setup.baseMaps.length;
  // A schematic lies in the open sea at 0°, 0°.
  const isSchematic = shapes.length && L.latLngBounds([-9, -1], [4, 1]).contains(boundsOf(shapes));
  // A base map that was chosen earlier may no longer be offered.
  const earlier = [...choice.options].find(({ text }) => text === kept.get("base"));
  choice.value = earlier?.value ?? (isSchematic ? "" : choice.options[0].value);
  choice.addEventListener("change", () => {
    kept.set("base", choice.selectedOptions[0].text);
    showBaseMap();
  });
  showBaseMap();
}

on("objects selection marks people", repaint);
on("zoom", (key) => {
  const geometry = scene.objects.get(key)?.geometry;
  if (geometry) fit([geometry], Math.max(map.getZoom(), 13));
});
document.querySelector("#show-all").addEventListener("click", showAll);
document.fonts.ready.then(repaint);
new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
