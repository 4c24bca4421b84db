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

document.addEventListener("paste", (event) => {
  const group = event.target.closest?.("[data-paste]");
  if (!group) return;
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  const rows = text.split(/\r\n|\r|\n/).map((row) => row.split("\t"));
  if (group.dataset.paste === "grid") return pasteBlock(event, rows);
  const inputs = [...group.querySelectorAll("input, textarea")];
  const onward = inputs.slice(inputs.indexOf(event.target));
  const isTable = group.dataset.paste === "columns";
  const headings = isTable && rows[0].every((cell) => /^\s*\p{L}/u.test(cell)) ? rows.shift() : [];
  const values = isTable ? columnsOf(rows) : cellsOf(rows);
  const targets = targetsNamed(headings, inputs) ?? onward;
  // What does not fit is left to the browser, and then refused in words: nothing is dropped in silence.
  if (values.length < 2 || values.length > targets.length) return;
  event.preventDefault();
  for (const [position, value] of values.entries()) targets[position].value = value;
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
});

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

function cellsOf(rows) {
  return rows.length === 1 || rows.every((row) => row.length === 1) ? rows.flat() : [];
}

function columnsOf(rows) {
  return rows.length < 2 ? [] : rows[0].map((_, column) => rows.map((row) => row[column] ?? "").join("\n"));
}

// Where every heading names a different input, the columns may come in any order.
function targetsNamed(headings, inputs) {
  const targets = headings.map((heading) =>
    inputs.find((input) => new RegExp(input.dataset.headings, "i").test(heading)),
  );
  return targets.length && targets.every(Boolean) && new Set(targets).size === targets.length ? targets : null;
}

document.querySelector(".wrong :is(input, select, textarea), [role=alert][tabindex]")?.focus();
