// The page's payload, its words and numbers, and the making of elements. Text reaches the page only as text
// nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);

function furnish(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}

const html = (tag, attributes = {}, children = []) => furnish(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, children = []) =>
  furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const phrase = (key, blanks = {}) => data.words[key].replace(/\{(\w+)\}/g, (_, name) => blanks[name]);

function button(text, title, action) {
  const made = html("button", { type: "button", title, "aria-label": title }, [text]);
  made.addEventListener("click", action);
  return made;
}

/** With the language's marks. */
function local(value) {
  const [whole, decimals] = String(value).split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, data.words.thousands_mark);
  return decimals ? grouped + data.words.decimal_mark + decimals : grouped;
}

/** With the digits of the page's fixed text. A whole number stays whole. */
function number(value) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  if (Number.isInteger(value) || size < 0.0005) return local(Number(value.toPrecision(size < 1 ? 2 : 15)));
  return local(value.toFixed([100, 1, 0.1, 0.01, 0].findIndex((least) => size >= least)));
}

/** The greatest of 1, 2 and 5 times a power of ten that is no more than `most`. */
function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
}

/** One place's values in the series `name`, by week. A week without one has null. */
function seriesOf(name, place) {
  const { first, values } = data.places.series[name];
  return [...Array(first).fill(null), ...values[place].split(",").map((text) => (text ? Number(text) : null))];
}

/** Figures tell each other of a picked place or a slider's step by events, which rise from where they happen. */
const announce = (element, type, detail) => element.dispatchEvent(new CustomEvent(type, { detail, bubbles: true }));

/** Calls `draw` now, and again whenever `element` changes its width, on screen or for paper. */
function onWidth(element, draw) {
  let width = null;
  function redraw() {
    if (width === element.clientWidth) return;
    width = element.clientWidth;
    draw();
  }
  redraw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(element);
  document.addEventListener("paper", redraw);
}

export { announce, button, data, html, local, number, onWidth, phrase, roundStep, seriesOf, svg };
