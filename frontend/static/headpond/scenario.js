// Offers, for each change of a scenario, only the ways and the units that suit it.

const levers = JSON.parse(document.querySelector("#levers").textContent);

function suit(row, keepsUnit) {
  const [what, way, unit] = row.querySelectorAll("select");
  const lever = levers[what.value.split(":")[0]];
  if (!lever) return;
  for (const option of way.options) option.disabled = !lever.ways.includes(option.value);
  if (!lever.ways.includes(way.value)) way.value = lever.ways[0];
  const units = way.value === "times" ? [["", "%"]] : [...lever.units];
  const chosen = unit.value;
  if (keepsUnit && !units.some(([name]) => name === chosen)) units.push([chosen, chosen]);
  unit.replaceChildren(...units.map(([name, label]) => new Option(label, name)));
  if (keepsUnit) unit.value = chosen;
  unit.disabled = units.length < 2;
}

for (const row of document.querySelectorAll(".change")) {
  for (const select of [...row.querySelectorAll("select")].slice(0, 2))
    select.addEventListener("change", () => suit(row, false));
  suit(row, true);
}
