// The viewer of charts, as `chart.rs` describes them.

import { data, html, local, number, onWidth, phrase, roundStep, seriesOf, svg } from "./page.js";

const COLOURS = {
  ink: "#1b1f27",
  blue: "#0b62a8",
  sky: "#56a5d8",
  orange: "#d55e00",
  green: "#00805e",
  grey: "#8a919e",
  purple: "#8c2981",
  pink: "#e3a8d2",
};
const MARGIN = { left: 44, right: 12, top: 8, bottom: 20 };
const DAY_MS = 86400000;

function roundTicks(from, to, count) {
  const step = roundStep((2 * (to - from)) / count);
  const ticks = [];
  for (let index = Math.ceil(from / step); index * step <= to + step / 1e6; index++) {
    const value = Number((index * step).toPrecision(12));
    ticks.push([value, local(Math.abs(value) >= 1e6 ? value.toExponential() : value)]);
  }
  return ticks;
}

/** x counts steps of `days` days, and 0 is the middle of the step that starts on `first`. */
function dateAxis(first, steps, days, nameOf) {
  const start = new Date(`${first}T00:00:00Z`);
  const months = data.words.months.split(" ");
  const at = (time) => (time - start) / DAY_MS / days - 0.5;
  function ticks(width) {
    const room = ((steps * days) / 30.4) * (62 / width);
    const every = [1, 2, 3, 6].find((count) => count >= room) ?? 12 * Math.ceil(room / 12);
    const found = [];
    for (let month = 0; at(Date.UTC(start.getUTCFullYear(), month)) <= steps - 0.5; month += every) {
      const date = new Date(Date.UTC(start.getUTCFullYear(), month));
      const year = date.getUTCMonth() === 0 || found.length === 0 ? ` ${date.getUTCFullYear()}` : "";
      if (date >= start) found.push([at(date), months[date.getUTCMonth()] + year]);
    }
    return found.length ? found : [[-0.5, `${start.getUTCDate()} ${months[start.getUTCMonth()]}`]];
  }
  return { from: -0.5, to: steps - 0.5, ticks, nameOf };
}

/** Its ends, its ticks for a given width, and how to name a place on it. */
function axisOf({ dates, weeks, numbers, names }) {
  if (weeks) return dateAxis(weeks.first, weeks.captions.length, 7, (x) => weeks.captions[x]);
  if (dates) {
    return dateAxis(dates.first, dates.days, 1, (x) => {
      const [year, month, day] = new Date(Date.parse(dates.first) + x * DAY_MS).toISOString().split(/[-T]/);
      return phrase("date_in_digits", { year, month, day });
    });
  }
  if (numbers) {
    const [from, to] = [numbers.from, numbers.to > numbers.from ? numbers.to : numbers.from + 1];
    const nameOf = (x) => `${numbers.title}: ${number(x)}`;
    return { from, to, title: numbers.title, ticks: (width) => roundTicks(from, to, width / 80), nameOf };
  }
  function ticks(width) {
    const letters = Math.max(3, Math.floor(width / names.length / 6));
    const cut = (name) => (name.length > letters ? `${name.slice(0, letters - 1)}…` : name);
    return names.map((name, index) => [index, cut(name)]);
  }
  return { from: -0.5, to: names.length - 0.5, ticks, nameOf: (x) => names[x] };
}

const precise = (value) =>
  Math.abs(value) >= 1 && Math.abs(value) < 10 ? local(Number(value.toFixed(2))) : number(value);

/** The place nearest the pointer, and what each mark has there. `away` gives a point's distance from the pointer. */
function tipOf({ x, marks }, away) {
  const shown = marks.filter(({ kind }) => kind !== "shade");
  let best = null;
  for (const mark of shown) {
    mark.points.forEach((point, index) => {
      const distance = away(point, Boolean(mark.labels));
      if (point[1] !== null && !(best?.distance <= distance)) best = { distance, point, label: mark.labels?.[index] };
    });
  }
  if (!best) return null;
  const [at] = best.point;
  function line({ name, points }) {
    const [, ...values] = points.find((point) => point[0] === at && point[1] !== null) ?? [];
    return values.length > 0 ? [[name, values.map(precise).join(" – ")].filter(Boolean).join(": ")] : [];
  }
  return {
    at,
    lines: best.label ? [best.label, x.nameOf(at), number(best.point[1])] : [x.nameOf(at), ...shown.flatMap(line)],
  };
}

