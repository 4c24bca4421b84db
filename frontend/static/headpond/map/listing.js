// The lists of records and objects, by which the map is also used without a pointer.

import { make } from "../elements.js";
import { LAYERS, layerOf, symbolOf } from "./layers.js";
import { on, scene } from "./scene.js";
import { map } from "./view.js";

const [find, objects, records] = ["#find", "#objects", "#records"].map((id) => document.querySelector(id));
const MOST_A_LAYER = 30;
const PLACE = /^\s*(-?\d+(?:\.\d+)?)\s*°?\s*N?[\s,;]+(-?\d+(?:\.\d+)?)\s*°?\s*E?\s*$/i;
let shown = "";

function row(words, href, ...more) {
  const item = make("li");
  item.append(Object.assign(make("a", "", words), { href }), ...more);
  return item;
}

function noteOn({ key, geometry }) {
  if (scene.unsaved.has(key)) return "unsaved";
  return geometry ? "" : "not on the map";
}

function showObjects() {
  const sought = find.value.trim().toLowerCase();
  const found = Object.fromEntries(Object.keys(LAYERS).map((layer) => [layer, []]));
  for (const object of scene.objects.values())
    if (object.name.toLowerCase().includes(sought)) found[layerOf(object.key)].push(object);
  const groups = Object.entries(found)
    .filter(([, all]) => all.length)
    .map(([layer, all]) => [
      layer,
      all.length,
      all.slice(0, MOST_A_LAYER).map((each) => [each.key, each.name, noteOn(each)]),
    ]);
  const empty = PLACE.test(sought) ? "Press Enter to go there." : sought ? "No object has such a name." : "None yet.";
  const wanted = JSON.stringify([groups, empty]);
  if (wanted === shown) return;
  shown = wanted;
  objects.replaceChildren(...(groups.length ? [] : [make("p", "quiet", empty)]));
  for (const [layer, count, first] of groups) {
    const [heading, list] = [make("h3", "", LAYERS[layer].title), make("ul", "rows")];
    heading.prepend(symbolOf(layer));
    heading.append(make("span", "quiet", count.toLocaleString("en")));
    list.append(
      ...first.map(([key, name, note]) => row(name, `#${key}`, ...(note ? [make("span", "state", note)] : []))),
    );
    if (count > first.length) list.append(make("li", "quiet", "Search to find the rest."));
    objects.append(heading, list);
  }
}

function showRecords() {
  records.replaceChildren(
    ...scene.records.map(([id, name, kind]) => row(name, `records/${id}/`, make("span", "quiet", kind))),
  );
  if (!scene.records.length)
    records.append(make("li", "quiet", "None yet. A record is a column of dates and a column of flows."));
}

find.addEventListener("input", showObjects);
find.addEventListener("keydown", ({ key }) => {
  if (key !== "Enter") return;
  const place = find.value.match(PLACE)?.slice(1).map(Number);
  if (place && Math.abs(place[0]) <= 85 && Math.abs(place[1]) <= 180)
    map.setView(place, Math.max(map.getZoom(), 12), { animate: false });
  else objects.querySelector("a")?.click();
});
on("objects marks", showObjects);
on("records", showRecords);
showRecords();
