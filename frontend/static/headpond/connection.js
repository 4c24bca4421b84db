// Says so when a part of the page that refreshes itself gets no answer.

const notice = Object.assign(document.createElement("p"), { className: "notice warning", role: "status" });

document.addEventListener("htmx:afterRequest", ({ detail: { xhr } }) => {
  if (xhr.status && xhr.status < 502) notice.remove();
  else if (xhr.status) say(xhr.status === 503 ? "The database does not answer." : "The server does not answer.");
});
document.addEventListener("htmx:sendError", () => say("There is no connection to the server."));

function say(words) {
  notice.textContent = `${words} Nothing that was saved is lost, and this page catches up when it is back.`;
  // The map has a notice of its own.
  if (!document.querySelector("#stage")) document.querySelector("main").prepend(notice);
}
