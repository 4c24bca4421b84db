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

// Headings and labels are passed over, and a row of 12 months is turned to run down.
// A block that does not fit is left to the browser.
function pasteBlock(event, rows) {
  const isLabel = (text) => /\p{L}{2}/u.test(text);
  const cell = event.target.closest("td");
  const lines = [...cell.closest("table").rows]
    .slice(cell.parentElement.rowIndex)
    .filter((line) => line.cells.length > 1);
  const labelled = rows.filter((row) => !row.every((text) => isLabel(text) || !text.trim()) || !row.some(isLabel));
  const bare = labelled.every((row) => isLabel(row[0])) ? labelled.map((row) => row.slice(1)) : labelled;
  const block = bare[0]?.length === 12 ? bare[0].map((_, column) => bare.map((row) => row[column] ?? "")) : bare;
  const pairs = block.flatMap((values, down) =>
    values.map((value, right) => [lines[down]?.cells[cell.cellIndex + right]?.querySelector("input"), value]),
  );
  if (pairs.length < 2 || pairs.some(([input, value]) => !input && value.trim())) return;
  event.preventDefault();
  for (const [input, value] of pairs) if (input) input.value = value.replace("%", "").trim();
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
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
