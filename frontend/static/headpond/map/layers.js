// The layers and their symbols. Each outline fits a box from -10 to 10.

import { makeSvg } from "../elements.js";

const CIRCLE = "M-7.5 0a7.5 7.5 0 1 0 15 0a7.5 7.5 0 1 0-15 0Z";
export const LAYERS = {
  reservoirs: {
    noun: "reservoir",
    title: "Reservoirs",
    shape: "Point",
    colour: "#0b5f8a",
    outline: "M0-10L10 8H-10Z",
    scale: 1.3,
  },
  users: {
    noun: "user",
    title: "Users",
    shape: "Point",
    colour: "#8a4f9e",
    outline: CIRCLE,
    mark: "M0-4.5L4.5 0H3V3.5H-3V0H-4.5Z",
  },
  inflows: {
    noun: "inflow",
    title: "Inflows",
    shape: "Point",
    colour: "#2b9bd7",
    outline: "M0-9.5C3-5 6.5-1 6.5 2.5a6.5 6.5 0 0 1-13 0C-6.5-1-3-5 0-9.5Z",
  },
  plants: {
    noun: "plant",
    title: "Plants",
    shape: "Point",
    colour: "#c77c00",
    outline: "M-7-7H7V7H-7Z",
    mark: "M1.5-5L-3.5 1H-.5L-1.5 5L3.5-1H.5Z",
  },
  junctions: {
    noun: "control point",
    title: "Control points",
    shape: "Point",
    colour: "#0a7a6a",
    outline: "M0-9.5L9.5 0L0 9.5L-9.5 0Z",
    mark: "M-1-5H1V5H-1ZM1-3.5H3.5V-2H1ZM1 0H3.5V1.5H1Z",
  },
  supplies: {
    noun: "supply",
    title: "Supplies",
    shape: "Point",
    colour: "#8c5a2b",
    outline: "M-4.5-8H4.5L9 0L4.5 8H-4.5L-9 0Z",
    mark: "M0-5L3.5-.5H1.2V4.5H-1.2V-.5H-3.5Z",
  },
  rivers: { noun: "river", title: "Rivers", shape: "LineString", colour: "#2b9bd7", width: 3 },
  canals: { noun: "canal", title: "Canals", shape: "LineString", colour: "#4d5964", width: 1.75 },
  areas: { noun: "agricultural area", title: "Agricultural areas", shape: "MultiPolygon", colour: "#4c9a52" },
};

export const layerOf = (key) => key.split(".")[0];

export function symbolOf(name) {
  const { shape, colour, outline, mark, width } = LAYERS[name];
  const paths = {
    Point: [{ d: outline, fill: colour }, ...(mark ? [{ d: mark, fill: "#fff" }] : [])],
    LineString: [
      { d: "M-10 0H10", stroke: colour, "stroke-width": width },
      { d: "M-3-5L5 0L-3 5Z", fill: colour },
    ],
    MultiPolygon: [
      { d: "M-9-5L7-8L9 6L-7 8Z", fill: colour, "fill-opacity": 0.3, stroke: colour, "stroke-width": 1.5 },
    ],
  }[shape];
  const svg = makeSvg("svg", { viewBox: "-10 -10 20 20", class: "symbol", "aria-hidden": true });
  svg.append(...paths.map((attributes) => makeSvg("path", attributes)));
  return svg;
}
