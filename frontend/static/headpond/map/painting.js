// Paints the scene. It is all on one canvas, so that ten thousand objects cost no more than a few.

import { isWithin, middleOf, nearestOn, project, projected, stretchOf, touches } from "./geometry.js";
import { LAYERS, layerOf } from "./layers.js";
import { colourOf, DRY, MISSED, markOf, REACHED, rateAt, resultWords, widthOf } from "./result_styles.js";
import { scene, visibleObjects } from "./scene.js";

const [INK, SELECTED, WRONG, UNSAVED, OTHERS] = ["#1c252c", "#f0b94f", "#b3261e", "#b87400", "#009e73"];
const ARROW_EVERY = 130;
// With more than this in view, points become dots, and lines lose their arrows and labels.
const CROWD = 1500;
const MOST_LABELS = 150;
const LABEL_CELL = 6;
const paths = new Map();

function pathOf(outline) {
  if (!paths.has(outline)) paths.set(outline, new Path2D(outline));
  return paths.get(outline);
}

function labelOf({ key, name }) {
  const notes = [
    ...(scene.unsaved.has(key) ? ["unsaved"] : []),
    ...scene.people.filter(({ selected }) => selected === key).map((person) => person.name),
  ];
  return (
    (name.length > 32 ? `${name.slice(0, 31)}…` : name) +
    resultWords(key) +
    (notes.length ? ` (${notes.slice(0, 3).join(", ")})` : "")
  );
}

// `view` has the canvas's `width` and `height`, and the `scale` and `origin` that turn the Mercator square into pixels.
export class Painting {
  constructor(context, view) {
    Object.assign(this, { context, ...view, taken: new Set(), stacked: new Map() });
    scene.shifts = new Map();
    const [[left, top], margin] = [view.origin, 20];
    this.window = [left - margin, top - margin, left + view.width + margin, top + view.height + margin].map(
      (pixels) => pixels / view.scale,
    );
  }

  pixel([x, y]) {
    return [x * this.scale - this.origin[0], y * this.scale - this.origin[1]];
  }

  paint() {
    const byShape = { MultiPolygon: [], LineString: [], Point: [] };
    for (const stored of visibleObjects()) {
      const object = scene.dragged.has(stored.key) ? { ...stored, geometry: scene.dragged.get(stored.key) } : stored;
      if (isWithin(projected(object.geometry).box, this.window)) byShape[object.geometry.type].push(object);
    }
    const { MultiPolygon: areas, LineString: lines, Point: points } = byShape;
    this.isCrowded = areas.length + lines.length + points.length > CROWD;
    Object.assign(this.context, { lineJoin: "round", lineCap: "round" });
    for (const area of areas) this.area(area);
    this.halos();
    for (const layer of ["rivers", "canals"])
      this.lines(
        lines.filter(({ key }) => layerOf(key) === layer),
        LAYERS[layer],
      );
    this.links();
    const dams = points.filter(({ key }) => layerOf(key) === "reservoirs");
    const others = points.filter(({ key }) => layerOf(key) !== "reservoirs");
    for (const point of [...dams, ...others]) this.makeRoomFor(point);
    for (const line of this.isCrowded ? [] : lines) this.intake(line);
    for (const point of [...others, ...dams]) this.point(point);
    for (const object of [...areas, ...lines, ...points]) this.mark(object);
    for (const geometry of [...scene.ghosts, scene.dragged.get("")])
      if (geometry) this.outline(geometry, INK, 2, 9, [5, 5]);
    this.labels(this.isCrowded ? dams : [...dams, ...others, ...areas, ...lines]);
  }

