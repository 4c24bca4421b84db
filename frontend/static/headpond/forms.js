// Small helps for forms: asking before a loss, copying, pasting from a spreadsheet, and going to what was refused.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

for (const form of document.querySelectorAll("[data-guards-typing]")) {
  const ask = (event) => event.preventDefault();
  form.addEventListener("input", () => window.addEventListener("beforeunload", ask));
  form.addEventListener("submit", () => window.removeEventListener("beforeunload", ask));
}

document.addEventListener("click", async ({ target }) => {
  if (!target.matches?.("[data-copy]")) return;
  const field = target.previousElementSibling;
  field.select();
  // Where the browser allows no copying, the text is at least selected.
  const copied = await navigator.clipboard?.writeText(field.value).then(
    () => true,
    () => false,
  );
  target.textContent = copied ? "Copied" : "Press Ctrl+C";
});

// The answer is written into the numbers themselves, so that it can be seen before it is saved.
document.addEventListener("click", ({ target }) => {
  if (!target.matches?.("[data-commas]")) return;
  const field = target.closest(".change, .field, form");
  const inputs = [...field.querySelectorAll("textarea, input:not([type]), [type=text]")];
  const rewritten = inputs.filter((input) => {
    const before = input.value;
    input.value = before.replace(/(?<![\d.,])(\d{1,3}),(\d{3})(?![\d.,])/g, `$1${target.dataset.commas}$2`);
    return input.value !== before;
  });
  for (const input of rewritten) input.dispatchEvent(new Event("input", { bubbles: true }));
  rewritten[0]?.focus();
  target.parentElement.replaceChildren("The numbers are rewritten. Check them, and send the form again.");
});

const isNumber = (text = "") => /^[-+\u2212]?[\d.,'\s]*\d[.,]?(e[-+]?\d+)?$/i.test(text.trim());

document.addEventListener("paste", (event) => {
  const group = event.target.closest?.("[data-paste]");
  if (!group) return;
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  const rows = text.split(/\r\n|\r|\n/).map((row) => row.split("\t"));
  if (group.dataset.paste === "grid") return pasteBlock(event, rows);
  const inputs = [...group.querySelectorAll("input, textarea")];
  const onward = inputs.slice(inputs.indexOf(event.target));
  const pairs = group.dataset.paste === "columns" ? columnsFor(rows, inputs, onward) : cellsFor(rows, inputs, onward);
  // What does not fit is left to the browser, and then refused in words: nothing is dropped in silence.
  if (pairs.length < 2 || pairs.some(([input]) => !input)) return;
  event.preventDefault();
  for (const [input, value] of pairs) input.value = value;
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
});

// Each column keeps its heading as its first line, since the server reads the unit in it. A title is left out.
function columnsFor(rows, inputs, onward) {
  const first = rows.findIndex((row) => row.some(isNumber));
  if (first < 0 || rows.length < 2) return [];
  const above = rows.slice(0, first);
  const names = above.findIndex((row) => row.filter((cell) => cell.trim()).length > 1);
  const columnOf = (lines, column) => lines.map((row) => row[column]?.trim() ?? "");
  const headings = rows[first].map((_, column) =>
    columnOf(above.slice(Math.max(names, 0)), column)
      .join(" ")
      .trim(),
  );
  const targets = targetsNamed(headings, inputs) ?? onward;
  return headings.map((heading, column) => {
    const numbers = columnOf(rows.slice(first), column).join("\n");
    return [targets[column], heading ? `${heading}\n${numbers}` : numbers];
  });
}

// One row or one column of numbers. Months may have a heading, and names by which a water year finds its places.
function cellsFor(pasted, inputs, onward) {
  const heading = inputs[0].closest(".quantity")?.querySelector(".pasted-heading input");
  const isAcross = pasted.length === 1 || pasted[0].length >= 12;
  const rows = isAcross ? pasted[0].map((_, column) => pasted.map((row) => row[column] ?? "")) : pasted;
  const words = heading && rows.length === 13 && !isNumber(rows[0].at(-1)) ? rows.shift().at(-1) : "";
  const monthNamed = (name) =>
    inputs.find((input) => input.name.toLowerCase().endsWith(`-${name.trim().slice(0, 3).toLowerCase()}`));
  const pairs = rows.map((row, at) => [
    row.length === 1 ? onward[at] : row.length === 2 && monthNamed(row[0]),
    row.at(-1),
  ]);
  return heading && rows.length === 12 ? [...pairs, [heading, words]] : pairs;
}

// A row of 12 months is turned to run down. Labelled rows go to the lines of those names, so a water year may begin in
// October. A block that does not fit, or has a label that no line has, is left to the browser.
function pasteBlock(event, pasted) {
  const isLabel = (text = "") => /\p{L}{2}/u.test(text);
  const cell = event.target.closest("td");
  const lines = [...cell.closest("table").rows].filter((line) => line.querySelector("input"));
  const isAcross = pasted[0].length >= 12;
  const turned = isAcross ? pasted[0].map((_, column) => pasted.map((row) => row[column] ?? "")) : pasted;
  const rows = turned.filter((row) => !row.some(isLabel) || row.some((text) => text.trim() && !isLabel(text)));
  const hasLabels = rows.every((row) => isLabel(row[0]));
  const pairs = rows.flatMap((row, down) => {
    const line = hasLabels ? lineNamed(row[0], lines) : lines[lines.indexOf(cell.parentElement) + down];
    const inputAt = (right) => line?.cells[cell.cellIndex + right]?.querySelector("input");
    return row.slice(hasLabels ? 1 : 0).map((value, right) => [inputAt(right), value]);
  });
  if (pairs.length < 2 || pairs.some(([input, value]) => !input && value.trim())) return;
  event.preventDefault();
  for (const [input, value] of pairs) if (input) input.value = value.replace("%", "").trim();
  doubtUnits(cell.closest("table"), turned.filter((row) => !rows.includes(row)).flat());
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
}

// By its whole name, or a month by its first letters.
function lineNamed(label, lines) {
  const nameOf = (line) => line.cells[0].textContent.toLowerCase();
  const letters = label.toLowerCase().replace(/[^\p{L}]/gu, "");
  return (
    lines.find((line) => nameOf(line) === label.trim().toLowerCase()) ??
    lines.slice(0, 12).find((line) => letters.length > 2 && nameOf(line).startsWith(`1 ${letters}`))
  );
}

// The grid has one unit for all its curves, so a heading that names another is only pointed out.
function doubtUnits(table, headings) {
  const plain = (text) => text.normalize("NFKC").replace(/\s/g, "").toLowerCase();
  const stated = headings.map((text) => text.match(/[([](.+?)[)\]]/)?.[1]);
  const other = stated.find((unit) => unit && !plain(table.dataset.unit).startsWith(plain(unit)) && unit !== "%");
  table.closest("form").querySelector(".pasted").textContent = other
    ? `A pasted heading says "${other}", but these curves are in ${table.dataset.unit}. Nothing was converted.`
    : "";
}

// Where every heading names a different input, the columns may come in any order.
function targetsNamed(headings, inputs) {
  const targets = headings.map((heading) =>
    inputs.find((input) => new RegExp(input.dataset.headings ?? "^\\b$", "i").test(heading)),
  );
  return targets.length && targets.every(Boolean) && new Set(targets).size === targets.length ? targets : null;
}

document.querySelector(".wrong :is(input, select, textarea), [role=alert][tabindex]")?.focus();
