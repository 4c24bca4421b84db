// Elements are made with their text as text, so that no user's name is ever read as markup.

export function make(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

export function makeSvg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

export function makeButton(words, action, className = "") {
  const button = Object.assign(make("button", className, words), { type: "button" });
  button.addEventListener("click", action);
  return button;
}
