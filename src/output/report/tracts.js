// The map of capacity, the table of tracts, the picked tract's series and the regression.

const ROWS = 15;
const table = { column: "capacity", rising: false, rows: [], page: 0 };
const tractView = new View();
const chosenOutline = new ChosenOutline();
const firstToVisit = tracts[document.querySelector("#visit a[data-tract]")?.dataset.tract];
let picked = firstToVisit ?? [...tracts].sort(compare)[0];

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const collator = new Intl.Collator(data.words.language, { numeric: true });
const intervalOf = (tract) => tract.interval?.map(number).join(" – ") ?? "–";
for (const tract of tracts) tract.names = plain([tract.label, ...tract.members.map(({ id }) => id)].join("\n"));

const tenths = (value) => local(value.toFixed(1));

/** As the page's fixed text gives it: never 0% or 100%, which a model cannot know. */
const percent = (share) => (share < 0.01 ? "<1%" : share > 0.99 ? ">99%" : `${Math.round(100 * share)}%`);

function outlookOf({ expected, next, hotspot, focus }) {
  if (!next) return "";
  const [lower, upper] = next.interval.map(tenths);
  const outlook = phrase("next_outlook", { ratio: tenths(expected), lower, upper, chance: percent(next.chance) });
  return focus ? `${phrase(`hotspot_${hotspot}`)}. ${outlook}` : outlook;
}

function compare(a, b) {
  const [first, second] = [a[table.column], b[table.column]];
  // Tracts without a value come last whichever way the column runs.
  if (first === null || second === null) return (first === null) - (second === null);
  const order = table.column === "label" ? collator.compare(first, second) : first - second;
  return table.rising ? order : -order;
}

function arrange() {
  const wanted = plain(byId("search").value.trim());
  const onlyFoci = byId("only-foci").checked;
  table.rows = tracts.filter((tract) => tract.names.includes(wanted) && (tract.focus || !onlyFoci)).sort(compare);
  table.page = 0;
  for (const header of document.querySelectorAll("[data-column]")) {
    const order = table.rising ? "ascending" : "descending";
    header.setAttribute("aria-sort", header.dataset.column === table.column ? order : "none");
  }
  drawTable();
}

function tableRow(tract) {
  const cell = (text, attributes) => html("td", attributes, [text]);
  const latest = tract.next ? `${tenths(tract.expected)}×` : number(data.is_local ? null : tract.ratio);
  const mark = tract.hotspot === "fading" ? "▽" : "▲";
  const title = tract.focus && phrase(data.is_local ? `hotspot_${tract.hotspot}` : "foci");
  return html("tr", { "data-tract": tract.index, "aria-current": tract === picked }, [
    html("th", { scope: "row" }, [html("button", { type: "button" }, [tract.label])]),
    cell(tract.rank ?? "–", { class: "extra" }),
    cell(number(tract.capacity)),
    cell(intervalOf(tract)),
    cell(tract.traps, { class: "extra" }),
    cell(number(tract.mean), { class: "extra" }),
    tract.focus ? cell(`${mark} ${latest}`, { class: "above", title }) : cell(latest),
  ]);
}

function drawTable() {
  const [first, count] = [table.page * ROWS, table.rows.length];
  const shown = table.rows.slice(first, first + ROWS);
  byId("tract-table").tBodies[0].replaceChildren(...shown.map(tableRow));
  byId("rows").textContent = count
    ? phrase("rows", { first: first + 1, last: first + shown.length, count })
    : phrase("no_rows");
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + ROWS >= count;
}

/** The inverse of `modelled` in figures.rs. */
function decodeEggs(text) {
  const bytes = atob(text);
  const steps = (week) => 256 * bytes.charCodeAt(2 * week) + bytes.charCodeAt(2 * week + 1);
  return Array.from({ length: bytes.length / 2 }, (_, week) => Math.expm1(steps(week) / 4096));
}

function pickedChart() {
  const means = picked.observed.split(",");
  const observed = (index) => (means[index - data.observed_from] ? Number(means[index - data.observed_from]) : null);
  const lasting = (week) => (picked.capacity === null ? null : picked.levels[week.season] * week.unit);
  const own = decodeEggs(picked.modelled ?? "");
  const modelled = data.is_local ? (_, index) => own[index - data.modelled_from] ?? null : lasting;
  const marks = [
    ...(data.is_local
      ? [{ kind: "line", colour: COLOURS.orange, name: phrase("lasting_times_season"), points: eachWeek(lasting) }]
      : []),
    { kind: "line", colour: COLOURS.blue, name: phrase("modelled"), points: eachWeek(modelled) },
    {
      kind: "dots",
      colour: COLOURS.ink,
      radius: dotRadius(byId("picked-chart")),
      name: phrase("observed"),
      points: eachWeek((_, index) => observed(index)),
    },
  ];
  return weekChart(phrase("layer_key"), 200, marks, (week, index) => [
    `${phrase("observed")}: ${number(observed(index))}`,
    `${phrase("modelled")}: ${number(modelled(week, index))}`,
  ]);
}
const drawPickedChart = plot(byId("picked-chart"), pickedChart);

