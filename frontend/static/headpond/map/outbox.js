// Drawing, reshaping and deleting. Each edit shows at once, and is kept until the server has it.

import { Shelf } from "./keeping.js";
import { LAYERS } from "./layers.js";
import { catchUp } from "./live.js";
import { announce, on, scene, select } from "./scene.js";
import { ask, newToken, Unreachable, wordsOf } from "./server.js";

// An entry is {token} with {layer, geometry}, {reshape: [[key, before, after]]} or {remove: [key], since}.
// One that the server refused also has its `refusal`, and `isConflict` if a colleague came first.
export const outbox = new Shelf("edits");
let sending = null;

const keyOfNew = (slot, { layer }) => `${layer}.new-${slot}`;

export function keysOf(slot, entry) {
  return entry.layer ? [keyOfNew(slot, entry)] : (entry.remove ?? entry.reshape.map(([key]) => key));
}

function lay() {
  scene.objects = new Map(scene.saved);
  scene.ghosts = [];
  for (const [slot, entry] of outbox.entries) {
    if (entry.layer) {
      const key = keyOfNew(slot, entry);
      scene.objects.set(key, { key, name: `New ${LAYERS[entry.layer].noun}`, geometry: entry.geometry, isNew: true });
    }
    for (const [key, , geometry] of entry.reshape ?? []) {
      if (entry.isConflict) scene.ghosts.push(geometry);
      else if (scene.objects.has(key)) scene.objects.set(key, { ...scene.objects.get(key), geometry });
    }
    for (const key of entry.refusal ? [] : (entry.remove ?? [])) scene.objects.delete(key);
  }
  announce("objects");
}

function post(entry, slot = `${Date.now()}${newToken().slice(0, 4)}`) {
  outbox.set(slot, { ...entry, token: newToken(), refusal: "", isConflict: false });
  lay();
  send();
  return slot;
}

export function draw(layer, geometry) {
  select(keyOfNew(post({ layer, geometry }), { layer }));
}

// `changes` holds the new geometries by key. Mending a shape that was refused sends it afresh.
export function reshape(changes) {
  const left = new Map(changes);
  for (const [slot, entry] of outbox.entries) {
    const own = entry.refusal && !entry.isConflict ? keysOf(slot, entry).filter((key) => left.has(key)) : [];
    if (!own.length || entry.remove) continue;
    const reshaped = entry.reshape?.map(([key, before, after]) => [key, before, left.get(key) ?? after]);
    post(reshaped ? { reshape: reshaped } : { layer: entry.layer, geometry: left.get(own[0]) }, slot);
    for (const key of own) left.delete(key);
  }
  const steps = [...left]
    .filter(([key]) => scene.saved.has(key))
    .map(([key, after]) => [key, scene.objects.get(key).geometry, after]);
  if (steps.length) post({ reshape: steps });
}

export function mayReshape(key) {
  return (
    scene.saved.has(key) ||
    [...outbox.entries].some(([slot, entry]) => entry.refusal && keysOf(slot, entry).includes(key))
  );
}

export function remove(key) {
  const slot = key.split(".new-")[1];
  if (slot) discard(slot);
  else post({ remove: [key], since: scene.number });
}

export function insist(slot) {
  if (outbox.get(slot).remove) return post({ ...outbox.get(slot), since: scene.number }, slot);
  const steps = outbox
    .get(slot)
    .reshape.map(([key, before, after]) => [key, scene.saved.get(key)?.geometry ?? before, after]);
  post({ reshape: steps }, slot);
}

export function discard(slot) {
  outbox.delete(slot);
  lay();
}

async function sendAll() {
  for (;;) {
    const [slot, entry] = [...outbox.entries].find(([, each]) => !each.refusal) ?? [];
    if (!entry) return;
    const answer = await ask("map/edit/", JSON.stringify(entry));
    if (!answer.ok) {
      outbox.set(slot, { ...entry, refusal: wordsOf(answer), isConflict: answer.status === 409 });
    } else if (await catchUp()) {
      outbox.delete(slot);
      if (entry.layer && scene.selected === keyOfNew(slot, entry)) {
        const { key } = JSON.parse(answer.text);
        scene.objects.set(key, scene.saved.get(key) ?? {});
        select(key);
        announce("drawn", key);
      }
    } else return;
    lay();
  }
}

// Resolves when all that can be sent has been.
export function send() {
  sending ??= sendAll()
    .catch((error) => {
      if (!(error instanceof Unreachable)) throw error;
      announce("connection", error.message);
    })
    .finally(() => {
      sending = null;
    });
  return sending;
}

on("saved", lay);
on("connection", (trouble) => trouble || send());
