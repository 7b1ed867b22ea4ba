// Plays the frames of one replication.

const { size, unit_m: unitMetres, rings, containers, frames } = data.own;
const FRAME_MS = 150;
// A dot is a line of no length: its cap gives the shape, and its width the size in pixels.
const crowding = containers.length > 400 ? 0.5 : 1;
const KINDS = {
  n: ["Container", "#e2b93b", 14 * crowding, "square"],
  p: ["with larvae or pupae", COLOURS.blue, 14 * crowding, "square"],
  t: ["treated", COLOURS.green, 14 * crowding, "square"],
  r: ["removed", "#c9cdd4", 14 * crowding, "square"],
  well: ["Person", COLOURS.grey, 8 * crowding, "round"],
  ill: ["infected", "#a3176b", 10, "round"],
  clean: ["Adult female", COLOURS.ink, 3, "round"],
  carrying: ["infected", COLOURS.orange, 5, "round"],
};

const pairs = (flat) => Array.from({ length: flat.length / 2 }, (_, index) => flat.slice(2 * index, 2 * index + 2));
const dots = (points) => points.map((point) => `M${point}h0.01`).join("");
const stroke = (colour, width, cap) => ({
  fill: "none",
  stroke: colour,
  "stroke-width": width,
  "stroke-linecap": cap,
  "vector-effect": "non-scaling-stroke",
});

const layers = Object.fromEntries(
  Object.entries(KINDS).map(([kind, [, ...look]]) => [kind, svg("path", { id: `replay-${kind}`, ...stroke(...look) })]),
);
const routes = svg("path", { id: "replay-routes", ...stroke(COLOURS.green, 2, "round") });
const ground = svg("path", {
  d: rings.map((ring) => `M${ring}z`).join(""),
  ...stroke(COLOURS.grey, 1, "butt"),
  fill: "#f4f5f7",
  "fill-rule": "evenodd",
});
const barMetres = roundStep((unitMetres * size[0]) / 3);
const bar = [
  svg("path", { d: `M0 ${size[1] + 35}h${barMetres / unitMetres}`, ...stroke(COLOURS.ink, 3, "butt") }),
  svg("text", { x: barMetres / unitMetres + 12, y: size[1] + 45, style: "font-size: 30px" }, [`${barMetres} m`]),
];
const map = svg(
  "svg",
  { viewBox: `-20 -20 ${Math.max(size[0], 300) + 40} ${size[1] + 80}`, role: "img", "aria-label": "The stratum" },
  [ground, ...Object.values(layers), routes, ...bar],
);
map.style.maxHeight = "40rem";

const slider = html("input", { type: "range", min: 0, max: frames.length - 1, "aria-label": "Day" });
const play = html("button", { type: "button" }, ["Play"]);
const caption = html("p", { id: "replay-caption" });
const entry = (name, d, look) =>
  html("span", {}, [svg("svg", { viewBox: "0 0 20 10" }, [svg("path", { d, ...look })]), name]);
const key = Object.values(KINDS).map(([name, colour, width, cap]) =>
  entry(name, dots([[10, 5]]), stroke(colour, Math.min(width, 10), cap)),
);
if (frames.some((frame) => frame.routes.length)) {
  key.push(entry("Health agent's round", "M1 5H19", stroke(COLOURS.green, 2, "round")));
}

function show(index) {
  const { day, counts, is_thinned: isThinned, adults, people, states, routes: rounds } = frames[index];
  const points = { clean: adults[0], carrying: adults[1], well: people[0], ill: people[1] };
  const sites = pairs(containers);
  for (const [kind, layer] of Object.entries(layers)) {
    layer.setAttribute("d", dots(points[kind] ? pairs(points[kind]) : sites.filter((_, at) => states[at] === kind)));
  }
  routes.setAttribute("d", rounds.map((round) => `M${round}m-14 0a14 14 0 1 0 28 0a14 14 0 1 0-28 0`).join(""));
  slider.value = index;
  const sample = isThinned ? " Where there are many, only a sample is drawn." : "";
  caption.textContent = `Day ${day}. Adult females: ${counts[0]}, infected: ${counts[1]}. Infected people: ${counts[2]}.${sample}`;
}

let timer = null;
function stop() {
  clearInterval(timer);
  [timer, play.textContent] = [null, "Play"];
}
const isAtEnd = () => slider.valueAsNumber === frames.length - 1;
play.addEventListener("click", () => {
  if (timer) return stop();
  if (isAtEnd()) show(0);
  play.textContent = "Pause";
  timer = setInterval(() => (isAtEnd() ? stop() : show(slider.valueAsNumber + 1)), FRAME_MS);
});
slider.addEventListener("input", () => {
  stop();
  show(slider.valueAsNumber);
});

byId("replay").append(
  html("div", { class: "controls" }, [play, slider]),
  caption,
  html("div", { class: "plot" }, [html("div", { class: "legend" }, key), map]),
);
show(frames.length - 1);
