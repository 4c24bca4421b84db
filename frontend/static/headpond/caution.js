// Shows the number at which the slider for caution stands.

const slider = document.querySelector("#caution input[type=range]");

function show() {
  document.querySelector("#caution output").value = slider.value;
}

if (slider) {
  slider.addEventListener("input", show);
  show();
}
