// The viewer of maps: a large frame that zooms and pans, and an inset for each far part.

import { keyOf, LAYERS, legendOf } from "./layers.js";
import { announce, button, data, html, local, number, onWidth, phrase, roundStep, svg } from "./page.js";
import { drawPins } from "./pins.js";
import { boxAround, groundWidth, holds, middle, placeOf, steer, View } from "./view.js";

const INSET_SHAPE = 1.2;
const PICK_PX = 20;
/** A place that is zoomed to has at least this much ground around it. */
const SURROUNDINGS_M = 250;

/** Of a path in which each ring has its first corner, and then the steps from corner to corner. */
function boxOf(path) {
  const corners = path.split("M").flatMap((ring) => {
    const [steps, at] = [ring.match(/-?\d+/g) ?? [], [0, 0]];
    return Array.from({ length: steps.length / 2 }, (_, index) => {
      for (const axis of [0, 1]) at[axis] += Number(steps[2 * index + axis]);
      return [...at];
    });
  });
  return corners.length > 0 ? boxAround(corners) : null;
}
const BOXES = data.tracts.map(boxOf);
const WIDTHS = BOXES.filter(Boolean)
  .map(({ width }) => width)
  .sort((a, b) => a - b);
const TRACT_WIDTH = WIDTHS[WIDTHS.length >> 1] ?? 0;

/** The tracts that a frame around `box` may show. */
function tractsAround(box) {
  const reach = Math.max(box.width, box.height);
  const isNear = (own, from, size) =>
    own[from] < box[from] + box[size] + reach && own[from] + own[size] > box[from] - reach;
  return [...BOXES.keys()].filter(
    (index) => BOXES[index] && isNear(BOXES[index], "x", "width") && isNear(BOXES[index], "y", "height"),
  );
}

/** A place is a point or a tract. */
const pointOf = (place) => data.places?.points?.[place];

/** A picture with its pins and its scale bar. */
class Frame {
  constructor(map, box, shape) {
    const shown = tractsAround(box);
    const outlines = shown.map((index) => data.tracts[index]).join("");
    const drawn = map.layers.filter(({ kind }) => kind !== "pins");
    this.layers = drawn.map((layer) => ({ layer, ...LAYERS[layer.kind](layer, shown) }));
    this.pins = map.layers.flatMap(({ pins = [], colour, shape }) => pins.map((pin) => ({ ...pin, colour, shape })));
    const nodes = (isFill) =>
      this.layers.filter(({ layer }) => ["tracts", "pictures"].includes(layer.kind) === isFill).map(({ node }) => node);
    this.chosen = svg("path", { class: "chosen" });
    this.picture = svg("svg", { role: "img", "aria-label": [map.title, box.caption].filter(Boolean).join(": ") }, [
      svg("path", { class: "ground", d: outlines }),
      ...nodes(true),
      svg("path", { class: "borders", d: outlines }),
      this.chosen,
      ...nodes(false),
    ]);
    [this.overlay, this.scale, this.shape] = [svg("svg", { class: "pins" }), html("div", { class: "scale" }), shape];
    this.element = html("div", { class: "frame", style: `aspect-ratio: ${shape}` }, [
      this.picture,
      this.overlay,
      this.scale,
    ]);
    this.picture.addEventListener("click", (event) => this.pick(event));
  }

  aim([x, y], width) {
    const [west, north] = [x - width / 2, y - width / this.shape / 2];
    this.picture.setAttribute("viewBox", [west, north, width, width / this.shape].join(" "));
    const metres = roundStep((width * data.unit_m) / 3);
    this.scale.textContent = metres >= 1000 ? `${local(metres / 1000)} km` : `${local(metres)} m`;
    this.scale.style.width = `${(100 * metres) / data.unit_m / width}%`;
    const size = [this.element.clientWidth, this.element.clientWidth / this.shape];
    this.pixels = size[0] / width;
    // Borders fade where tracts are so small that they would hide the map.
    this.element.style.setProperty("--borders", Math.min(0.5, (TRACT_WIDTH * this.pixels) / 45));
    const placed = this.pins.map((pin) => ({
      ...pin,
      place: [(pin.at[0] - west) * this.pixels, (pin.at[1] - north) * this.pixels],
    }));
    this.overlay.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.overlay.replaceChildren(...drawPins(placed, size));
  }

  pick(event) {
    let place = Number(event.target.dataset.tract);
    if (this.layers.some(({ layer }) => layer.kind === "places")) {
      const [x, y] = placeOf(event, this.picture);
      const away = data.places.points.map((point) => Math.hypot(point[0] - x, point[1] - y) * this.pixels);
      place = away.indexOf(away.reduce((a, b) => Math.min(a, b), PICK_PX));
    } else if (!data.places || data.places.points) return;
    if (place >= 0) announce(this.element, "pick", { place });
  }

  choose(place) {
    const point = pointOf(place);
    this.chosen.classList.toggle("dots", Boolean(point));
    this.chosen.setAttribute("d", point ? `M${point}h0` : data.tracts[place]);
  }
}

