// Maps that zoom and pan. Coordinates are metres east and south of the mapped area's corner.

const tracts = data.tracts.map((fields, index) => {
  const [
    label,
    path,
    centre,
    basis,
    rank,
    traps,
    mean,
    capacity,
    interval,
    shade,
    own,
    ratio,
    focus,
    levels,
    observed,
    modelled,
    hotspot,
    next,
  ] = fields;
  return {
    index,
    label,
    path,
    centre,
    basis,
    rank,
    traps,
    mean,
    capacity,
    interval,
    low: interval?.[0] ?? null,
    shade,
    own,
    ratio,
    focus,
    levels,
    observed,
    modelled,
    hotspot,
    expected: next?.[0] ?? null,
    next: next && { interval: next[1], chance: next[2], shades: { ratio: next[3], chance: next[4] } },
    members: [],
  };
});
for (const [id, tract, , , mean] of data.traps) tracts[tract]?.members.push({ id, mean });

const [MAP_WIDTH, MAP_HEIGHT] = data.size;
const ALL_TRACTS = tracts.map((tract) => tract.path).join("");
const ALL_TRAPS = data.traps.map(([, , x, y]) => `M${x} ${y}h0`).join("");
const NEAREST_VIEW_M = 60;

/** The side of the square that each of `places` has to itself, where they are most crowded. */
function spacing(places) {
  const side = Math.max(MAP_WIDTH, MAP_HEIGHT) / 12;
  const counts = new Map();
  for (const [x, y] of places) {
    const square = `${Math.floor(x / side)} ${Math.floor(y / side)}`;
    counts.set(square, (counts.get(square) ?? 0) + 1);
  }
  return side / Math.sqrt(Math.max(1, ...counts.values()));
}
const TRAP_SPACING = spacing(data.traps.map(([, , x, y]) => [x, y]));
const TRACT_SPACING = spacing(tracts.filter(({ path }) => path).map(({ path }) => path.match(/-?\d+/g).map(Number)));

/** The colours of a map's key, in order of class. */
const swatches = (element) => [...element.querySelectorAll(".key i")].map((swatch) => swatch.style.background);

/** What one or more maps look at. `span` is the share of the whole area that shows. */
class View {
  x = MAP_WIDTH / 2;
  y = MAP_HEIGHT / 2;
  span = 1;
  listeners = [];

  go(x, y, span) {
    this.span = Math.min(1, Math.max(span, NEAREST_VIEW_M / Math.max(MAP_WIDTH, MAP_HEIGHT)));
    const within = (value, size) => (this.span === 1 ? size / 2 : Math.min(Math.max(value, 0), size));
    [this.x, this.y] = [within(x, MAP_WIDTH), within(y, MAP_HEIGHT)];
    for (const listener of this.listeners) listener();
  }

  /** Keeps the place (x, y) where it is on the screen. */
  zoom(factor, x = this.x, y = this.y) {
    this.go(x + (this.x - x) * factor, y + (this.y - y) * factor, this.span * factor);
  }

  show({ x, y, width, height }) {
    const span = Math.max(width / MAP_WIDTH, height / MAP_HEIGHT, (3 * TRACT_SPACING) / MAP_WIDTH);
    this.go(x + width / 2, y + height / 2, 4 * span);
  }
}

function steer(picture, view) {
  const place = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  let held = null;
  let dragged = false;
  picture.addEventListener("pointerdown", (event) => {
    held = { at: place(event), left: event.clientX, top: event.clientY };
    dragged = false;
  });
  picture.addEventListener("pointermove", (event) => {
    if (!held || !event.buttons || !event.isPrimary) return;
    dragged ||= Math.hypot(event.clientX - held.left, event.clientY - held.top) > 4;
    const now = place(event);
    if (dragged) view.go(view.x + held.at.x - now.x, view.y + held.at.y - now.y, view.span);
  });
  picture.addEventListener("pointerleave", () => {
    held = null;
  });
  // The click that ends a drag picks nothing.
  picture.addEventListener("click", (event) => dragged && event.stopPropagation(), true);
  picture.addEventListener("dblclick", (event) => view.zoom(0.5, place(event).x, place(event).y));
  picture.addEventListener(
    "wheel",
    (event) => {
      // The wheel alone scrolls the page.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      view.zoom(event.deltaY > 0 ? 1.25 : 0.8, place(event).x, place(event).y);
    },
    { passive: false },
  );
}

/** Puts `layers` under the tracts' outlines, the traps and `above`. */
function map(element, view, name, layers, above = []) {
  const dots = (stroke, width) => svg("path", { class: "traps", d: ALL_TRAPS, stroke, "stroke-width": width });
  const outlines = svg("path", { class: "outline", d: ALL_TRACTS });
  const picture = svg("svg", { role: "img", "aria-label": name }, [
    ...layers,
    outlines,
    dots("#1b1f27", 5.5),
    dots("white", 3.5),
    ...above,
  ]);
  const scale = html("div", { class: "scale" });
  const button = (sign, key, action) => {
    const made = html("button", { type: "button", title: phrase(key), "aria-label": phrase(key) }, [sign]);
    made.addEventListener("click", action);
    return made;
  };
  const buttons = [
    button("+", "zoom_in", () => view.zoom(0.5)),
    button("−", "zoom_out", () => view.zoom(2)),
    button("⌂", "zoom_all", () => view.go(0, 0, 1)),
  ];
  element.classList.add("map");
  const shape = Math.min(Math.max(MAP_WIDTH / MAP_HEIGHT, 0.9), 1.5);
  element.style.aspectRatio = shape;
  element.append(
    picture,
    scale,
    html("div", { class: "north" }, [`↑ ${phrase("north")}`]),
    html("div", { class: "zoom" }, buttons),
  );
  steer(picture, view);

  function draw() {
    const width = 1.06 * view.span * Math.max(MAP_WIDTH, MAP_HEIGHT * shape);
    picture.setAttribute("viewBox", [view.x - width / 2, view.y - width / shape / 2, width, width / shape].join(" "));
    const metres = roundStep(width / 3);
    scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
    // As a share of the map, so that it is true on paper too.
    scale.style.width = `${(100 * metres) / width}%`;
    const pixels = element.clientWidth / width;
    element.style.setProperty("--traps", TRAP_SPACING * pixels > 14 ? "inline" : "none");
    element.style.setProperty("--outline", Math.min(0.6, (TRACT_SPACING * pixels) / 45));
    element.classList.toggle("zoomed", view.span < 1);
  }
  view.listeners.push(draw);
  onWidth(element, draw);
}
