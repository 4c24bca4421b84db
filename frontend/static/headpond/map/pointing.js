// What is under the pointer, and what a vertex snaps to.

import { contains, isWithin, nearestOn, project, projected, ringsOf, vertexOf } from "./geometry.js";
import { scene, visibleObjects } from "./scene.js";
import { scaleNow } from "./view.js";

const PIXELS = window.matchMedia("(pointer: coarse)").matches ? 20 : 12;
const RANKS = { Point: 0, LineString: 1, MultiPolygon: 2 };

function near(latLng) {
  const [spot, reach] = [project([latLng.lng, latLng.lat]), PIXELS / scaleNow()];
  const box = [spot[0] - reach, spot[1] - reach, spot[0] + reach, spot[1] + reach];
  const objects = [];
  for (const object of visibleObjects()) if (isWithin(projected(object.geometry).box, box)) objects.push(object);
  return { spot, reach, objects };
}

const best = (found) => found.sort((one, other) => one.rank - other.rank || one.distance - other.distance);

// Where several lie together, each click takes the next.
export function objectAt(latLng) {
  const { spot, reach, objects } = near(latLng);
  const hits = objects.flatMap(({ key, geometry }) => {
    const { distance } = nearestOn(geometry, spot);
    const isHit = distance <= reach || (geometry.type === "MultiPolygon" && contains(geometry, spot));
    return isHit ? [{ key, distance, rank: RANKS[geometry.type] }] : [];
  });
  for (const [key, [right, down]] of scene.shifts) {
    const { geometry } = scene.objects.get(key) ?? {};
    const [x, y] = geometry ? projected(geometry).rings[0][0] : [];
    if (Math.hypot(x + right / scaleNow() - spot[0], y + down / scaleNow() - spot[1]) <= reach * 0.8) return key;
  }
  const keys = best(hits).map(({ key }) => key);
  return keys[(keys.indexOf(scene.selected) + 1) % keys.length] ?? "";
}

// To a point if there is one, or else to a line's end, a vertex, or an edge. Returns the vertex and what it is on.
export function snapped(latLng, { ignoring = [], isFree = false } = {}) {
  const { spot, reach, objects } = near(latLng);
  const found = [];
  for (const object of isFree ? [] : objects) {
    if (ignoring.includes(object.key)) continue;
    const { geometry } = object;
    const rings = ringsOf(geometry);
    for (const [number, ring] of projected(geometry).rings.entries()) {
      for (const [at, [x, y]] of ring.entries()) {
        const distance = Math.hypot(x - spot[0], y - spot[1]);
        if (distance > reach) continue;
        const isEnd = geometry.type === "LineString" && (at === 0 || at === ring.length - 1);
        found.push({
          object,
          distance,
          vertex: rings[number][at],
          rank: geometry.type === "Point" ? 0 : isEnd ? 1 : 2,
        });
      }
    }
    const edge = nearestOn(geometry, spot);
    if (edge.distance <= reach) found.push({ object, ...edge, rank: 3 });
  }
  return best(found)[0] ?? { vertex: vertexOf(latLng) };
}
