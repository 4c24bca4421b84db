// Small plots of a profile or a curve, redrawn as its numbers are typed or pasted.

import { make, makeSvg } from "./elements.js";

const [WIDTH, HEIGHT] = [300, 70];
const short = (value) => value.toLocaleString("en", { maximumSignificantDigits: 5 });

// Only a sketch: the server is what reads the numbers, and it says what is wrong with them.
// It draws nothing where a comma could mark decimals or thousands, since the server will ask which.
function numbersIn(text, beside = withoutHeading(text)) {
  const cells = withoutHeading(text)
    .split(/[\s;]+|,\s/)
    .filter(Boolean);
  const marksDecimals = /,(\d\d?|\d{4,})(?![\d.,])|(\d{4}|(?<!\d)0),\d/.test(beside);
  const marksThousands = /\d\.\d|,\d{3},\d/.test(beside);
  if (marksDecimals === marksThousands && cells.some((cell) => /^-?[1-9]\d{0,2},\d{3}$/.test(cell))) return [];
  const numbers = cells.map((cell) =>
    Number(
      marksDecimals && !/,.*\./.test(cell)
        ? cell.replace(/\.(?=.*,)/g, "").replace(",", ".")
        : cell.replaceAll(",", ""),
    ),
  );
  return numbers.every(Number.isFinite) ? numbers : [];
}

const withoutHeading = (text) => text.replace(/^(\s*[\p{L}([].*\n)+/u, "");

function draw(figure, path, className, words) {
  const svg = makeSvg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": true });
  svg.append(makeSvg("path", { d: path, class: className }));
  const caption = make("figcaption");
  caption.append(...words.map((each) => make("span", "", each)));
  figure.replaceChildren(svg, caption);
}

function scale(values, size, fromZero = false) {
  const low = Math.min(...values, ...(fromZero ? [0] : []));
  const high = Math.max(...values, ...(fromZero ? [0] : []));
  return (value) => ((value - low) / (high - low || 1)) * size;
}

function drawProfile(figure, values) {
  if (![12, 52].includes(values.length)) return figure.replaceChildren();
  const [up, width] = [scale(values, HEIGHT, true), WIDTH / values.length];
  const bars = values.map(
    (value, at) => `M${at * width} ${HEIGHT - up(0)}V${HEIGHT - up(value)}h${0.85 * width}V${HEIGHT - up(0)}Z`,
  );
  draw(figure, bars.join(""), "bars", ["Jan", `${short(Math.min(...values))} to ${short(Math.max(...values))}`, "Dec"]);
}

function drawCurve(figure, storages, values) {
  if (storages.length < 2 || storages.length !== values.length) return figure.replaceChildren();
  const [across, up] = [scale(storages, WIDTH), scale(values, HEIGHT - 2)];
  const points = storages.map((storage, row) => `${across(storage)} ${HEIGHT - 1 - up(values[row])}`);
  const name = figure.dataset.of === "level" ? "Level" : "Area";
  draw(figure, `M${points.join("L")}`, "curve-line", [
    `${name} ${short(values[0])} to ${short(values.at(-1))}, by storage`,
  ]);
}

export function drawSketches(within) {
  for (const figure of within.querySelectorAll(".sketch")) {
    const field = figure.closest(".field");
    const typed = (ending) => field.querySelector(`[name$="-${ending}"]`).value;
    if (figure.dataset.profile) drawProfile(figure, numbersIn(figure.dataset.profile));
    else if (figure.dataset.of) {
      const all = [...field.querySelectorAll("textarea")].map((column) => withoutHeading(column.value)).join("\n");
      drawCurve(figure, numbersIn(typed("storage"), all), numbersIn(typed(figure.dataset.of), all));
    } else {
      const months = [...field.querySelectorAll(".monthly input")].map((input) => input.value).join(" ");
      drawProfile(figure, numbersIn({ monthly: months, weekly: typed("weekly") }[typed("mode")] ?? ""));
    }
  }
}

document.addEventListener("input", ({ target }) => target.closest(".field") && drawSketches(target.closest(".field")));
drawSketches(document);
