// One frame of a map.

import { Backdrop } from "./backdrop.js";
import { LAYERS } from "./layers.js";
import { announce, data, html, local, roundStep, svg } from "./page.js";
import { drawPins } from "./pins.js";
import { AREAS, TRACTS } from "./shapes.js";
import { placeOf } from "./view.js";

const PICK_PX = 20;
const SMALL_PX = 40;

/** A place is a point or a tract. */
const pointOf = (place) => data.places?.points?.[place];

/** A picture with its pins and its scale bar. */
class Frame {
  constructor(map, box, shape) {
    this.shapes = map.has_tracts ? TRACTS : AREAS;
    this.backdrop = new Backdrop(box);
    const outlines = this.shapes.outlines(box);
    const drawn = map.layers.filter(({ kind }) => kind !== "pins");
    this.layers = drawn.map((layer) => ({ layer, ...LAYERS[layer.kind](layer, this.shapes, box) }));
    this.pins = map.layers.flatMap(({ pins = [], colour, shape }) => pins.map((pin) => ({ ...pin, colour, shape })));
    const nodes = (isFill) =>
      this.layers
        .filter(({ layer }) => ["choropleth", "pictures"].includes(layer.kind) === isFill)
        .map(({ node }) => node);
    this.chosen = svg("path", { class: "chosen" });
    this.picture = svg("svg", { role: "img", "aria-label": [map.title, box.caption].filter(Boolean).join(": ") }, [
      svg("path", { class: "ground", d: outlines }),
      ...nodes(true),
      svg("path", { class: "borders", d: map.has_tracts ? outlines : "" }),
      this.backdrop.node,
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
    this.element.style.setProperty("--borders", Math.min(0.5, (TRACTS.usualWidth * this.pixels) / 45));
    const inFrame = ([east, south]) => [(east - west) * this.pixels, (south - north) * this.pixels];
    const placed = this.pins.map((pin) => ({ ...pin, place: inFrame(pin.at) }));
    // A pin on a small area would hide its colour.
    const isBeside = this.shapes === AREAS && AREAS.usualWidth * this.pixels < SMALL_PX;
    const { nodes, taken } = drawPins(placed, size, isBeside);
    this.overlay.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.overlay.replaceChildren(...this.backdrop.aim(inFrame, this.pixels, size, taken), ...nodes);
  }

  pick(event) {
    let place = Number(event.target.dataset.shape);
    if (this.shapes === AREAS) {
      if (place >= 0) announce(this.element, "area", { area: place });
      return;
    }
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

export { Frame, pointOf };