function describePicked() {
  const hottest = [...picked.members].sort((a, b) => b.mean - a.mean);
  const listed = hottest.slice(0, 12).map(({ id, mean }) => `${id} (${number(mean)})`);
  const capacity =
    picked.capacity === null ? "" : `${phrase("capacity")}: ${number(picked.capacity)} (${intervalOf(picked)}). `;
  const lines = [
    capacity + phrase(`basis_${picked.basis}`),
    outlookOf(picked),
    listed.length > 0 &&
      phrase("its_traps", { traps: listed.join("; ") + (hottest.length > listed.length ? "; …" : "") }),
    picked.centre && phrase("centre", { place: picked.centre }),
    data.observed_from > 0 && phrase("observed_since", { week: weeks[data.observed_from].name }),
    data.is_local && data.modelled_from > 0 && phrase("modelled_since", { week: weeks[data.modelled_from].name }),
  ];
  byId("picked-name").textContent = `${phrase("tract")} ${picked.label}`;
  byId("picked-about").replaceChildren(...lines.filter(Boolean).map((line) => html("p", {}, [line])));
  chosenOutline.set(picked);
  drawPickedChart();
}

function pick(tract, fromMap) {
  picked = tract;
  describePicked();
  if (!table.rows.includes(tract)) {
    byId("search").value = "";
    byId("only-foci").checked = false;
    arrange();
  }
  table.page = Math.floor(table.rows.indexOf(tract) / ROWS);
  const hadFocus = byId("tract-table").contains(document.activeElement);
  drawTable();
  if (hadFocus) document.querySelector("[aria-current=true] button").focus({ preventScroll: true });
  if (!fromMap && tract.path) tractView.show(chosenOutline.bounds());
}

const shades = swatches(byId("tracts"));
function capacityArea(tract) {
  const paint = tract.shade === null ? { class: "ground" } : { fill: shades[tract.shade] };
  return svg("path", { d: tract.path, "data-tract": tract.index, ...paint }, [
    svg("title", {}, [`${tract.label}: ${number(tract.capacity)}`]),
  ]);
}
map(byId("tract-map"), tractView, phrase("layer_capacity"), (shown) => [
  [svg("g", {}, shown.map(capacityArea))],
  [chosenOutline.layer()],
]);

document.addEventListener("click", (event) => {
  const source = event.target.closest("[data-tract]");
  if (source) pick(tracts[source.dataset.tract], source instanceof SVGElement);
  const column = event.target.closest("[data-column]")?.dataset.column;
  if (!column) return;
  table.rising = column === table.column ? !table.rising : ["label", "rank"].includes(column);
  table.column = column;
  arrange();
});
byId("search").addEventListener("input", arrange);
byId("only-foci").addEventListener("change", arrange);
for (const [id, step] of [
  ["previous", -1],
  ["next", 1],
]) {
  byId(id).addEventListener("click", () => {
    table.page += step;
    drawTable();
  });
}
arrange();
describePicked();

function regressionChart() {
  const fitted = tracts.filter((tract) => tract.own !== null);
  const means = fitted.map((tract) => tract.mean);
  const [least, most] = [Math.min, Math.max].map((end) => means.reduce((a, b) => end(a, b), means[0] ?? 0));
  const many = fitted.length > 200;
  const marks = [
    {
      kind: "dots",
      colour: COLOURS.blue,
      radius: many ? 2 : 4,
      opacity: many ? 0.35 : 0.8,
      points: fitted.map(({ mean, own }) => [mean, own]),
    },
  ];
  if (data.regression) {
    const { intercept, slope } = data.regression;
    marks.push({ kind: "line", colour: COLOURS.orange, points: [least, most].map((x) => [x, intercept + slope * x]) });
  }
  function tip(_, distance) {
    const away = (tract) => distance(tract.mean, tract.own);
    const tract = fitted.reduce((best, other) => (away(other) < away(best) ? other : best), fitted[0]);
    if (!tract || away(tract) > 20) return null;
    return {
      x: tract.mean,
      lines: [
        tract.label,
        `${phrase("mean_eggs")}: ${number(tract.mean)}`,
        `${phrase("capacity")}: ${number(tract.own)}`,
      ],
    };
  }
  return {
    title: phrase("own_capacity"),
    height: 290,
    x: numberAxis(0, 1.04 * most, `${phrase("mean_eggs")} (${phrase("unit")})`),
    marks,
    tip,
  };
}
plot(byId("regression-chart"), regressionChart);
