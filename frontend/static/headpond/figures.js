// Draws the charts that a page has in it.

import { drawFigures } from "./plotting.js";

for (const source of document.querySelectorAll(".figures script"))
  drawFigures(source.parentElement, JSON.parse(source.textContent));
