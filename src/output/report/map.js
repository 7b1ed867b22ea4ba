// Maps that zoom and pan, with an inset for each far part of the survey.
// Coordinates are metres east and south of the mapped area's corner.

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

const [WHOLE_WIDTH, WHOLE_HEIGHT] = data.size;
const [MAIN_PART, ...FAR_PARTS] = data.parts;
const { width: MAP_WIDTH, height: MAP_HEIGHT } = MAIN_PART;
/** Widths over heights. */
const MAP_SHAPE = Math.min(Math.max(MAP_WIDTH / MAP_HEIGHT, 0.9), 1.5);
const INSET_SHAPE = 1.2;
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

const holds = (part, [x, y]) => x >= part.x && x <= part.x + part.width && y >= part.y && y <= part.y + part.height;
/** The parts that an inset of `part` may show some of, itself included. */
function partsAround(part) {
  const reach = Math.max(part.width, part.height);
  const isNear = (other, from, size) =>
    other[from] < part[from] + part[size] + reach && other[from] + other[size] > part[from] - reach;
  return data.parts.filter((other) => isNear(other, "x", "width") && isNear(other, "y", "height"));
}
const pathOf = (shown) => shown.map((tract) => tract.path).join("");

/** The width of the ground that shows all of a box, in a frame of that shape. */
const groundWidth = ({ width, height }, shape) => 1.06 * Math.max(width, height * shape);
const spanOf = (box) => groundWidth(box, MAP_SHAPE) / groundWidth(MAIN_PART, MAP_SHAPE);
const WIDEST_SPAN = spanOf({ width: WHOLE_WIDTH, height: WHOLE_HEIGHT });

/** What one or more maps look at. `span` is 1 when the main part fills them. */
class View {
  listeners = [];

  constructor() {
    this.fit(MAIN_PART);
  }

  go(x, y, span) {
    this.span = Math.min(WIDEST_SPAN, Math.max(span, NEAREST_VIEW_M / Math.max(MAP_WIDTH, MAP_HEIGHT)));
    const within = (value, size) => (this.span === WIDEST_SPAN ? size / 2 : Math.min(Math.max(value, 0), size));
    [this.x, this.y] = [within(x, WHOLE_WIDTH), within(y, WHOLE_HEIGHT)];
    for (const listener of this.listeners) listener();
  }

  fit(part) {
    this.go(part.x + part.width / 2, part.y + part.height / 2, spanOf(part));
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

/** Fills `element` with a picture and its scale bar, and returns the picture and a way to aim it. */
function mapFrame(element, shape, name, shown, [layers, above = []]) {
  const dots = (stroke, width) => svg("path", { class: "traps", d: ALL_TRAPS, stroke, "stroke-width": width });
  const picture = svg("svg", { role: "img", "aria-label": name }, [
    ...layers,
    svg("path", { class: "outline", d: pathOf(shown) }),
    dots("#1b1f27", 5.5),
    dots("white", 3.5),
    ...above,
  ]);
  const scale = html("div", { class: "scale" });
  element.classList.add("map");
  element.style.aspectRatio = shape;
  element.append(picture, scale);

  function aim(x, y, width) {
    picture.setAttribute("viewBox", [x - width / 2, y - width / shape / 2, width, width / shape].join(" "));
    const metres = roundStep(width / 3);
    scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
    // As a share of the map, so that it is true on paper too.
    scale.style.width = `${(100 * metres) / width}%`;
    const pixels = element.clientWidth / width;
    element.style.setProperty("--traps", TRAP_SPACING * pixels > 14 ? "inline" : "none");
    element.style.setProperty("--outline", Math.min(0.6, (TRACT_SPACING * pixels) / 45));
  }
  return { picture, aim };
}

function mapButton(text, key, action) {
  const made = html("button", { type: "button", title: phrase(key) }, [text]);
  made.addEventListener("click", action);
  return made;
}

/** A fixed frame of a far part. Its caption moves `view` there. */
function inset(row, part, view, name, contents) {
  const element = html("div");
  const caption = mapButton(part.caption, "part_enlarge", () => view.fit(part));
  caption.classList.add("enlarge");
  row.append(html("figure", {}, [html("figcaption", {}, [caption]), element]));
  const shown = part.tracts.map((index) => tracts[index]).filter(({ path }) => path);
  const { aim } = mapFrame(element, INSET_SHAPE, `${name}: ${part.caption}`, shown, contents(shown, part));
  // With room below the part for the scale bar.
  const width = 1.2 * groundWidth(part, INSET_SHAPE);
  return () => onWidth(element, () => aim(part.x + part.width / 2, part.y + part.height / 2 + width / 16, width));
}

/**
 * `contents(tracts, part)` gives what one frame has under the tracts' outlines and the traps, and what
 * above them. The large frame has every tract, and no `part`.
 */
function map(element, view, name, contents) {
  const shown = tracts.filter(({ path }) => path);
  const { picture, aim } = mapFrame(element, MAP_SHAPE, name, shown, contents(shown));
  const buttons = [
    mapButton("+", "zoom_in", () => view.zoom(0.5)),
    mapButton("−", "zoom_out", () => view.zoom(2)),
    mapButton("⌂", FAR_PARTS.length > 0 ? "part_main" : "zoom_all", () => view.fit(MAIN_PART)),
  ];
  for (const button of buttons) button.setAttribute("aria-label", button.title);
  const caption = html("div", { class: "part", id: `${element.id}-part` });
  element.append(html("div", { class: "north" }, [`↑ ${phrase("north")}`]), html("div", { class: "zoom" }, buttons));
  steer(picture, view);

  function draw() {
    aim(view.x, view.y, view.span * groundWidth(MAIN_PART, MAP_SHAPE));
    element.classList.toggle("zoomed", view.span < 1);
    const part = data.parts.find((part) => holds(part, [view.x, view.y]));
    caption.textContent = view.span === WIDEST_SPAN ? phrase("part_all") : (part?.caption ?? "");
  }
  view.listeners.push(draw);
  onWidth(element, draw);

  if (FAR_PARTS.length === 0) return;
  const row = html("div", { class: "insets", id: `${element.id}-insets` });
  element.before(caption);
  element.after(row);
  // An inset has its width only once all are in the row.
  for (const start of FAR_PARTS.map((part) => inset(row, part, view, name, contents))) start();
}

/** The outline of one tract, in every frame of a map. */
class ChosenOutline {
  outlines = [];

  /** For one more frame. */
  layer() {
    this.outlines.push(svg("path", { class: "chosen" }));
    return this.outlines.at(-1);
  }

  set(tract) {
    for (const outline of this.outlines) outline.setAttribute("d", tract?.path ?? "");
  }

  bounds() {
    return this.outlines[0].getBBox();
  }
}
