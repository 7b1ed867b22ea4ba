// The map of the next weeks, with a pin for each row of the lists beside it.

const PIN_RADIUS_PX = 10;

/** For each of `places`, the nearest point at which its pin covers no other pin, and no place. */
function spreadPins(places, radius) {
  const pins = [];
  const isClear = (x, y, others, gap) => others.every((other) => Math.hypot(x - other[0], y - other[1]) >= gap);
  for (const [x, y] of places) {
    // Along a spiral, which always ends beyond the other pins.
    for (let step = 0; ; step++) {
      const [away, angle] = [radius * (1.7 + step / 12), 0.9 * step - 1];
      const pin = [x + away * Math.cos(angle), y + away * Math.sin(angle)];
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
  view.go((west + east) / 2, (north + south) / 2, Math.max(span, 1 / 3));
}

function drawPins(layer, rows) {
  const places = rows.map(placeOf);
  const pixel = layer.ownerSVGElement.viewBox.baseVal.width / Math.max(1, byId("next-map").clientWidth);
  const pins = spreadPins(places, PIN_RADIUS_PX * pixel).map(([x, y], index) => {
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
  const [outline, pins] = [svg("path", { class: "chosen" }), svg("g")];
  const drawn = tracts.filter(({ path }) => path);
  const areas = drawn.map((tract) =>
    svg("path", { d: tract.path, "data-tract": tract.index }, [svg("title", {}, [tract.label])]),
  );
  map(byId("next-map"), view, phrase("next_title"), [svg("g", {}, areas)], [outline, pins]);

  function shade(by) {
    for (const name of ["ratio", "chance"]) byId(`${name}-key`).hidden = name !== by;
    const colours = swatches(byId(`${by}-key`));
    for (const [index, area] of areas.entries()) {
      const { next } = drawn[index];
      if (next) area.setAttribute("fill", colours[next.shades[by]]);
      else area.classList.add("ground");
    }
  }
  shade("ratio");
  byId("visit").addEventListener("change", (event) => shade(event.target.value));

  const rows = [...document.querySelectorAll("#visit [data-place]")];
  view.listeners.push(() => drawPins(pins, rows));
  onWidth(byId("next-map"), () => drawPins(pins, rows));
  const areTractsTiny = TRACT_SPACING < Math.max(MAP_WIDTH, MAP_HEIGHT) / 100;
  if (areTractsTiny && rows.length > 0) frame(view, rows.map(placeOf));

  byId("visit").addEventListener("click", (event) => {
    const tract = tracts[event.target.closest("[data-tract]")?.dataset.tract];
    const row = event.target.closest("a")?.closest("[data-place]");
    if (!tract && !row) return;
    outline.setAttribute("d", tract?.path ?? "");
    const centre = tract?.centre && phrase("centre", { place: tract.centre });
    byId("next-picked").textContent = tract
      ? [`${tract.label}.`, outlookOf(tract), centre].filter(Boolean).join(" ")
      : "";
    if (!row) return;
    event.preventDefault();
    const [x, y] = placeOf(row);
    view.show(tract?.path ? outline.getBBox() : { x, y, width: 0, height: 0 });
    byId("next-map").scrollIntoView({ block: "nearest" });
  });
}
if (data.is_local) nextWeeksMap();