function valueRange({ marks, from_zero: fromZero, top }) {
  let [low, high] = [fromZero ? 0 : Infinity, -Infinity];
  for (const mark of marks.filter(({ kind }) => kind !== "shade" && kind !== "tip")) {
    for (const value of mark.points.flatMap((point) => point.slice(1))) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (top) return [low, top];
  if (!(high > low)) return Number.isFinite(low) ? [low, low + 1] : [0, 1];
  const pad = (high - low) * 0.06;
  return [fromZero && low === 0 ? 0 : low - pad, high + pad];
}

/** The stretches of `points` between gaps. */
function stretches(points) {
  const found = [[]];
  for (const point of points) {
    if (point[1] === null) found.push([]);
    else found.at(-1).push(point);
  }
  return found.filter((stretch) => stretch.length);
}

function drawMark({ kind, points, colour, dashed, radius, labels }, x, y, [floor, top]) {
  const pair = (across, up) => `${x(across).toFixed(1)} ${y(up).toFixed(1)}`;
  const known = points.filter((point) => point[1] !== null);
  const path = (parts, attributes) => svg("path", { d: parts.join(""), ...attributes });
  const box = (from, to, up) => `M${pair(from, floor)}L${pair(from, up)} ${pair(to, up)} ${pair(to, floor)}z`;
  const through = (stretch, column) => stretch.map((point) => pair(point[0], point[column]));
  switch (kind) {
    case "line": {
      const parts = stretches(points).map((stretch) => `M${through(stretch, 1).join("L")}h0`);
      const dashes = dashed ? "4 5" : "none";
      return path(parts, {
        fill: "none",
        stroke: colour,
        "stroke-width": 2,
        "stroke-linecap": "round",
        "stroke-linejoin": "round",
        "stroke-dasharray": dashes,
      });
    }
    case "band": {
      const around = (stretch) => [...through(stretch, 1), ...through(stretch, 2).reverse()];
      return path(
        stretches(points).map((stretch) => `M${around(stretch).join("L")}z`),
        { fill: colour, opacity: 0.18 },
      );
    }
    case "bars":
      return path(
        known.map(([at, value]) => box(at - 0.4, at + 0.4, value)),
        { fill: colour },
      );
    case "tip":
      return svg("g");
    case "shade":
      return path(
        points.map(([from, to]) => box(from, to, top)),
        { fill: colour, opacity: 0.18 },
      );
    default: {
      const paint =
        kind === "rings" ? { fill: "white", stroke: colour } : { fill: colour, "fill-opacity": labels ? 0.5 : 1 };
      return svg(
        "g",
        paint,
        known.map(([at, value]) => svg("circle", { cx: x(at).toFixed(1), cy: y(value).toFixed(1), r: radius })),
      );
    }
  }
}

function legend({ title, marks }) {
  const samples = {
    line: [
      [1, 5],
      [19, 5],
    ],
    band: [
      [0, 0, 10],
      [20, 0, 10],
    ],
    bars: [[0, 10]],
    shade: [[0, 20]],
  };
  const entries = marks.filter(
    ({ name, kind, points }) => name && kind !== "tip" && points.some((point) => point[1] !== null),
  );
  const entry = (mark) => {
    const sample = { ...mark, radius: 3, points: samples[mark.kind] ?? [[10, 5]] };
    const across = mark.kind === "bars" ? (at) => 10 + 15 * at : Number;
    const picture = svg("svg", { viewBox: "0 0 20 10" }, [drawMark(sample, across, Number, [0, 10])]);
    return html("span", {}, [picture, mark.name]);
  };
  return html("div", { class: "legend" }, [html("b", {}, [title]), ...entries.map(entry)]);
}

function drawPlot(element, chart) {
  const [width, height] = [Math.max(element.clientWidth, 200), chart.height];
  const bottom = height - MARGIN.bottom - (chart.x.title ? 16 : 0);
  const [low, high] = valueRange(chart);
  const levels = roundTicks(low, high, height / 40);
  const indent = Math.max(MARGIN.left, ...levels.map(([, label]) => 8 + 7 * label.length));
  const across = (width - indent - MARGIN.right) / (chart.x.to - chart.x.from);
  const up = (bottom - MARGIN.top) / (high - low);
  const x = (value) => indent + (value - chart.x.from) * across;
  const y = (value) => bottom - (value - low) * up;
  const text = (left, top, anchor, label) => svg("text", { x: left, y: top, "text-anchor": anchor }, [label]);

  const parts = [];
  for (const [value, label] of levels) {
    parts.push(svg("path", { d: `M${indent} ${y(value)}H${width - MARGIN.right}`, stroke: "#e6e8ec" }));
    parts.push(text(indent - 6, y(value) + 4, "end", label));
  }
  for (const [value, label] of chart.x.ticks(width - indent)) {
    parts.push(svg("path", { d: `M${x(value)} ${bottom}v4`, stroke: COLOURS.grey }));
    parts.push(text(Math.min(x(value), width - 3.4 * label.length), bottom + 15, "middle", label));
  }
  if (chart.x.title) parts.push(text((indent + width) / 2, height - 3, "middle", chart.x.title));
  parts.push(svg("path", { d: `M${indent} ${bottom}H${width - MARGIN.right}`, stroke: COLOURS.grey }));
  const radius = (mark) => Math.min(3.2, Math.max(mark.labels ? 2.4 : 1.6, width / mark.points.length / 2.5));
  parts.push(...chart.marks.map((mark) => drawMark({ ...mark, radius: radius(mark) }, x, y, [low, high])));
  const cursor = svg("path", { fill: "none", stroke: COLOURS.grey });
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": chart.title }, [
    ...parts,
    cursor,
  ]);
  const tip = html("div", { class: "tip", hidden: "" });
  element.replaceChildren(legend(chart), picture, tip);

  function point(event) {
    const frame = picture.getBoundingClientRect();
    const [left, top] = [event.clientX - frame.left, event.clientY - frame.top];
    const away = ([a, b], isScattered) => Math.hypot(x(a) - left, isScattered ? y(b) - top : 0);
    const found = event.type === "pointerleave" ? null : tipOf(chart, away);
    tip.hidden = !found;
    cursor.setAttribute("d", found ? `M${x(found.at)} ${MARGIN.top}V${bottom}` : "");
    if (!found) return;
    tip.textContent = found.lines.join("\n");
    const beside = left > width / 2 ? left - tip.offsetWidth - 12 : left + 12;
    tip.style.left = `${Math.max(0, Math.min(beside, width - tip.offsetWidth))}px`;
    tip.style.top = `${frame.top - element.getBoundingClientRect().top + MARGIN.top}px`;
  }
  for (const type of ["pointermove", "pointerleave", "click"]) picture.addEventListener(type, point);
}

/** A mark that names a series has the values of the place that is picked. */
function showChart(element, chart) {
  let place = data.places?.picked;
  function draw() {
    const pointsOf = ({ series, points }) => (series ? [...seriesOf(series, place).entries()] : points);
    const marks = chart.marks.map((mark) => ({ ...mark, colour: COLOURS[mark.colour], points: pointsOf(mark) }));
    drawPlot(element, { ...chart, x: axisOf(chart.x), marks });
  }
  onWidth(element, draw);
  if (!chart.marks.some(({ series }) => series)) return;
  document.addEventListener("pick", ({ detail }) => {
    place = detail.place ?? place;
    draw();
  });
}

export { showChart };
