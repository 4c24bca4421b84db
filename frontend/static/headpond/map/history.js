// The history's tab, and the buttons that undo and restore.

import { catchUp } from "./live.js";
import { tell } from "./notices.js";
import { send } from "./outbox.js";
import { on } from "./scene.js";
import { ask, Unreachable, wordsOf } from "./server.js";
import { tabNow } from "./tabs.js";

const pane = document.querySelector("#history");
let loads = 0;

async function load() {
  if (tabNow() !== "history") return;
  const turn = ++loads;
  try {
    const { ok, text } = await ask(pane.dataset.source);
    if (ok && turn === loads) pane.innerHTML = text;
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
  }
}

async function post(button) {
  button.disabled = true;
  try {
    // What is still on its way must be in the history before the last change can be told.
    await send();
    const answer = await ask(button.dataset.post, "");
    tell(wordsOf(answer), answer.ok ? "" : "error");
    await catchUp();
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    tell(`${error.message} Try again later.`, "error");
  } finally {
    button.disabled = false;
  }
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.post) post(target);
  else if (target.matches("#history button[data-source]")) {
    pane.dataset.source = target.dataset.source;
    load();
  }
});
on("tab saved", load);
