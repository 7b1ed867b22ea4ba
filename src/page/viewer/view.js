// What a map looks at, and the gestures that move it. Coordinates run east and south from the page's origin.

import { data } from "./page.js";

const NEAREST_VIEW_M = 60;
const DRAG_PX = 4;

const holds = (box, [x, y]) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height;
const middle = (box) => [box.x + box.width / 2, box.y + box.height / 2];
/** The width of the ground that shows all of a box, in a frame whose width over its height is `shape`. */
const groundWidth = ({ width, height }, shape) => 1.12 * Math.max(width, height * shape);

function boxAround(points) {
  const [west, east, north, south] = [0, 1].flatMap((axis) =>
    [Math.min, Math.max].map((end) => points.reduce((found, point) => end(found, point[axis]), points[0][axis])),
  );
  return { x: west, y: north, width: east - west, height: south - north };
}

/** The middle and the width of the ground in view. The maps of one section share it. */
class View {
  listeners = [];

  constructor(parts) {
    this.main = parts[0];
    this.shape = Math.min(Math.max(this.main.width / this.main.height, 0.9), 1.5);
    this.whole = boxAround(
      parts.flatMap(({ x, y, width, height }) => [
        [x, y],
        [x + width, y + height],
      ]),
    );
    this.widest = groundWidth(this.whole, this.shape);
    this.fit(this.main);
  }

  go([x, y], width) {
    this.width = Math.min(this.widest, Math.max(width, NEAREST_VIEW_M / data.unit_m));
    const within = (value, from, size) => Math.min(Math.max(value, from), from + size);
    const { whole } = this;
    this.at =
      this.width === this.widest ? middle(whole) : [within(x, whole.x, whole.width), within(y, whole.y, whole.height)];
    for (const listener of this.listeners) listener();
  }

  fit(box, margin = 1) {
    this.go(middle(box), margin * groundWidth(box, this.shape));
  }

  /** Keeps `fixed` where it is on the screen. */
  zoom(factor, fixed = this.at) {
    this.go(
      fixed.map((value, axis) => value + (this.at[axis] - value) * factor),
      this.width * factor,
    );
  }
}

/** Where on the ground the pointer is. */
function placeOf({ clientX, clientY }, picture) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(picture.getScreenCTM().inverse());
  return [x, y];
}

/** One finger or the mouse drags, two fingers pinch, and the wheel zooms with Ctrl held. */
function steer(picture, view) {
  const pointers = new Map();
  let travelled = 0;
  function grip() {
    const [a, b = a] = pointers.values();
    const between = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
    return { ...between, apart: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) };
  }
  const on = (type, action, options) => picture.addEventListener(type, action, options);
  on("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    travelled = 0;
  });
  on("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, event);
    const after = grip();
    travelled += Math.hypot(after.clientX - before.clientX, after.clientY - before.clientY);
    const [from, to] = [placeOf(before, picture), placeOf(after, picture)];
    view.go(
      view.at.map((value, axis) => value + from[axis] - to[axis]),
      view.width,
    );
    if (before.apart > 0 && after.apart > 0) view.zoom(before.apart / after.apart, from);
  });
  for (const type of ["pointerup", "pointercancel", "pointerleave"])
    on(type, (event) => pointers.delete(event.pointerId));
  // Or the browser would take two fingers for scrolling the page.
  on("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), { passive: false });
  // The click that ends a drag picks nothing.
  on("click", (event) => travelled > DRAG_PX && event.stopImmediatePropagation(), true);
  on("dblclick", (event) => view.zoom(0.5, placeOf(event, picture)));
  function wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(event.deltaY > 0 ? 1.25 : 0.8, placeOf(event, picture));
  }
  on("wheel", wheel, { passive: false });
}

export { boxAround, groundWidth, holds, middle, placeOf, steer, View };
