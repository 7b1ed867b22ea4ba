// What every page's scripts share. Text reaches the page only as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);

function furnish(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}

function html(tag, attributes = {}, children = []) {
  return furnish(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, children = []) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function phrase(key, blanks = {}) {
  return data.words[key].replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

const local = (number) => String(number).replace(".", data.words.decimal_mark);

/** With the digits of the page's fixed text. */
function number(value) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  if (size < 0.0005) return "0";
  return local(value.toFixed([100, 1, 0.1, 0.01, 0].findIndex((least) => size >= least)));
}

/** The greatest of 1, 2 and 5 times a power of ten that is no more than `most`. */
function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
}

/** Calls `draw` now, and again whenever `element` changes its width. */
function onWidth(element, draw) {
  let width = element.clientWidth;
  draw();
  new ResizeObserver(() => {
    if (width === element.clientWidth) return;
    width = element.clientWidth;
    requestAnimationFrame(draw);
  }).observe(element);
}
