// The area's charts.

const weeks = data.weeks;
const weekAxis = dateAxis(weeks[0].start, weeks.length, 7);
const eachWeek = (read) => weeks.map((week, index) => [index, read(week, index) ?? null].flat());
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** A chart over the weeks. `describe` gives a week's lines for the tip. */
function weekChart(title, height, marks, describe, y) {
  const first = weeks.findIndex((week) => week.forecast);
  const forecast = {
    kind: "shade",
    colour: COLOURS.grey,
    points: first < 0 ? [] : [[first - 0.5, weeks.length - 0.5]],
    name: marks.some(({ name }) => name) && capitalised(phrase("forecast")),
  };
  function tip(x) {
    const week = weeks[Math.round(x)];
    return week && { x: Math.round(x), lines: [week.caption, ...describe(week, Math.round(x))] };
  }
  return { title, height, x: weekAxis, y, marks: [forecast, ...marks], tip };
}

const dotRadius = (element) => Math.min(3.2, Math.max(1.6, element.clientWidth / weeks.length / 2.5));

/** Weeks with few traps are hollow. */
function readWeeks(element, field, colour, name) {
  const those = (thin) => eachWeek((week) => (week.thin === thin ? week[field] : null));
  const radius = dotRadius(element);
  return [
    { kind: "dots", colour, radius, name, points: those(false) },
    { kind: "rings", colour, radius, name: phrase("thin"), points: those(true) },
  ];
}

function eggsChart() {
  const marks = [
    { kind: "band", colour: COLOURS.blue, name: phrase("band"), points: eachWeek((week) => week.band) },
    { kind: "line", colour: COLOURS.blue, name: phrase("modelled"), points: eachWeek((week) => week.modelled) },
    ...readWeeks(byId("eggs-chart"), "observed", COLOURS.ink, phrase("observed")),
  ];
  return weekChart(phrase("layer_key"), 280, marks, (week) => [
    `${phrase("observed")}: ${number(week.observed)}`,
    `${phrase("modelled")}: ${number(week.modelled)} (${week.band.map(number).join(" – ")})`,
    `${phrase("traps")}: ${week.traps}`,
  ]);
}
plot(byId("eggs-chart"), eggsChart);

function channelChart() {
  const { year, weeks: own } = data.channel;
  const points = (read) => own.map((week, index) => [index, read(week) ?? null].flat());
  const range = ({ earlier }) => earlier && [earlier[0], earlier[2]];
  const marks = [
    { kind: "band", colour: COLOURS.green, name: phrase("channel_range"), points: points(range) },
    {
      kind: "line",
      colour: COLOURS.green,
      name: phrase("channel_median"),
      points: points((week) => week.earlier?.[1]),
    },
    { kind: "dots", colour: COLOURS.ink, name: String(year), points: points((week) => week.eggs) },
  ];
  function tip(x) {
    const week = own[Math.round(x)];
    if (!week) return null;
    const earlier = range(week)?.map(number).join(" – ") ?? number(null);
    const lines = [week.caption, `${year}: ${number(week.eggs)}`, `${phrase("channel_range")}: ${earlier}`];
    return { x: Math.round(x), lines };
  }
  return { title: phrase("layer_key"), height: 240, x: dateAxis(own[0].start, own.length, 7), marks, tip };
}
if (data.channel) plot(byId("channel-chart"), channelChart);

for (const [field, kind, colour] of [
  ["rain", "bars", COLOURS.sky],
  ["temperature", "line", COLOURS.orange],
]) {
  if (weeks.every((week) => week[field] === null)) continue;
  const marks = [{ kind, colour, points: eachWeek((week) => week[field]) }];
  plot(byId(`${field}-chart`), () =>
    weekChart(phrase(field), 110, marks, (week) => [number(week[field])], { zero: kind === "bars" }),
  );
}

for (const [field, y] of [
  ["ipo", { to: 100 }],
  ["ido", {}],
]) {
  const element = byId(`${field}-chart`);
  plot(element, () =>
    weekChart(phrase(field), 150, readWeeks(element, field, COLOURS.green), (week) => [number(week[field])], y),
  );
}
