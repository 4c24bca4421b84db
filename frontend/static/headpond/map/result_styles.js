// How the map shows what a run found: the colour of a supply, the width of a flow, and the words beside an object.

import { LAYERS, layerOf } from "./layers.js";
import { scene } from "./scene.js";

export const [MISSED, REACHED, DRY] = ["#b84a00", "#1c252c", "#aeb7bf"];
const [THINNEST, USUAL_WIDTH, WIDEST] = [1.2, 9, 24];

// The share of its demand that a user got, from the least that earns each colour.
export const SUPPLY_CLASSES = [
  { from: 1000, colour: "#0072b2", words: "All" },
  { from: 950, colour: "#7cc4ec", words: "95%+" },
  { from: 800, colour: "#f3cf55", words: "80%+" },
  { from: 500, colour: "#e67e22", words: "50%+" },
  { from: 0, colour: "#a3210f", words: "Less" },
];

export const rateWords = (rate) => rate.toLocaleString("en", { maximumSignificantDigits: 3 });

export function colourOf(key) {
  const share = layerOf(key) === "reservoirs" ? undefined : scene.shares?.[key];
  if (share === undefined) return LAYERS[layerOf(key)].colour;
  return share === null ? "#9aa4ad" : SUPPLY_CLASSES.find(({ from }) => share >= from).colour;
}

// By the square root, so that a ditch still shows beside a flood.
export function widthOf(rate, usual) {
  return Math.min(THINNEST + USUAL_WIDTH * Math.sqrt(Math.max(rate, 0) / usual), WIDEST);
}

// The rate in the reach at this share of a line, or undefined if the run has none for the line.
export function rateAt(key, share) {
  const reach = scene.flows?.reaches[key]?.findLast(([start]) => start <= share);
  return reach && (scene.flows.rates[reach[2]] ?? 0);
}

export function resultWords(key) {
  const [share, rate] = [scene.shares?.[key], rateAt(key, 0.5)];
  const words = rate === undefined ? [] : [`${rateWords(rate)} ${scene.flows.unit}`];
  if (typeof share === "number")
    words.push(`${Math.floor(share / 10)}%${layerOf(key) === "reservoirs" ? " full" : ""}`);
  return words.map((each) => ` · ${each}`).join("");
}

// A missed goal comes before a limit.
export function markOf(key) {
  const marks = scene.marks?.[key];
  return marks && (marks.find(({ isMissed }) => isMissed) ?? marks[0]);
}
