// The panel's tabs: the project's, or the selected object's.

import { announce, on, scene } from "./scene.js";

const panel = document.querySelector("#panel");
const tabs = [...panel.querySelectorAll("[role=tab]")];
const chosen = { project: panel.dataset.firstTab, object: "attributes" };

const modeNow = () => (scene.selected ? "object" : "project");
export const tabNow = () => chosen[modeNow()];

export function showTab(name = tabNow()) {
  chosen[modeNow()] = name;
  for (const part of panel.querySelectorAll("[data-mode]")) part.hidden = part.dataset.mode !== modeNow();
  for (const tab of tabs) {
    const isChosen = tab.getAttribute("aria-controls") === name;
    Object.assign(tab, { ariaSelected: isChosen, tabIndex: isChosen ? 0 : -1 });
    document.getElementById(tab.getAttribute("aria-controls")).hidden = !isChosen;
  }
  announce("tab");
}

panel.addEventListener("click", ({ target }) => {
  const name = target.dataset.tab ?? (target.role === "tab" && target.getAttribute("aria-controls"));
  if (name) showTab(name);
});
panel.querySelector("[role=tablist]").addEventListener("keydown", ({ key, target }) => {
  const [way, shown] = [{ ArrowLeft: -1, ArrowRight: 1 }[key], tabs.filter((tab) => !tab.hidden)];
  const next = way && shown.at((shown.indexOf(target) + way) % shown.length);
  next?.focus();
  next?.click();
});
on("selection", () => showTab());
showTab();
