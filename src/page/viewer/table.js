// The viewer of tables. Their rows are in the page's HTML; a long one is shown in pages, sorted and searched.

import { announce, data, html, local, phrase } from "./page.js";

const ROWS = 15;
const collator = new Intl.Collator(data.words.language, { numeric: true });
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
/** A cell's text, without the small print under it. */
const textOf = (cell) => cell.firstChild?.textContent ?? "";

function numberOf(cell) {
  const { thousands_mark: thousands, decimal_mark: decimal } = data.words;
  const digits = textOf(cell).replaceAll(thousands, "").replace(decimal, ".");
  return Number(digits.match(/-?[\d.]+/)?.[0]);
}

function pickRow(row) {
  const { place, at } = row.dataset;
  announce(row, "pick", { place: place && Number(place), at: at?.split(" ").map(Number) });
}

/** From 0, where the name is what was typed, to 3, where only other words of the row hold it. -1 for no match. */
function matchOf({ name, words }, wanted) {
  return [
    name === wanted || name.endsWith(`(${wanted})`),
    name.split(/[^\p{L}\d]+/u).includes(wanted),
    name.includes(wanted),
    words.includes(wanted),
  ].indexOf(true);
}

/** All the cells of a row under their headings, with those that the table has no room for. */
function factsOf(headers, row) {
  const fact = (cell) =>
    html("div", {}, [
      html("dt", {}, [textOf(headers[cell.cellIndex])]),
      html("dd", {}, [...cell.cloneNode(true).childNodes]),
    ]);
  const [name, ...cells] = row.cells;
  return [
    html("h3", {}, [`${textOf(headers[0])} ${textOf(name)}`]),
    html("dl", {}, cells.filter((cell) => textOf(cell) !== "–").map(fact)),
  ];
}

function showLongTable(element) {
  const one = (selector) => element.querySelector(selector);
  const [headers, search, filter] = [
    [...one("thead tr").cells],
    one("[type=search]"),
    one("[type=checkbox]:not([data-group])"),
  ];
  const grouping = one("[data-group]");
  const groupOf = (row) => (grouping?.checked ? textOf(row.cells[grouping.dataset.group]) : "");
  const isWords = headers.map((header) => header.classList.contains("words"));
  const all = [...one("template").content.children].map((row) => {
    const words = [...row.cells].filter((_, column) => isWords[column]).map(textOf);
    return { row, name: plain(words[0]), words: plain(words.join("\n")) };
  });
  let [listed, page, picked] = [all, 0, null];

  function draw() {
    const [first, count] = [page * ROWS, listed.length];
    const shown = listed.slice(first, first + ROWS).map(({ row }) => row);
    for (const row of shown) {
      row.setAttribute("aria-current", row === picked);
      for (const [column, header] of headers.entries()) row.cells[column].className = header.className;
    }
    const focused = document.activeElement;
    const headed = (row, index) =>
      groupOf(row) === (index ? groupOf(shown[index - 1]) : "")
        ? [row]
        : [html("tr", { class: "group" }, [html("th", { colspan: headers.length }, [groupOf(row)])]), row];
    one("tbody").replaceChildren(...shown.flatMap(headed));
    if (focused?.isConnected) focused.focus({ preventScroll: true });
    const range = { first: local(first + 1), last: local(first + shown.length), count: local(count) };
    one(".pager span").textContent = count ? phrase("rows", range) : phrase("no_match");
    [one(".previous").disabled, one(".next").disabled] = [first === 0, first + ROWS >= count];
  }

  function list() {
    const wanted = plain(search.value);
    const matches = all.map((entry) => [wanted ? matchOf(entry, wanted) : 0, entry]);
    const kept = matches.filter(([match, { row }]) => match >= 0 && (!filter?.checked || "marked" in row.dataset));
    kept.sort((a, b) => collator.compare(groupOf(a[1].row), groupOf(b[1].row)) || a[0] - b[0]);
    [listed, page] = [kept.map(([, entry]) => entry), 0];
    draw();
  }

  function sortBy(header) {
    const column = header.cellIndex;
    const isRising = header.getAttribute("aria-sort")
      ? header.getAttribute("aria-sort") === "descending"
      : isWords[column];
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", isRising ? "ascending" : "descending");
    for (const entry of all) entry.key = (isWords[column] ? textOf : numberOf)(entry.row.cells[column]);
    // Rows without a value come last whichever way the column runs.
    const isBlank = (key) => Number.isNaN(key) || key === "–";
    const order = (a, b) => (isRising ? 1 : -1) * (isWords[column] ? collator.compare(a, b) : a - b);
    all.sort(({ key: a }, { key: b }) => isBlank(a) - isBlank(b) || order(a, b) || 0);
    list();
  }

  for (const header of headers) header.addEventListener("click", () => sortBy(header));
  element.addEventListener("input", list);
  search.addEventListener("keydown", ({ key }) => {
    if (key !== "Enter" || listed.length === 0) return;
    page = 0;
    draw();
    pickRow(listed[0].row);
    element.closest("section").querySelector(".picked").scrollIntoView({ block: "nearest" });
  });
  for (const [selector, step] of [
    [".previous", -1],
    [".next", 1],
  ]) {
    one(selector).addEventListener("click", () => {
      page += step;
      draw();
    });
  }
  document.addEventListener("pick", ({ detail: { place } }) => {
    const entry = all.find(({ row }) => Number(row.dataset.place) === place);
    if (!entry) return;
    if (!listed.includes(entry)) {
      search.value = "";
      if (filter) filter.checked = false;
      list();
    }
    [picked, page] = [entry.row, Math.floor(listed.indexOf(entry) / ROWS)];
    element
      .closest("section")
      .querySelector(".picked")
      .replaceChildren(...factsOf(headers, picked));
    draw();
  });
  draw();
}

function showTable(element) {
  element.querySelector("tbody").addEventListener("click", ({ target }) => {
    const row = target.closest("[data-place], [data-at]");
    if (row && !target.closest("a")) pickRow(row);
  });
  if (element.querySelector("template")) showLongTable(element);
}

export { showTable };
