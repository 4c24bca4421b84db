// The handles of the selected object: on its vertices, between them, and one that moves it whole.

import { showSnap } from "./drawing.js";
import {
  boundsOf,
  isWithin,
  latLngOf,
  nearestOn,
  pinnedAt,
  project,
  projected,
  ringsOf,
  touches,
  vertexOf,
  withRings,
} from "./geometry.js";
import { layerOf } from "./layers.js";
import { tell } from "./notices.js";
import { mayReshape, reshape } from "./outbox.js";
import { objectAt, snapped } from "./pointing.js";
import { on, scene, select } from "./scene.js";
import { setup } from "./server.js";
import { map, repaint } from "./view.js";

const MOST_HANDLES = 300;
const MOST_PINNING = 5e6;
const handles = L.layerGroup().addTo(map);
let shownFor = "";
let isDragging = false;

// `changesAt` gives the new geometries, by key, for a place of the handle.
function addHandle(vertex, kind, title, changesAt, { ignoring, snaps = true } = {}) {
  const size = { point: 26, vertex: 12, between: 10, whole: 22 }[kind];
  const icon = L.divIcon({ className: `handle ${kind}`, iconSize: [size, size] });
  const handle = L.marker(latLngOf(vertex), {
    icon,
    title,
    draggable: true,
    keyboard: false,
    zIndexOffset: kind === "vertex" ? 100 : 0,
  });
  handle.on("dragstart", () => {
    isDragging = true;
  });
  handle.on("drag", ({ latlng, originalEvent }) => {
    const found = snapped(latlng, { ignoring, isFree: !snaps || originalEvent?.altKey });
    showSnap(found);
    scene.dragged = changesAt(found.vertex, { object: found.object, isFree: originalEvent?.altKey });
    repaint();
  });
  handle.on("dragend", () => {
    const changes = scene.dragged;
    [scene.dragged, isDragging, shownFor] = [new Map(), false, ""];
    showSnap(null);
    // Leaflet is still using the handle, which the change would remove.
    setTimeout(() => reshape(changes));
  });
  return handle.addTo(handles);
}

// An object's geometry, and for a line with a vertex wherever a point or another line's end lies on it.
function pinned({ key, geometry }) {
  if (geometry.type !== "LineString") return geometry;
  const bounds = boundsOf([geometry]).pad(0.01);
  const spots = [...scene.objects.values()]
    .filter((other) => other.key !== key && other.geometry && other.geometry.type !== "MultiPolygon")
    .flatMap((other) => [0, -1].map((end) => ringsOf(other.geometry)[0].at(end)))
    .filter((spot) => bounds.contains(latLngOf(spot)));
  return spots.length * geometry.coordinates.length < MOST_PINNING ? pinnedAt(geometry, spots) : geometry;
}

// The lines that meet a point go with it. It slides along one that passes through it, and with Alt it goes alone.
function addPointHandle({ key, geometry }) {
  const [here, spot] = [geometry.coordinates, project(geometry.coordinates)];
  const near = [spot[0] - 1e-7, spot[1] - 1e-7, spot[0] + 1e-7, spot[1] + 1e-7];
  const lines = [...scene.objects.values()]
    .filter((other) => other.geometry?.type === "LineString" && isWithin(projected(other.geometry).box, near))
    .filter((line) => touches(nearestOn(line.geometry, spot).vertex, here))
    .map((line) => ({ key: line.key, geometry: pinned(line) }));
  const ending = lines.filter((line) => [0, -1].some((end) => touches(line.geometry.coordinates.at(end), here)));
  const changesAt = (vertex, { object, isFree }) => {
    const following = isFree ? [] : lines.filter((line) => line.key !== object?.key);
    const follow = (ring) => ring.map((each) => (touches(each, here) ? vertex : each));
    return new Map([{ key, geometry }, ...following].map((each) => [each.key, withRings(each.geometry, follow)]));
  };
  const handle = addHandle(here, "point", "Drag to move it", changesAt, {
    ignoring: [key, ...ending.map((line) => line.key)],
  });
  handle.on("click", () => select(objectAt(handle.getLatLng())));
}

function addShapeHandles(object) {
  const [key, geometry] = [object.key, pinned(object)];
  const isClosed = geometry.type === "MultiPolygon";
  const open = (ring) => (isClosed ? ring.slice(0, -1) : ring);
  const spliced = (number, ...splice) => {
    const changed = withRings(geometry, (ring, each) => {
      if (each !== number) return ring;
      const vertices = open(ring).toSpliced(...splice);
      return isClosed ? [...vertices, vertices[0]] : vertices;
    });
    return new Map([[key, changed]]);
  };
  const [view, ignoring] = [map.getBounds(), [key]];
  const pixelOf = (vertex) => map.latLngToContainerPoint(latLngOf(vertex));
  const inView = ringsOf(geometry).flatMap((ring, number) =>
    open(ring).flatMap((vertex, at) => (view.contains(latLngOf(vertex)) ? [{ ring, number, vertex, at }] : [])),
  );
  if (inView.length > MOST_HANDLES) tell("Zoom in to reshape it.");
  for (const { ring, number, vertex, at } of inView.length > MOST_HANDLES ? [] : inView) {
    const title = "Drag to move this vertex. Double-click to remove it";
    addHandle(vertex, "vertex", title, (to) => spliced(number, at, 1, to), { ignoring }).on(
      "dblclick contextmenu",
      () => {
        if (open(ring).length > (isClosed ? 3 : 2)) reshape(spliced(number, at, 1));
      },
    );
    const next = ring[at + 1];
    if (next && pixelOf(vertex).distanceTo(pixelOf(next)) > 30) {
      const between = vertex.map((degrees, axis) => (degrees + next[axis]) / 2);
      addHandle(between, "between", "Drag to add a vertex", (to) => spliced(number, at + 1, 0, to), { ignoring });
    }
  }
  const corner = map.latLngToContainerPoint(boundsOf([geometry]).getNorthWest());
  const grip = vertexOf(map.containerPointToLatLng(corner.subtract([20, 20])));
  const moved = (to) =>
    withRings(geometry, (ring) => ring.map((vertex) => vertex.map((degrees, axis) => degrees + to[axis] - grip[axis])));
  addHandle(grip, "whole", "Drag to move it whole", (to) => new Map([[key, moved(to)]]), { snaps: false });
}

function showHandles() {
  const object = scene.objects.get(scene.selected);
  const isShown =
    setup.mayEdit &&
    !scene.reach &&
    object?.geometry &&
    mayReshape(object.key) &&
    !scene.hiddenLayers.has(layerOf(object.key));
  // Handles also depend on the objects around, which any change may have touched.
  const wanted = isShown ? JSON.stringify([object.key, object.geometry, map.getBounds(), scene.number]) : "none";
  if (isDragging || wanted === shownFor) return;
  shownFor = wanted;
  handles.clearLayers();
  if (isShown) (object.geometry.type === "Point" ? addPointHandle : addShapeHandles)(object);
}

export function reverse(key) {
  reshape(new Map([[key, withRings(scene.objects.get(key).geometry, (ring) => ring.toReversed())]]));
}

on("objects selection marks", showHandles);
map.on("moveend", showHandles);
