// Tells the server that someone is at this page. A page that is left alone, or only polls, says nothing.

const EVERY_MS = 10_000;
let last = -EVERY_MS;

function report({ isTrusted }) {
  if (!isTrusted || performance.now() - last < EVERY_MS) return;
  last = performance.now();
  const token = document.querySelector("[name=csrfmiddlewaretoken]").value;
  const options = { method: "POST", headers: { "X-CSRFToken": token }, keepalive: true, redirect: "manual" };
  // A report that is lost costs a few seconds of the count, and is not worth a word to the user.
  fetch("/account/activity/", options).catch(() => {});
}

for (const action of ["pointerdown", "keydown", "wheel"]) {
  document.addEventListener(action, report, { capture: true, passive: true });
}
