// Hears of everyone's changes, by asking once a second.

import { announce, scene } from "./scene.js";
import { askJson, Unreachable } from "./server.js";

const EVERY_MS = 1000;
const WHILE_HIDDEN_MS = 8000;
let last = Promise.resolve();

async function hear() {
  let update;
  try {
    update = await askJson(`map/live/?${new URLSearchParams({ since: scene.number, selected: scene.selected })}`);
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    announce("connection", error.message);
    return false;
  }
  if (update.whole) scene.saved.clear();
  for (const key of update.removed) scene.saved.delete(key);
  for (const object of update.objects) scene.saved.set(object.key, object);
  const isNew = update.number !== scene.number;
  scene.number = update.number;
  if (isNew) announce("saved", new Set([...update.removed, ...update.objects.map(({ key }) => key)]));
  for (const part of ["people", "runs", "records"]) {
    if (JSON.stringify(update[part]) === JSON.stringify(scene[part])) continue;
    scene[part] = update[part];
    announce(part);
  }
  announce("connection", "");
  return true;
}

// One at a time, so that an older answer never follows a newer one. Resolves to whether the server answered.
export function catchUp() {
  last = last.then(hear, hear);
  return last;
}

export async function listen() {
  document.addEventListener("visibilitychange", catchUp);
  window.addEventListener("online", catchUp);
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, document.hidden ? WHILE_HIDDEN_MS : EVERY_MS));
    await catchUp().catch(console.error);
  }
}
