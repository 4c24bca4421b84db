// GeoJSON geometries as rings of vertices, and where they lie on the Mercator square, which runs from 0 to 1.

const projections = new WeakMap();
// In degrees, as in gis/network.py.
const TOUCHING = 1e-5;

export function ringsOf({ type, coordinates }) {
  if (type === "Point") return [[coordinates]];
  return type === "LineString" ? [coordinates] : coordinates.flat(1);
}

// A copy, with each ring passed through `change`.
export function withRings({ type, coordinates }, change) {
  let number = 0;
  const changed = (ring) => change(ring, number++);
  if (type === "Point") return { type, coordinates: changed([coordinates])[0] };
  return {
    type,
    coordinates: type === "LineString" ? changed(coordinates) : coordinates.map((part) => part.map(changed)),
  };
}

export function geometryOf(type, vertices) {
  const coordinates = { Point: vertices[0], LineString: vertices, MultiPolygon: [[[...vertices, vertices[0]]]] }[type];
  return { type, coordinates };
}

export const touches = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]) <= TOUCHING;
export const latLngOf = ([longitude, latitude]) => L.latLng(latitude, longitude);
// Seven decimals are a centimetre.
export const vertexOf = ({ lng, lat }) =>
  [Math.max(-180, Math.min(180, lng)), lat].map((degrees) => Number(degrees.toFixed(7)));

export function project([longitude, latitude]) {
  const sine = Math.max(-0.9999, Math.min(0.9999, Math.sin((latitude * Math.PI) / 180)));
  return [longitude / 360 + 0.5, 0.5 - Math.atanh(sine) / (2 * Math.PI)];
}

export function projected(geometry) {
  if (!projections.has(geometry)) {
    const rings = ringsOf(geometry).map((ring) => ring.map(project));
    projections.set(geometry, { rings, box: boxOf(rings.flat()) });
  }
  return projections.get(geometry);
}

function boxOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [box[0], box[1], box[2], box[3]] = [
      Math.min(box[0], x),
      Math.min(box[1], y),
      Math.max(box[2], x),
      Math.max(box[3], y),
    ];
  }
  return box;
}

export function boundsOf(geometries) {
  const [west, south, east, north] = boxOf(geometries.flatMap((geometry) => ringsOf(geometry).flat()));
  return L.latLngBounds([south, west], [north, east]);
}

export function isWithin(box, [left, top, right, bottom]) {
  return box[0] <= right && box[2] >= left && box[1] <= bottom && box[3] >= top;
}

// The nearest spot on its outline: its distance, and its longitude and latitude.
export function nearestOn(geometry, [x, y]) {
  let best = { distance: Infinity };
  for (const [number, ring] of projected(geometry).rings.entries()) {
    for (let at = 0; at < Math.max(ring.length - 1, 1); at++) {
      const [[x0, y0], [x1, y1]] = [ring[at], ring[at + 1] ?? ring[at]];
      const [dx, dy] = [x1 - x0, y1 - y0];
      const share = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0));
      const distance = Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
      if (distance < best.distance) best = { distance, number, at, share };
    }
  }
  // In degrees, since it is there that the server takes a segment to be straight.
  const ring = ringsOf(geometry)[best.number];
  const [from, to] = [ring[best.at], ring[best.at + 1] ?? ring[best.at]];
  return {
    distance: best.distance,
    at: best.at,
    vertex: from.map((degrees, axis) => degrees + best.share * (to[axis] - degrees)),
  };
}

export function contains(geometry, [x, y]) {
  let inside = false;
  for (const ring of projected(geometry).rings) {
    for (let at = 1; at < ring.length; at++) {
      const [[x0, y0], [x1, y1]] = [ring[at - 1], ring[at]];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
    }
  }
  return inside;
}

// Where its label or a link goes, on the Mercator square.
export function middleOf(geometry) {
  const { rings, box } = projected(geometry);
  if (geometry.type !== "LineString") return [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  const [one, other] = rings[0].slice(Math.floor(rings[0].length / 2) - 1);
  return [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
}

// The line with a vertex at each of these spots that lies on it, so that they stay on it when another vertex moves.
export function pinnedAt(line, spots) {
  let pinned = line;
  for (const spot of spots) {
    const { at, vertex } = nearestOn(pinned, project(spot));
    if (!touches(vertex, spot) || pinned.coordinates.some((each) => touches(each, spot))) continue;
    pinned = withRings(pinned, (ring) => ring.toSpliced(at + 1, 0, spot));
  }
  return pinned;
}

// The share of the way along a line, measured in degrees as the server does, at each of its vertices.
function sharesOf({ coordinates }) {
  const along = [0];
  for (const [at, [x, y]] of coordinates.slice(1).entries())
    along.push(along[at] + Math.hypot(x - coordinates[at][0], y - coordinates[at][1]));
  return along.map((distance) => distance / along.at(-1));
}

export function shareAlong(line, latLng) {
  const { at, vertex } = nearestOn(line, project([latLng.lng, latLng.lat]));
  const [shares, [from, to]] = [sharesOf(line), line.coordinates.slice(at)];
  const part = Math.hypot(vertex[0] - from[0], vertex[1] - from[1]) / Math.hypot(to[0] - from[0], to[1] - from[1]);
  return shares[at] + (part || 0) * (shares[at + 1] - shares[at]);
}

const stretches = new WeakMap();

// The part of a line between two shares of its length.
export function stretchOf(line, start, end) {
  if (start === 0 && end === 1) return line;
  if (!stretches.has(line)) stretches.set(line, new Map());
  const [known, name] = [stretches.get(line), `${start} ${end}`];
  if (!known.has(name)) {
    const shares = sharesOf(line);
    const spotAt = (share) => {
      const at = Math.max(
        0,
        Math.min(
          shares.findLastIndex((each) => each <= share),
          shares.length - 2,
        ),
      );
      const [[from, to], part] = [
        line.coordinates.slice(at, at + 2),
        (share - shares[at]) / (shares[at + 1] - shares[at]),
      ];
      return from.map((degrees, axis) => degrees + (part || 0) * (to[axis] - degrees));
    };
    const between = line.coordinates.filter((_, at) => shares[at] > start && shares[at] < end);
    known.set(name, geometryOf("LineString", [spotAt(start), ...between, spotAt(end)]));
  }
  return known.get(name);
}
