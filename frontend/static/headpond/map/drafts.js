// What has been typed into objects' forms and not yet saved. It outlasts a reload, and a save is retried until it arrives.

import { Shelf } from "./keeping.js";
import { catchUp } from "./live.js";
import { announce, on } from "./scene.js";
import { ask, Unreachable, wordsOf } from "./server.js";

// By key: {name, fields}, with the fields as `queued` when Save was pressed, and a `refusal` if that failed.
// Its `tokens` name each of its saves, so that it is not taken to conflict with an earlier one.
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
  const sent = drafts.get(key)?.queued;
  if (!sent || saving.has(key)) return;
  saving.add(key);
  try {
    const body = new URLSearchParams([...sent, ...drafts.get(key).tokens.map((token) => ["token", token])]);
    const answer = await ask(addressOf(key), body);
    if (answer.ok) await catchUp();
    const draft = drafts.get(key);
    if (!draft) return;
    const hasForm = [409, 422].includes(answer.status);
    const queued = draft.queued === sent ? null : draft.queued;
    const refusal = answer.ok ? "" : hasForm ? "Open it and save, to see why." : wordsOf(answer);
    // If typing went on meanwhile, that stays, and the form is left alone.
    const isLatest = JSON.stringify(draft.fields) === JSON.stringify(sent);
    keep(key, answer.ok && isLatest ? null : { ...draft, queued, refusal });
    if (isLatest) announce("answer", { key, isSaved: answer.ok, form: hasForm && answer.text });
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
