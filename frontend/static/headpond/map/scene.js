// All that the map shows. Whoever changes a part of it announces that part, and the others listen.

import { layerOf } from "./layers.js";

const events = new EventTarget();

export const scene = {
  saved: new Map(), // the objects as the server last told them, by key
  objects: new Map(), // the same, with the edits that are still on their way
  ghosts: [], // geometries that are being drawn, or that lost to a colleague's
  dragged: new Map(), // by key, the geometries under the pointer
  unsaved: new Set(),
  faulty: new Set(),
  doubtful: new Set(),
  intakes: {}, // by the key of each canal that starts at a reservoir: "lake" or "below"
  shifts: new Map(), // by key, how many pixels right and down a point is painted, where it would cover another
  hiddenLayers: new Set(),
  shares: null, // by key, what a run found at the chosen time
  flows: null, // its `rates` then, the `reaches` of each line that have them, the `usual` rate and the `unit`
  marks: null, // by key, the goals that it missed and the limits that it reached then
  reach: null, // the shares of the selected line between which its flow is charted
  selected: "",
  people: [],
  runs: [],
  records: [],
  number: -1, // of the last change that has been heard of
};

export function announce(part, detail) {
  events.dispatchEvent(new CustomEvent(part, { detail }));
}

export function on(parts, listener) {
  for (const part of parts.split(" ")) events.addEventListener(part, ({ detail }) => listener(detail));
}

export function select(key, { zoom = false } = {}) {
  const isNew = key !== scene.selected;
  scene.selected = key;
  if (isNew) announce("selection");
  if (zoom) announce("zoom", key);
}

export function* visibleObjects() {
  for (const object of scene.objects.values()) {
    if (object.geometry && !scene.hiddenLayers.has(layerOf(object.key))) yield object;
  }
}
