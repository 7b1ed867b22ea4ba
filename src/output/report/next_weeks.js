// The map of the next weeks, with a pin for each row of the lists beside it.

const PIN_RADIUS_PX = 10;
/** A pin that finds no room in its inset after so many tries may leave it. */
const MOST_STEPS_IN_FRAME = 200;

/** For each of `places`, the nearest point at which its pin covers no other pin, and no place; in the box `within`, if any. */
function spreadPins(places, radius, within) {
  const pins = [];
  const isClear = (x, y, others, gap) => others.every((other) => Math.hypot(x - other[0], y - other[1]) >= gap);
  for (const [x, y] of places) {
    // Along a spiral, which always ends beyond the other pins.
    for (let step = 0; ; step++) {
      const [away, angle] = [radius * (1.7 + step / 12), 0.9 * step - 1];
      const pin = [x + away * Math.cos(angle), y + away * Math.sin(angle)];
      if (within && step < MOST_STEPS_IN_FRAME && !holds(within, pin)) continue;
      if (isClear(...pin, pins, 2.2 * radius) && isClear(...pin, places, 1.4 * radius)) {
        pins.push(pin);
        break;
      }
    }
  }
  return pins;
}

const placeOf = (row) => row.dataset.place.split(" ").map(Number);

/** Zooms to `places`, with some of the town around them. */
function frame(view, places) {
  const ends = (axis) => [Math.min, Math.max].map((end) => end(...places.map((place) => place[axis])));
  const [[west, east], [north, south]] = [ends(0), ends(1)];
  const span = (1.5 * Math.max(east - west, south - north)) / Math.max(MAP_WIDTH, MAP_HEIGHT);
  if (span < 1) view.go((west + east) / 2, (north + south) / 2, Math.max(span, 1 / 3));
}

function drawPins(layer, rows, isInset) {
  const places = rows.map(placeOf);
  const picture = layer.ownerSVGElement;
  const { x, y, width, height } = picture.viewBox.baseVal;
  const pixel = width / Math.max(1, picture.parentNode.clientWidth);
  const radius = PIN_RADIUS_PX * pixel;
  const inside = { x: x + radius, y: y + radius, width: width - 2 * radius, height: height - 2 * radius };
  const pins = spreadPins(places, radius, isInset && inside).map(([x, y], index) => {
    const badge = rows[index].querySelector(".pin");
    const [dx, dy] = [(places[index][0] - x) / pixel, (places[index][1] - y) / pixel];
    const corner = badge.classList.contains("trap") ? 2 : PIN_RADIUS_PX;
    const [from, side] = [-PIN_RADIUS_PX, 2 * PIN_RADIUS_PX];
    return svg("g", { class: badge.className, transform: `translate(${x} ${y}) scale(${pixel})` }, [
      svg("line", { x2: dx, y2: dy }),
      svg("circle", { cx: dx, cy: dy, r: 2.5 }),
      svg("rect", { x: from, y: from, width: side, height: side, rx: corner }),
      svg("text", {}, [badge.textContent]),
    ]);
  });
  layer.replaceChildren(...pins.reverse());
}

function nextWeeksMap() {
  const view = new View();
  const rows = [...document.querySelectorAll("#visit [data-place]")];
  const [outline, areas, pinLayers] = [new ChosenOutline(), [], []];
  function areaOf(tract) {
    const area = svg("path", { d: tract.path, "data-tract": tract.index }, [svg("title", {}, [tract.label])]);
    areas.push([area, tract]);
    return area;
  }
  map(byId("next-map"), view, phrase("next_title"), (shown, part) => {
    const pins = svg("g");
    pinLayers.push([pins, part]);
    return [[svg("g", {}, shown.map(areaOf))], [outline.layer(), pins]];
  });

  function shade(by) {
    for (const name of ["ratio", "chance"]) byId(`${name}-key`).hidden = name !== by;
    const colours = swatches(byId(`${by}-key`));
    for (const [area, { next }] of areas) {
      if (next) area.setAttribute("fill", colours[next.shades[by]]);
      else area.classList.add("ground");
    }
  }
  shade("ratio");
  byId("visit").addEventListener("change", (event) => shade(event.target.value));

  for (const [pins, part] of pinLayers) {
    const own = part ? rows.filter((row) => holds(part, placeOf(row))) : rows;
    const draw = () => drawPins(pins, own, Boolean(part));
    if (!part) view.listeners.push(draw);
    onWidth(pins.ownerSVGElement.parentNode, draw);
  }
  const areTractsTiny = TRACT_SPACING < Math.max(MAP_WIDTH, MAP_HEIGHT) / 100;
  const near = rows.map(placeOf).filter((place) => !FAR_PARTS.some((part) => holds(part, place)));
  if (areTractsTiny && near.length > 0) frame(view, near);

  byId("visit").addEventListener("click", (event) => {
    const tract = tracts[event.target.closest("[data-tract]")?.dataset.tract];
    const row = event.target.closest("a")?.closest("[data-place]");
    if (!tract && !row) return;
    outline.set(tract);
    const centre = tract?.centre && phrase("centre", { place: tract.centre });
    byId("next-picked").textContent = tract
      ? [`${tract.label}.`, outlookOf(tract), centre].filter(Boolean).join(" ")
      : "";
    if (!row) return;
    event.preventDefault();
    const [x, y] = placeOf(row);
    view.show(tract?.path ? outline.bounds() : { x, y, width: 0, height: 0 });
    byId("next-map").scrollIntoView({ block: "nearest" });
  });
}
if (data.is_local) nextWeeksMap();
