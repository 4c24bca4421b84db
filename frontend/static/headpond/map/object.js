// The selected object's tabs. Its form follows others' changes, but never while it holds any typing.

import { make } from "../elements.js";
import { drawSketches } from "../sketches.js";
import { addressOf, drafts, fieldsOf, keep, save, typeInto } from "./drafts.js";
import { layerOf, symbolOf } from "./layers.js";
import { tell } from "./notices.js";
import { on, scene, select } from "./scene.js";
import { ask, newToken, Unreachable } from "./server.js";
import { showTab } from "./tabs.js";

const holder = document.querySelector("#object-form");
const PARTS = ["object-facts", "connections", "object-form", "object-history", "own-series", "outcome"].map((id) =>
  document.getElementById(id),
);
let shown = ""; // the key of the object whose form is there
let untouched = ""; // its fields as they came
let loads = 0;
let isNaming = false;
let justSaved = "";

function showState() {
  const [status, draft] = [holder.querySelector(".saving [role=status]"), drafts.get(shown)];
  if (!status) return;
  status.textContent = draft
    ? draft.queued
      ? "Unsaved: waiting for the server."
      : "Unsaved."
    : justSaved === shown
      ? "Saved."
      : "";
  holder.querySelector("[data-action=discard]").hidden = !draft;
}

// A form that is replaced keeps its open sections and its focus.
function replaceForm(content) {
  const titleOf = (section) => section.querySelector("summary").textContent;
  const opened = [...holder.querySelectorAll("details[open]")].map(titleOf);
  const focused = holder.contains(document.activeElement) && document.activeElement;
  holder.replaceChildren(...content);
  for (const section of holder.querySelectorAll("details")) section.open ||= opened.includes(titleOf(section));
  if (focused)
    holder.querySelector(focused.name ? `[name="${focused.name}"]` : ".primary")?.focus({ preventScroll: true });
}

function parsed(html) {
  return Object.assign(document.createElement("template"), { innerHTML: html }).content;
}

async function load() {
  const [key, turn] = [scene.selected, ++loads];
  if (!scene.saved.has(key)) return;
  let answer;
  try {
    answer = await ask(addressOf(key));
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
  }
  if (turn !== loads) return;
  if (!answer?.ok) {
    if (shown !== key) holder.replaceChildren(make("p", "quiet", "Its attributes will show when the server answers."));
    return;
  }
  const keepsForm = shown === key && drafts.get(key);
  for (const part of parsed(answer.text).querySelectorAll("[data-into]")) {
    if (part.dataset.into !== holder.id) document.getElementById(part.dataset.into).replaceChildren(...part.childNodes);
    else if (!keepsForm) replaceForm([...part.childNodes]);
  }
  if (!keepsForm) {
    const form = holder.querySelector("form");
    [shown, untouched] = [key, JSON.stringify(fieldsOf(form))];
    if (drafts.get(key)) typeInto(form, drafts.get(key).fields);
    // On a touch screen this would throw the keyboard over the map after every shape.
    if (isNaming && window.matchMedia("(pointer: fine)").matches) {
      form.elements.namedItem("name").focus();
      form.elements.namedItem("name").select();
    }
    isNaming = false;
  }
  drawSketches(document.querySelector("#panel"));
  showState();
}

function showName() {
  const object = scene.objects.get(scene.selected);
  if (object) document.querySelector("#object-name").replaceChildren(symbolOf(layerOf(object.key)), object.name);
}

function noteTyping({ saves = false } = {}) {
  const [fields, draft] = [fieldsOf(holder.querySelector("form")), drafts.get(shown)];
  const queued = saves ? fields : draft?.queued;
  const tokens = [...(draft?.tokens ?? []), ...(saves ? [newToken()] : [])];
  const isTyped = queued || tokens.length || JSON.stringify(fields) !== untouched;
  justSaved = "";
  keep(shown, isTyped ? { name: scene.objects.get(shown)?.name, fields, queued, tokens } : null);
}

export function discardTyping() {
  keep(shown, null);
  load();
}

holder.addEventListener("input", () => noteTyping());
holder.addEventListener("submit", (event) => {
  event.preventDefault();
  noteTyping({ saves: true });
  save(shown);
});
on("drafts", showState);
on("answer", ({ key, isSaved, form }) => {
  if (key !== shown) return;
  if (isSaved) {
    justSaved = key;
    load();
  } else if (form) {
    replaceForm([...parsed(form).childNodes]);
    untouched = "";
    noteTyping();
    drawSketches(holder);
    const wrong = holder.querySelector(".wrong") ?? holder.querySelector("[role=alert]");
    wrong.scrollIntoView({ block: "center" });
    [...wrong.querySelectorAll("input, textarea")].find((input) => input.offsetParent)?.focus({ preventScroll: true });
  } else tell(`Not saved. ${drafts.get(key).refusal}`, "error");
});
on("selection", () => {
  [shown, isNaming, justSaved] = ["", false, ""];
  for (const part of PARTS) part.replaceChildren();
  if (scene.objects.get(scene.selected)?.isNew)
    holder.append(make("p", "quiet", "Its attributes will show once it is saved."));
  showName();
  load();
});
on("drawn", () => {
  isNaming = true;
  showTab("attributes");
});
on("objects", () => {
  if (scene.selected && !scene.objects.has(scene.selected)) {
    // One's own deletion leaves the object among the saved ones until the server has it.
    if (shown && !scene.saved.has(shown))
      tell(`"${document.querySelector("#object-name").textContent}" has been deleted.`);
    select("");
  }
  showName();
});
on("saved", (keys) => keys.has(scene.selected) && load());
on("runs records", () => load());
on("connection", (trouble) => {
  if (!trouble && !shown && holder.querySelector("p")) load();
});
