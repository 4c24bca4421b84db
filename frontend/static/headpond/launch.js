// Shows the options of the chosen methods alone, and offers a split of the years when a policy is chosen.

// A viewer has no such form.
const form = document.querySelector("#launch") ?? document.createElement("form");
const years = [...form.querySelectorAll("[data-usual]")];
let offered = false;

function chosen() {
  return [...form.querySelectorAll(".choices :checked")];
}

function fits() {
  return chosen().some((input) => "fits" in input.dataset);
}

function showOptions() {
  const sampled = form.elements.source?.value === "sample";
  for (const option of form.querySelectorAll("[data-methods]")) {
    const applies = chosen().some((input) => option.dataset.methods.split(" ").includes(input.value));
    const seedsTheSample = sampled && option.querySelector("[name=seed]");
    option.hidden = !(applies || seedsTheSample) || ("published" in option.dataset && !form.elements.published.checked);
  }
  for (const option of form.querySelectorAll("[data-for-policies]")) option.hidden = !fits();
}

function offerSplit() {
  if (fits() && years.every((input) => !input.value)) {
    for (const input of years) input.value = input.dataset.usual;
    offered = true;
  } else if (!fits() && offered && years.every((input) => input.value === input.dataset.usual)) {
    for (const input of years) input.value = "";
  }
}

// On the map, the model may become a network, or stop being one, while the form is open.
document.addEventListener("model-checked", ({ detail: { split, isNetwork, unsuited, omissions } }) => {
  for (const input of years) input.dataset.usual = split[input.name] ?? "";
  for (const part of form.querySelectorAll("[data-made-for]"))
    part.hidden =
      part.dataset.madeFor === (isNetwork ? "one" : "network") ||
      unsuited.includes(part.querySelector("[name=method]")?.value);
  for (const note of form.querySelectorAll("[data-omissions-of]"))
    note.textContent = omissions[note.dataset.omissionsOf] ?? "";
  if (chosen().some((input) => input.closest("[hidden][data-made-for]"))) {
    const shown = (which) => form.querySelector(`.choices label:not([hidden]) ${which}`);
    (shown("[value=ndp]") ?? shown("[value=optimum]") ?? shown("input")).checked = true;
    showOptions();
    offerSplit();
  }
});
form.addEventListener("change", ({ target }) => {
  showOptions();
  if (target.name === "method") offerSplit();
});
showOptions();
if (!form.querySelector("[role=alert], .wrong")) offerSplit();
