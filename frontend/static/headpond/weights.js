// The grid in which sets of weights are typed or pasted. It is sent as JSON, in one field.

import { make } from "./elements.js";

const form = document.querySelector("#launch");
const body = document.querySelector("#weights tbody");
const status = form.querySelector(".typed [role=status]");
const columns = JSON.parse(document.querySelector("#columns").textContent);

const inputsOf = (row) => [...row.querySelectorAll("input")];
const setOf = (row) => Object.fromEntries(inputsOf(row).map((input, column) => [columns[column].name, input.value]));

function addRow(set = {}) {
  const row = body.insertRow();
  row.append(Object.assign(make("th"), { scope: "row" }));
  for (const { name, own } of columns) {
    const value = Object.hasOwn(set, name) ? set[name] : "";
    row.insertCell().append(Object.assign(make("input"), { value, placeholder: own, inputMode: "decimal" }));
  }
  const remove = Object.assign(make("button", "link", "Remove"), { type: "button" });
  remove.addEventListener("click", () => {
    row.remove();
    update();
    form.elements.add.focus();
  });
  row.insertCell().append(remove);
  return row;
}

function update() {
  for (const [position, row] of [...body.rows].entries()) {
    row.cells[0].textContent = position + 1;
    row.querySelector("button").ariaLabel = `Remove set ${position + 1}`;
    for (const [column, input] of inputsOf(row).entries())
      input.ariaLabel = `Set ${position + 1}, ${columns[column].label}`;
  }
  form.elements.typed.value = JSON.stringify([...body.rows].map(setOf));
}

// With a row of headings, the columns may come in any order. A title, the sets' labels and remarks are passed over.
function placesOf(rows, first) {
  const isHeading = (text) => (each) =>
    [each.name, each.label].some((name) => name.toLowerCase() === text.toLowerCase());
  const at = rows.findIndex((row) => row.some((cell) => columns.some(isHeading(cell))));
  if (at < 0 && !rows[0].some((cell) => /^\p{L}/u.test(cell))) return rows[0].map((_, column) => first + column);
  return rows
    .splice(0, Math.max(at, 0) + 1)
    .at(-1)
    .map((heading, position) => {
      const exact = columns.findIndex(({ name }) => name === heading);
      const column = exact < 0 ? columns.findIndex(isHeading(heading)) : exact;
      const isOfNumbers = rows.some((row) => /^[\d.,\s]+(e[-+]?\d+)?$/i.test(row[position] ?? ""));
      if (column < 0 && isOfNumbers && !/^(set|name|label|run|id|no\.?|#|)$/i.test(heading))
        throw new RangeError(`there is no objective "${heading}"`);
      return column;
    });
}

body.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const rows = text.split(/\r\n|\r|\n/).map((row) => row.split("\t").map((cell) => cell.trim()));
  const start = event.target.closest("tr");
  try {
    const places = placesOf(rows, inputsOf(start).indexOf(event.target));
    if (places.at(-1) >= columns.length || rows.some((cells) => cells.length > places.length))
      throw new RangeError("they have more columns than fit from here");
    for (const [offset, cells] of rows.entries()) {
      const inputs = inputsOf(body.rows[start.sectionRowIndex + offset] ?? addRow());
      for (const [position, cell] of cells.entries()) if (places[position] >= 0) inputs[places[position]].value = cell;
    }
    status.textContent = `Pasted ${rows.length} ${rows.length === 1 ? "set" : "sets"}.`;
  } catch (error) {
    status.textContent = `The cells were not pasted: ${error.message}.`;
  }
  update();
});
body.addEventListener("input", update);
form.elements.add.addEventListener("click", () => {
  const row = addRow(body.lastElementChild ? setOf(body.lastElementChild) : {});
  update();
  inputsOf(row)[0]?.focus();
});
for (const set of JSON.parse(form.elements.typed.value || "[]")) addRow(set);
update();
