// What floats over the map in words: notices, a lost connection, and all that is unsaved. And who else is here.

import { make, makeButton } from "../elements.js";
import { drafts, keep } from "./drafts.js";
import { discard, insist, keysOf, outbox } from "./outbox.js";
import { announce, on, scene } from "./scene.js";

const [notices, connection, unsaved, people] = ["#notices", "#connection", "#unsaved", "#people"].map((id) =>
  document.querySelector(id),
);
const NEWS_MS = 7000;
let shown = "";

function fade(notice) {
  if (notice.matches(".error, .warning"))
    notice.append(
      " ",
      makeButton("Close", () => notice.remove(), "link"),
    );
  else setTimeout(() => notice.remove(), NEWS_MS);
}

export function tell(words, kind = "", ...buttons) {
  const notice = Object.assign(make("p", `notice ${kind}`, `${words} `), { role: kind ? "alert" : "status" });
  notice.append(...buttons);
  notices.replaceChildren(notice);
  fade(notice);
}

function refusedEdit([slot, entry]) {
  const notice = Object.assign(make("p", "notice error", `Not saved. ${entry.refusal} `), { role: "alert" });
  if (entry.isConflict) {
    const [hint, words] = entry.remove ? ["", "Delete it anyway"] : ["Yours is the dashed one. ", "Keep mine"];
    notice.append(
      hint,
      makeButton(words, () => insist(slot)),
      " ",
    );
  }
  notice.append(makeButton(entry.isConflict ? "Take theirs" : "Discard", () => discard(slot)));
  return notice;
}

function unsavedDraft([key, { name, refusal }]) {
  const notice = make("p", refusal ? "notice error" : "notice warning", "Unsaved typing in ");
  const isGone = !scene.saved.has(key);
  notice.append(isGone ? name : Object.assign(make("a", "", name), { href: `#${key}` }), ". ");
  notice.append(isGone ? "It has been deleted: restore it from the history to save this." : (refusal ?? ""), " ");
  notice.append(makeButton("Discard", () => keep(key, null), "link"));
  return notice;
}

function showUnsaved() {
  const refused = [...outbox.entries].filter(([, entry]) => entry.refusal);
  const elsewhere = [...drafts.entries].filter(([key, draft]) => key !== scene.selected && !draft.queued);
  const waiting =
    outbox.entries.size - refused.length + [...drafts.entries.values()].filter((draft) => draft.queued).length;
  const count = waiting ? `${waiting} unsaved ${waiting === 1 ? "edit is" : "edits are"}` : "Your edits are";
  connection.textContent = `${connection.dataset.trouble ?? ""} ${count} kept in this browser, to be sent later.`;
  const keys = [...drafts.entries.keys(), ...[...outbox.entries].flatMap(([slot, entry]) => keysOf(slot, entry))];
  // Left alone where nothing differs, so that a button does not vanish under the pointer.
  const wanted = JSON.stringify([
    keys,
    refused.map(([, { refusal }]) => refusal),
    elsewhere.map(([key, { refusal }]) => [key, refusal, scene.saved.has(key)]),
  ]);
  if (wanted === shown) return;
  shown = wanted;
  unsaved.replaceChildren(...refused.map(refusedEdit), ...elsewhere.map(unsavedDraft));
  scene.unsaved = new Set(keys);
  announce("marks");
}

on("objects drafts selection", showUnsaved);
on("connection", (trouble) => {
  connection.hidden = !trouble;
  connection.dataset.trouble = trouble;
  if (trouble) showUnsaved();
});
on("people", () => {
  const names = scene.people.map(({ name }) => name);
  const badges = names.slice(0, 4).map((name) => Object.assign(make("li", "", name), { title: `${name} is here` }));
  const more = Object.assign(make("li", "", `+${names.length - 4}`), { title: names.slice(4).join(", ") });
  people.replaceChildren(...badges, ...(names.length > 4 ? [more] : []));
});
for (const notice of notices.children) fade(notice);
