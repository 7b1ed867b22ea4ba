// Draws the charts of `data.charts`, in order, into the page's empty ones.

const digits = (value) => String(Number(value.toPrecision(3)));

/** The axis, and how to name a place on it. */
function axisOf({ dates, numbers, names }) {
  if (numbers) return [numberAxis(numbers.from, numbers.to, numbers.title), (x) => `${numbers.title}: ${x}`];
  if (dates) {
    const day = (x) => new Date(Date.parse(dates.first) + x * DAY_MS).toISOString().slice(0, 10);
    return [dateAxis(dates.first, dates.days, 1), day];
  }
  function ticks(width) {
    const letters = Math.max(3, Math.floor(width / names.length / 6));
    const cut = (name) => (name.length > letters ? `${name.slice(0, letters - 1)}…` : name);
    return names.map((name, index) => [index, cut(name)]);
  }
  return [{ from: -0.5, to: names.length - 0.5, ticks }, (x) => names[x]];
}

function figure({ title, x, marks }, height) {
  const [axis, nameOf] = axisOf(x);
  const known = marks.map((mark) => mark.points.filter((point) => point[1] !== null));
  function tip(at) {
    const nearest = known.map((points) =>
      points.reduce((best, point) => (Math.abs(point[0] - at) < Math.abs(best[0] - at) ? point : best), [Infinity]),
    );
    const [place] = nearest.map((point) => point[0]).sort((a, b) => Math.abs(a - at) - Math.abs(b - at));
    if (!Number.isFinite(place)) return null;
    const line = ([found, ...values], index) =>
      found === place ? [[marks[index].name, values.map(digits).join(" – ")].filter(Boolean).join(": ")] : [];
    return { x: place, lines: [nameOf(place), ...nearest.flatMap(line)] };
  }
  return { title, height, x: axis, tip, marks: marks.map((mark) => ({ ...mark, colour: COLOURS[mark.colour] })) };
}

document.querySelectorAll(".chart").forEach((element, index) => {
  const chart = figure(data.charts[index], 200);
  plot(element, () => chart);
});