function largeFrame(map, view) {
  const frame = new Frame(map, view.whole, view.shape);
  const caption = html("div", { class: "part" });
  const hasInsets = map.parts.length > 1;
  frame.element.append(
    html("div", { class: "north" }, [`↑ ${phrase("north")}`]),
    html("div", { class: "zoom" }, [
      button("+", phrase("zoom_in"), () => view.zoom(0.5)),
      button("−", phrase("zoom_out"), () => view.zoom(2)),
      button("⌂", phrase(hasInsets ? "part_main" : "zoom_all"), () => view.fit(view.main)),
    ]),
  );
  steer(frame.picture, view);
  function draw() {
    frame.aim(view.at, view.width);
    frame.element.classList.toggle("zoomed", view.width < groundWidth(view.main, view.shape));
    const part = map.parts.find((own) => holds(own, view.at));
    caption.textContent = view.width === view.widest ? phrase("part_all") : (part?.caption ?? "");
  }
  view.listeners.push(draw);
  return { frame, draw, nodes: [...(hasInsets ? [caption] : []), frame.element] };
}

/** A fixed frame of a far part. Its caption moves `view` there. */
function inset(map, part, view) {
  const frame = new Frame(map, part, INSET_SHAPE);
  const caption = button(part.caption, phrase("part_enlarge"), () => view.fit(part));
  // With room below the part for the scale bar.
  const [[x, y], width] = [middle(part), 1.15 * groundWidth(part, INSET_SHAPE)];
  const node = html("figure", {}, [html("figcaption", {}, [caption]), frame.element]);
  return { frame, draw: () => frame.aim([x, y + width / 16], width), node };
}

/** The keys. Of several layers that fill the tracts one shows at a time, and a switch above the map chooses it. */
function addKeys(element, map, frames) {
  const fills = map.layers.filter(({ kind }) => kind === "tracts");
  const keys = new Map(map.layers.filter(({ key }) => key).map((layer) => [layer, keyOf(layer.key)]));
  const picked = html("p", { class: "about", "aria-live": "polite" });
  let [shown, place] = [fills[0], null];
  function show() {
    for (const layer of fills) keys.get(layer).hidden = layer !== shown;
    for (const { layer, node } of frames.flatMap(({ layers }) => layers)) {
      if (fills.includes(layer)) node.style.display = layer === shown ? "" : "none";
    }
    if (shown && place !== null && !pointOf(place))
      picked.textContent = `${data.places.names[place]}: ${number(shown.values[place])}`;
  }
  function option(layer) {
    const input = html("input", { type: "radio", name: `fill-${element.dataset.map}`, autocomplete: "off" });
    input.checked = layer === shown;
    input.addEventListener("change", () => {
      shown = layer;
      show();
    });
    return html("label", {}, [input, ` ${layer.name}`]);
  }
  if (fills.length > 1) element.prepend(html("div", { class: "controls" }, fills.map(option)));
  element.closest("section").addEventListener("pick", ({ detail }) => {
    place = detail.place ?? null;
    show();
  });
  const twins = element.closest(".twins");
  if (!twins) element.append(...keys.values(), legendOf(map.unit, map.layers), picked);
  else if (!twins.nextElementSibling) twins.after(...keys.values());
  show();
}

const views = new Map();

function showMap(element, map) {
  const section = element.closest("section");
  if (!views.has(section)) views.set(section, new View(map.parts));
  const view = views.get(section);
  element.style.setProperty("--shape", view.shape);
  const [large, insets] = [largeFrame(map, view), map.parts.slice(1).map((part) => inset(map, part, view))];
  const frames = [large, ...insets].map(({ frame }) => frame);
  const notice = html("div", { class: "unread", hidden: "" }, [phrase("not_read")]);
  large.frame.element.append(notice);
  element.append(
    ...large.nodes,
    ...(insets.length > 0
      ? [
          html(
            "div",
            { class: "insets" },
            insets.map(({ node }) => node),
          ),
        ]
      : []),
  );
  addKeys(element, map, frames);
  for (const { frame, draw } of [large, ...insets]) onWidth(frame.element, draw);

  // In a large city, pins on tracts that are too small to see open in a closer view.
  const pinned = large.frame.pins.map(({ at }) => at).filter((at) => holds(view.main, at));
  if (map.opens_on_pins && pinned.length > 0 && TRACT_WIDTH < view.width / 100) {
    view.go(
      middle(boxAround(pinned)),
      Math.min(view.width, Math.max(1.4 * groundWidth(boxAround(pinned), view.shape), view.width / 3)),
    );
  }
  section.addEventListener("step", ({ detail: { index, step } }) => {
    for (const layer of frames.flatMap(({ layers }) => layers)) layer.step?.(index, step);
    notice.hidden = !map.layers.some(({ panes }) => panes && !panes[0].steps[index]);
  });
  document.addEventListener("pick", ({ target, detail: { place, at } }) => {
    const isOwn = section.contains(target);
    if (place !== undefined && (isOwn || section.querySelector(".picked")))
      for (const frame of frames) frame.choose(place);
    if (!isOwn || !target.closest("tr")) return;
    const point = at ?? pointOf(place);
    const box = point ? boxAround([point]) : BOXES[place];
    if (box) view.go(middle(box), Math.max(4 * groundWidth(box, view.shape), (2 * SURROUNDINGS_M) / data.unit_m));
    if (!section.querySelector(".picked")) element.scrollIntoView({ block: "nearest" });
  });
}

export { showMap };
