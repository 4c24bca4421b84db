// What has been typed into objects' forms and not yet saved. It outlasts a reload, and a save is retried until it arrives.

import { Shelf } from "./keeping.js";
import { catchUp } from "./live.js";
import { announce, on } from "./scene.js";
import { ask, Unreachable, wordsOf } from "./server.js";

// By key: {name, fields}, with `isQueued` once Save has been pressed, and a `refusal` if that failed out of sight.
export const drafts = new Shelf("drafts");
const saving = new Set();

export const addressOf = (key) => `layers/${key.replace(".", "/")}/`;

export function fieldsOf(form) {
  return [...new FormData(form)].filter(([name]) => name !== "csrfmiddlewaretoken");
}

export function keep(key, draft) {
  if (draft) drafts.set(key, draft);
  else drafts.delete(key);
  announce("drafts");
}

export function typeInto(form, fields) {
  const typed = new URLSearchParams(fields);
  for (const input of form.elements) {
    if (["checkbox", "radio"].includes(input.type)) input.checked = typed.getAll(input.name).includes(input.value);
    else if (typed.has(input.name) && input.value !== typed.get(input.name)) {
      input.value = typed.get(input.name);
      input.closest("details")?.setAttribute("open", "");
    }
  }
}

export async function save(key) {
  const draft = drafts.get(key);
  if (!draft?.isQueued || saving.has(key)) return;
  saving.add(key);
  try {
    const answer = await ask(addressOf(key), new URLSearchParams(draft.fields));
    const hasForm = [409, 422].includes(answer.status);
    // If typing went on meanwhile, the newer draft stays.
    const isLatest = drafts.get(key) === draft;
    if (answer.ok) await catchUp();
    if (!isLatest || drafts.get(key) !== draft) return;
    const refusal = hasForm ? "Open it and save, to see why." : wordsOf(answer);
    keep(key, answer.ok ? null : { ...draft, isQueued: false, refusal });
    announce("answer", { key, isSaved: answer.ok, form: hasForm && answer.text });
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    announce("connection", error.message);
  } finally {
    saving.delete(key);
  }
}

on("connection", (trouble) => {
  if (!trouble) for (const key of drafts.entries.keys()) save(key);
});
