// A run on the map: over its whole period, or step by step.

import { make } from "../elements.js";
import { tell } from "./notices.js";
import { SUPPLY_CLASSES } from "./painting.js";
import { announce, on, scene } from "./scene.js";
import { askJson, Unreachable } from "./server.js";

const form = document.querySelector("#results");
const { run, play, step, when } = form.elements;
const STEP_MS = 120;
let found = null;
let playing = 0;

function dateOf(place) {
  if (!place) return "Whole run";
  const parts = {
    day: found.step === "month" ? undefined : "numeric",
    month: "short",
    year: "numeric",
    timeZone: "UTC",
  };
  return new Date(found.dates[place - 1]).toLocaleDateString("en-GB", parts);
}

function showStep() {
  const place = Number(step.value);
  scene.shares = found && Object.fromEntries(Object.entries(found.shares).map(([key, shares]) => [key, shares[place]]));
  if (found) when.value = step.ariaValueText = dateOf(place);
  announce("marks");
}

function pause() {
  clearInterval(playing);
  [playing, play.textContent] = [0, "Play"];
}

export async function showRun(id) {
  pause();
  if (id && ![...run.options].some(({ value }) => value === id)) run.add(new Option(`Run ${id}`, id));
  run.value = id;
  let answer = null;
  try {
    answer = id ? await askJson(`runs/${id}/map/`) : null;
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    tell(`The run cannot be shown. ${error.message}`, "error");
  }
  if (run.value !== id) return;
  // Two runs of the same period are compared at the same moment.
  if (answer?.dates[step.value - 1] !== found?.dates[step.value - 1]) step.value = 0;
  found = answer;
  step.max = found?.dates.length ?? 0;
  form.querySelector("div").hidden = !found;
  showStep();
}

on("runs", () => {
  const chosen = run.selectedOptions[0];
  const options = scene.runs.filter(([, , state]) => state === "done").map(([id, words]) => new Option(words, id));
  if (chosen?.value && !options.some(({ value }) => value === chosen.value)) options.push(chosen);
  run.replaceChildren(new Option("Show a run on the map…", ""), ...options);
  run.value = chosen?.value ?? "";
  form.hidden = !options.length;
  document.body.dispatchEvent(new Event("runs-changed"));
});
run.addEventListener("change", () => showRun(run.value));
step.addEventListener("input", showStep);
play.addEventListener("click", () => {
  if (playing) return pause();
  if (step.value === step.max) step.value = 0;
  play.textContent = "Pause";
  playing = setInterval(() => {
    step.stepUp();
    showStep();
    if (step.value === step.max) pause();
  }, STEP_MS);
});
form.querySelector(".classes").append(
  make("li", "", "Demand met:"),
  ...SUPPLY_CLASSES.map(({ colour, words }) => {
    const key = make("li", "key point", words);
    key.style.setProperty("--colour", colour);
    return key;
  }),
);