  trace(geometry, radius = 0) {
    const { context } = this;
    for (const ring of projected(geometry).rings) {
      let [lastX, lastY] = this.pixel(ring[0]);
      context.moveTo(lastX + (ring.length === 1 ? radius : 0), lastY);
      if (ring.length === 1) context.arc(lastX, lastY, radius, 0, 2 * Math.PI);
      for (let at = 1; at < ring.length; at++) {
        const [x, y] = this.pixel(ring[at]);
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && at < ring.length - 1) continue;
        context.lineTo(x, y);
        [lastX, lastY] = [x, y];
      }
    }
  }

  stroke(colour, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    this.context.stroke();
  }

  outline(geometry, colour, width, radius, dashes) {
    this.context.beginPath();
    this.trace(geometry, radius);
    this.stroke(colour, width, dashes);
  }

  area({ key, geometry }) {
    const colour = colourOf(key);
    this.outline(geometry, colour, this.isCrowded ? 1 : 1.5);
    this.context.fillStyle = colour + (scene.shares?.[key] === undefined ? "40" : "90");
    this.context.fill("evenodd");
  }

  halos() {
    const marked = [
      ...[...(this.isCrowded ? [] : scene.faulty)].map((key) => [key, `${WRONG}55`]),
      ...[...scene.doubtful].map((key) => [key, `${SELECTED}88`]),
      ...[...scene.unsaved].map((key) => [key, `${UNSAVED}66`]),
      ...scene.people.map(({ selected }) => [selected, `${OTHERS}77`]),
      [scene.selected, SELECTED],
    ];
    for (const [key, colour] of marked) {
      const geometry = key && (scene.dragged.get(key) ?? scene.objects.get(key)?.geometry);
      if (!geometry || scene.hiddenLayers.has(layerOf(key))) continue;
      if (colour === SELECTED && scene.reach && geometry.type === "LineString") {
        const width = widthOf(rateAt(key, scene.reach[0] + 1e-6) ?? 0, scene.flows?.usual ?? 1);
        this.outline(stretchOf(geometry, ...scene.reach), colour, width + 9);
      } else
        this.outline(geometry, colour, geometry.type === "LineString" ? 9 : 5, layerOf(key) === "reservoirs" ? 17 : 12);
    }
  }

  lines(lines, { colour, width }) {
    const { flows } = scene;
    const pieces = lines.flatMap(({ key, geometry }) => {
      const reaches = flows?.reaches[key];
      if (!reaches) return [flows?.isWhole ? [geometry, DRY, 1] : [geometry, colour, this.isCrowded ? 1 : width]];
      return reaches.map(([start, end, number]) => {
        const rate = flows.rates[number] ?? 0;
        return [stretchOf(geometry, start, end), rate > 0 ? colour : DRY, widthOf(rate, flows.usual)];
      });
    });
    // One path for each: a browser takes far longer over one that crosses itself thousands of times.
    for (const [geometry, , wide] of this.isCrowded ? [] : pieces) this.outline(geometry, "#ffffffcc", wide + 2);
    for (const piece of pieces) this.outline(...piece);
    for (const [geometry, own, wide] of this.isCrowded ? [] : pieces) {
      // In a wide line, the arrows lie inside.
      this.context.fillStyle = wide > 6 ? "#ffffffcc" : own;
      const points = projected(geometry).rings[0].map((point) => this.pixel(point));
      this.arrows(points, wide > 6 ? wide * 0.4 - 2.5 : Math.max(wide, 1.5));
    }
  }

  // Points on one spot are shown side by side, as a plant is beside its dam.
  makeRoomFor({ key, geometry }) {
    const spot = String(geometry.coordinates);
    const earlier = this.stacked.get(spot) ?? 0;
    this.stacked.set(spot, earlier + 1);
    if (earlier) scene.shifts.set(key, [-22 * Math.ceil(earlier / 2), earlier % 2 ? -4 : 14]);
  }

  centreOf({ key, geometry }) {
    const [[x, y], [right, down] = [0, 0]] = [this.pixel(middleOf(geometry)), scene.shifts.get(key)];
    return [x + right, y + down];
  }

  // A tag on a canal, where it has left the reservoir's symbol, that says which side of the dam it takes from.
  intake({ key, geometry }) {
    const side = scene.intakes[key];
    if (!side) return;
    const [start, ...rest] = projected(geometry).rings[0].map((point) => this.pixel(point));
    const away = rest.find(([x, y]) => Math.hypot(x - start[0], y - start[1]) > 50);
    if (!away) return;
    const part = 36 / Math.hypot(away[0] - start[0], away[1] - start[1]);
    const centre = start.map((pixels, axis) => pixels + part * (away[axis] - pixels));
    this.tag(side, centre, side === "lake" ? LAYERS.reservoirs.colour : LAYERS.canals.colour);
  }

  tag(words, [x, y], colour) {
    const { context } = this;
    context.font = `600 10px ${getComputedStyle(document.body).fontFamily}`;
    const width = Math.max(context.measureText(words).width + 8, 14);
    this.claim(x - width / 2, y - 7, width, 14);
    context.beginPath();
    context.roundRect(x - width / 2, y - 7, width, 14, 7);
    this.stroke("#fff", 2);
    Object.assign(context, { fillStyle: colour, textBaseline: "middle" });
    context.fill();
    context.fillStyle = "#fff";
    context.fillText(words, x - context.measureText(words).width / 2, y + 0.5);
  }

  // A goal that the run missed, or a limit that it reached.
  mark(object) {
    const mark = markOf(object.key);
    if (!mark) return;
    const [x, y] = this.centreOf(object);
    const aside = object.geometry.type === "Point" ? 10 : 0;
    this.tag(mark.isMissed ? "!" : "=", [x + aside, y - aside], mark.isMissed ? MISSED : REACHED);
  }

  arrows(points, width) {
    const lengths = points.slice(1).map(([x, y], at) => Math.hypot(x - points[at][0], y - points[at][1]));
    const total = lengths.reduce((sum, length) => sum + length, 0);
    if (total < 26) return;
    const spacing = total / Math.min(Math.ceil(total / ARROW_EVERY), 5000);
    let next = spacing / 2;
    for (const [at, length] of lengths.entries()) {
      const [[x0, y0], [x1, y1]] = points.slice(at, at + 2);
      const [dx, dy, size] = [(x1 - x0) / length, (y1 - y0) / length, 2.5 + width];
      for (; next <= length; next += spacing) {
        const [x, y] = [x0 + dx * next, y0 + dy * next];
        if (x < 0 || y < 0 || x > this.width || y > this.height) continue;
        this.context.beginPath();
        this.context.moveTo(x + dx * size, y + dy * size);
        for (const side of [1, -1])
          this.context.lineTo(x - dx * size + side * dy * size * 0.9, y - dy * size - side * dx * size * 0.9);
        this.context.fill();
      }
      next -= length;
    }
  }

  // Connections that were set by hand.
  links() {
    const spotOf = (key) => {
      const own = key.replace(/\.below$/, "");
      const geometry = scene.dragged.get(own) ?? scene.objects.get(own)?.geometry;
      return geometry && this.pixel(middleOf(geometry));
    };
    for (const { key, source, flows_into: target } of visibleObjects()) {
      if (!source && !target) continue;
      for (const pair of [
        [source, key],
        [key, target],
      ]) {
        const ends = pair.every(Boolean) && pair.map(spotOf);
        if (!ends?.[0] || !ends[1] || this.meet(...pair)) continue;
        this.context.beginPath();
        this.context.moveTo(...ends[0]);
        this.context.lineTo(...ends[1]);
        this.stroke("#7a858f", 1.25, [2, 5]);
        this.context.fillStyle = "#7a858f";
        this.arrows(ends, 1);
      }
    }
  }

  // A line that is connected by hand to what it touches needs no dotted line.
  meet(...keys) {
    const shapes = keys.map((key) => scene.objects.get(key.replace(/\.below$/, "")).geometry);
    const [line, point] = ["LineString", "Point"].map((type) => shapes.find((shape) => shape?.type === type));
    return line && point && touches(nearestOn(line, project(point.coordinates)).vertex, point.coordinates);
  }

  point({ key, geometry }) {
    const { context } = this;
    const { outline, mark, scale = 1 } = LAYERS[layerOf(key)];
    const [x, y] = this.centreOf({ key, geometry });
    context.fillStyle = colourOf(key);
    if (this.isCrowded && scale === 1) return context.fillRect(x - 2, y - 2, 4, 4);
    this.claim(x - 7, y - 7, 14, 14);
    context.save();
    context.translate(x, y);
    const share = scale > 1 ? scene.shares?.[key] : undefined;
    context.scale(...Array(2).fill(share === undefined ? scale : 1.4 * scale));
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 3 });
    context.setLineDash([]);
    context.stroke(pathOf(outline));
    context.fill(pathOf(outline));
    context.fillStyle = "#fff";
    if (mark) context.fill(pathOf(mark));
    if (share !== undefined) {
      // A gauge: the water stands in the triangle as high as the reservoir is full.
      context.clip(pathOf("M0-7.5L8.3 7H-8.3Z"));
      context.fillRect(-10, -7.5, 20, 14.5 * (1 - share / 1000));
    }
    context.restore();
  }

  // Takes a box for a symbol or a label. With `onlyIfFree`, it takes nothing and returns false if a part is taken.
  claim(left, top, width, height, onlyIfFree = false) {
    const cells = [];
    for (let x = Math.floor(left / LABEL_CELL); x * LABEL_CELL < left + width; x++) {
      for (let y = Math.floor(top / LABEL_CELL); y * LABEL_CELL < top + height; y++) cells.push(x * 4096 + y);
    }
    if (onlyIfFree && cells.some((cell) => this.taken.has(cell))) return false;
    for (const cell of cells) this.taken.add(cell);
    return true;
  }

  labels(objects) {
    const { context } = this;
    const family = getComputedStyle(document.body).fontFamily;
    Object.assign(context, { textBaseline: "middle", strokeStyle: "#ffffffe6", lineWidth: 3.5 });
    context.setLineDash([]);
    let count = 0;
    const selected = scene.objects.get(scene.selected);
    for (const object of new Set([...(selected?.geometry ? [selected] : []), ...objects.slice(0, 4 * MOST_LABELS)])) {
      const geometry = scene.dragged.get(object.key) ?? object.geometry;
      const [isLine, isDam, { box }] = [
        geometry.type === "LineString",
        layerOf(object.key) === "reservoirs",
        projected(geometry),
      ];
      context.font = `${isLine ? "italic 11px" : `${isDam ? 600 : 500} 12px`} ${family}`;
      const words = labelOf(object);
      const width = context.measureText(words).width;
      if (isLine && object !== selected && Math.hypot(box[2] - box[0], box[3] - box[1]) * this.scale < 1.5 * width)
        continue;
      const [x, y] = this.centreOf({ key: object.key, geometry });
      const halfWidth = geometry.type === "MultiPolygon" ? ((box[2] - box[0]) * this.scale) / 2 : 0;
      const gap =
        halfWidth > width / 2 || !halfWidth
          ? isDam || (isLine && markOf(object.key))
            ? 22
            : isLine
              ? 10
              : 16
          : halfWidth + 10;
      const around = [
        [x + gap, y],
        [x - gap - width, y],
        [x - width / 2, y - gap - 5],
        [x - width / 2, y + gap + 5],
      ];
      const places = halfWidth > width / 2 ? [[x - width / 2, y], ...around] : around;
      if (halfWidth && halfWidth <= width / 2) this.claim(x - halfWidth, y - halfWidth, 2 * halfWidth, 2 * halfWidth);
      const place = places
        .slice(0, isLine ? 2 : undefined)
        .find(([left, middle]) => this.claim(left, middle - 5, width, 10, true));
      if (!place) continue;
      context.fillStyle = isLine ? (layerOf(object.key) === "rivers" ? "#14699a" : "#4d5964") : INK;
      context.strokeText(words, ...place);
      context.fillText(words, ...place);
      if (++count === MOST_LABELS) return;
    }
  }
}
