// Requests to the project's own addresses.

import { announce } from "./scene.js";

export const setup = JSON.parse(document.querySelector("#setup").textContent);
const PATIENCE_MS = 30_000;

// The request may or may not have arrived, so it is to be sent again.
export class Unreachable extends Error {}

// Names a change before it is sent, so that the server knows it again if its answer is lost.
export function newToken() {
  return [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

function csrfToken() {
  return document.cookie.match(/(?:^|; )headpond_csrf=([^;]+)/)?.[1] ?? "";
}

// Returns the status and the text of any answer that the project's own pages gave.
export async function ask(path, body) {
  const posting = body === undefined ? {} : { method: "POST", body, headers: { "X-CSRFToken": csrfToken() } };
  let response;
  let text;
  try {
    const address = new URL(path, new URL(setup.home, window.location));
    response = await fetch(address, { ...posting, signal: AbortSignal.timeout(PATIENCE_MS) });
    text = await response.text();
  } catch {
    throw new Unreachable("No connection to the server.");
  }
  if (response.redirected) throw new Unreachable("You are signed out. Sign in again, in another tab.");
  if (response.status > 500) throw new Unreachable("The server is not answering.");
  if (body !== undefined) announce("sent");
  return { status: response.status, ok: response.ok, text };
}

export async function askJson(path) {
  const { ok, status, text } = await ask(path);
  if (status === 404) throw new Unreachable("This is gone, or you are no longer a member of the project.");
  if (!ok) throw new Unreachable(`The server answered ${status}.`);
  return JSON.parse(text);
}

export function wordsOf({ status, text }) {
  if (text.startsWith("{")) return JSON.parse(text).words;
  return (
    { 403: "Your role does not allow this.", 404: "It has been deleted." }[status] ?? `The server answered ${status}.`
  );
}
