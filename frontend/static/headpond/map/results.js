// A run on the map: over its whole period, or step by step.

import { make } from "../elements.js";
import { layerOf } from "./layers.js";
import { tell } from "./notices.js";
import { MISSED, REACHED, rateWords, SUPPLY_CLASSES, widthOf } from "./result_styles.js";
import { announce, on, scene } from "./scene.js";
import { askJson, Unreachable } from "./server.js";

const form = document.querySelector("#results");
const { run, play, step, when } = form.elements;
const STEP_MS = 120;
const MOST_MARKS_LISTED = 60;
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
  scene.flows = found && { ...found.lines, rates: found.flows.map((rates) => rates[place] ?? rates[0]) };
  const marks = found?.marks.filter(({ steps }) => !place || steps[place - 1] === "1") ?? [];
  scene.marks = Object.groupBy(marks, ({ key }) => key);
  if (found) when.value = step.ariaValueText = dateOf(place);
  listMarks(marks, place);
  announce("marks");
}

function keyOf(words, colour, className) {
  const key = make("li", className, words);
  key.style.setProperty("--colour", colour);
  return key;
}

function listMarks(marks, place) {
  const holder = form.querySelector("#marks");
  const missed = marks.filter(({ isMissed }) => isMissed).length;
  const counted = (count, noun, colour) => {
    const words = make("span", "", `${count || "No"} ${noun[0]}${count === 1 ? "" : "s"} ${noun[1]}`);
    const badge = Object.assign(make("b", "", colour === MISSED ? "!" : "="), { ariaHidden: "true" });
    badge.style.setProperty("--colour", colour);
    words.prepend(badge);
    return words;
  };
  holder
    .querySelector("summary")
    .replaceChildren(
      counted(missed, ["goal", "missed"], MISSED),
      counted(marks.length - missed, ["limit", "reached"], REACHED),
    );
  holder.querySelector("ul").replaceChildren(
    ...marks.slice(0, MOST_MARKS_LISTED).map(({ key, words, steps }) => {
      const [row, count] = [make("li"), steps.replaceAll("0", "").length];
      const often = place
        ? ""
        : `, in ${count.toLocaleString("en")} of ${steps.length.toLocaleString("en")} ${found.step}s`;
      const name = Object.assign(make("a", "", scene.objects.get(key)?.name ?? "A deleted object"), {
        href: `#${key}`,
      });
      row.append(name, make("span", "", words + often));
      return row;
    }),
  );
}

// What the lines of a run have in common at every step, and the key to their widths.
function linesOf({ flows, reaches, unit }) {
  const usual = Math.max(...flows.map(([mean]) => mean), 1e-9);
  const hasRivers = (keys) => [...keys].some((key) => layerOf(key) === "rivers");
  const isWhole = hasRivers(Object.keys(reaches)) || !hasRivers(scene.objects.keys());
  const top = Number(usual.toPrecision(1));
  const keys = (flows.length ? [top / 10, top, top * 4] : []).map((rate) => {
    const key = keyOf(rateWords(rate), "#2b9bd7", "key width");
    key.style.setProperty("--width", `${widthOf(rate, usual)}px`);
    return key;
  });
  const notes = [
    ...(isWhole ? [] : ["This run is pooled, so it has no flow for each river."]),
    ...(flows[0]?.length === 1 ? ["There are too many flows to show by step, so these are means."] : []),
  ];
  form
    .querySelector("#flow-key")
    .replaceChildren(
      ...(keys.length ? [make("li", "", `Flow (${unit}):`)] : []),
      ...keys,
      ...notes.map((words) => make("li", "", words)),
    );
  return { reaches, unit, usual, isWhole };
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
  found = answer && { ...answer, lines: linesOf(answer) };
  step.max = found?.dates.length ?? 0;
  form.querySelector("div").hidden = !found;
  showStep();
  announce("run", found && { id, keys: new Set([...Object.keys(found.reaches), ...found.gauges]) });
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
form
  .querySelector(".classes")
  .append(
    make("li", "", "Demand met:"),
    ...SUPPLY_CLASSES.map(({ colour, words }) => keyOf(words, colour, "key point")),
  );
