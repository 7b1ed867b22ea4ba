// The viewer of maps: a large frame that zooms and pans, and an inset for each far part.

import { Frame, pointOf } from "./frame.js";
import { keyOf, legendOf } from "./layers.js";
import { button, data, html, number, onWidth, phrase } from "./page.js";
import { TRACTS } from "./shapes.js";
import { boxAround, groundWidth, holds, middle, steer, View } from "./view.js";

const INSET_SHAPE = 1.2;
/** The width of the ground in a close-up: a few blocks. */
const CLOSEUP_M = 400;
/** A place that is zoomed to has at least this much ground around it. */
const SURROUNDINGS_M = 250;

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

function showCloseups(element, map) {
  const side = CLOSEUP_M / data.unit_m;
  element.classList.add("closeups");
  for (const { at, caption } of map.closeups) {
    const frame = new Frame(
      map,
      { x: at[0] - side / 4, y: at[1] - side / 4, width: side / 2, height: side / 2 },
      INSET_SHAPE,
    );
    element.append(html("figure", {}, [html("figcaption", {}, [caption]), frame.element]));
    // Only once all are in the page, so that it is laid out once and not for each.
    queueMicrotask(() => onWidth(frame.element, () => frame.aim(at, side)));
  }
  element.after(...credit());
}

const textOf = ({ by_class: byClass, key, values }, index) =>
  byClass ? (key.labels[values[index]] ?? key.rest) : number(values[index]);

const credit = () => (data.streets.credit ? [html("p", { class: "credit" }, [data.streets.credit])] : []);

/** The keys. Of several layers that fill the tracts one shows at a time, and a switch above the map chooses it. */
function addKeys(element, map, frames) {
  const fills = map.layers.filter(({ kind }) => kind === "choropleth");
  const keys = new Map(map.layers.filter(({ key }) => key).map((layer) => [layer, keyOf(layer.key)]));
  const picked = html("p", { class: "about", "aria-live": "polite" });
  let [shown, place] = [fills[0], null];
  function show() {
    for (const layer of fills) keys.get(layer).hidden = layer !== shown;
    for (const { layer, node } of frames.flatMap(({ layers }) => layers)) {
      if (fills.includes(layer)) node.style.display = layer === shown ? "" : "none";
    }
    if (shown && map.has_tracts && place !== null && !pointOf(place))
      picked.textContent = `${data.places.names[place]}: ${textOf(shown, place)}`;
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
  element.addEventListener("area", ({ detail: { area } }) => {
    picked.textContent = `${data.areas[area].name}: ${textOf(shown, area)}`;
  });
  const twins = element.closest(".twins");
  if (!twins) element.append(...keys.values(), legendOf(map.unit, map.layers), picked, ...credit());
  else if (!twins.nextElementSibling) twins.after(...keys.values(), ...credit());
  show();
}

const views = new Map();

function showMap(element, map) {
  if (map.closeups.length > 0) return showCloseups(element, map);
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
  if (map.opens_on_pins && pinned.length > 0 && TRACTS.usualWidth < view.width / 100) {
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
    const box = point ? boxAround([point]) : TRACTS.boxes[place];
    if (box) view.go(middle(box), Math.max(4 * groundWidth(box, view.shape), (2 * SURROUNDINGS_M) / data.unit_m));
    if (!section.querySelector(".picked")) element.scrollIntoView({ block: "nearest" });
  });
}

export { showMap };
