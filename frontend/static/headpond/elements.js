// Elements are made with their text as text, so that no user's name is ever read as markup.

export function make(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}
