// The project's page: starts the map, and hands clicks, keys and links to its parts.

import { makeButton } from "../elements.js";
import "./check.js";
import { addVertex, cancel, isDrawing, place } from "./drawing.js";
import "./history.js";
import "./listing.js";
import { catchUp, listen } from "./live.js";
import { tell } from "./notices.js";
import { discardTyping } from "./object.js";
import { remove, send } from "./outbox.js";
import { objectAt } from "./pointing.js";
import { showReachAt } from "./reach.js";
import { reverse } from "./reshaping.js";
import { showRun } from "./results.js";
import { on, scene, select } from "./scene.js";
import { setup } from "./server.js";
import { clearTheKey, map, open, showAll } from "./view.js";

const undo = () => document.querySelector("#undo").click();

function removeSelected() {
  const { key, name, isNew } = scene.objects.get(scene.selected);
  remove(key);
  if (!isNew) tell(`Deleted "${name}".`, "", makeButton("Undo", undo, "link"));
}

// An address ends in an object's key, in a run's, or in `all`.
async function follow(hash) {
  const key = hash.slice(1);
  // The check or the history may name an object a moment before the map has heard of it.
  if (key && !scene.objects.has(key)) await catchUp();
  if (key === "all") showAll();
  else if (/^runs\.\d+$/.test(key)) showRun(key.split(".")[1]).then(clearTheKey);
  else if (scene.objects.has(key)) select(key, { zoom: true });
  else if (/^[a-z]+\.\d+$/.test(key)) tell("That object has been deleted. The history can restore it.");
}

map.on("click", ({ latlng, originalEvent }) => {
  if (isDrawing()) addVertex(latlng, originalEvent.altKey);
  // The second click of a double-click that has just finished a shape chooses nothing.
  else if (originalEvent.detail < 2) {
    select(objectAt(latlng));
    showReachAt(latlng);
  }
});
map.on("mousemove", ({ latlng }) =>
  map.getContainer().classList.toggle("pointing", !isDrawing() && objectAt(latlng) !== ""),
);

document.addEventListener("click", (event) => {
  const hash = event.target.closest("#panel a, #stage a")?.getAttribute("href");
  if (hash?.startsWith("#") && hash.length > 1) {
    event.preventDefault();
    follow(hash);
    if (event.detail === 0) document.querySelector("[role=tab][aria-selected=true]").focus();
  }
  const actions = { remove: removeSelected, reverse, place, discard: discardTyping };
  actions[event.target.dataset.action]?.(scene.selected);
});
// A run is given the model as the server has it.
document.querySelector("#launch")?.addEventListener("submit", async (event) => {
  if (!scene.unsaved.size) return;
  event.preventDefault();
  await send();
  if (!scene.unsaved.size) return event.target.submit();
  const name = scene.objects.get([...scene.unsaved][0])?.name ?? "An object";
  tell(`Not launched: "${name}" has unsaved changes. Save or discard them first.`, "error");
  document.querySelector("#notices").scrollIntoView({ block: "nearest" });
});
document.querySelector("#deselect").addEventListener("click", () => select(""));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return isDrawing() ? cancel() : select("");
  if (!setup.mayEdit || isDrawing() || event.target.matches("input, textarea, select")) return;
  if (event.key === "Delete" && scene.selected) removeSelected();
  else if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.shiftKey) undo();
});
window.addEventListener("hashchange", () => follow(window.location.hash));

while (!(await catchUp())) await new Promise((resolve) => setTimeout(resolve, 1000));
open();
await follow(window.location.hash);
on("selection", () => {
  const key = scene.saved.has(scene.selected) ? `#${scene.selected}` : "";
  window.history.replaceState(null, "", window.location.pathname + key);
});
document.querySelector("#stage").dataset.ready = "";
listen();
