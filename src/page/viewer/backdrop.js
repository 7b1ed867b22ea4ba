// The streets and the areas' borders of a frame, and their names where there is room.

import { data, svg } from "./page.js";
import { AREAS, isAround, linesOf } from "./shapes.js";
import { boxAround } from "./view.js";

const LETTER_PX = 5.6;
/** Room is kept in squares of this side. */
const SQUARE_PX = 7;
/** For minor and for major streets: their width, and the most metres to a pixel at which they are named. */
const WIDTHS_M = [8, 14];
const NAMED_UP_TO_M = [5, 14];

const LINES = data.streets.all.flatMap(({ name, major, path }) =>
  linesOf(path)
    .filter((corners) => corners.length > 1)
    .map((corners) => ({ name, major: Number(major), corners, box: boxAround(corners) })),
);

/** The part of a segment that is within a frame of that `size`, or null. */
function clipped([from, to], size) {
  let [first, last] = [0, 1];
  for (const axis of [0, 1]) {
    const ends = [0, size[axis]].map((edge) => (edge - from[axis]) / (to[axis] - from[axis]));
    [first, last] = [Math.max(first, Math.min(...ends)), Math.min(last, Math.max(...ends))];
  }
  const along = (share) => from.map((value, axis) => value + share * (to[axis] - value));
  return first < last
    ? { along, first, last, length: (last - first) * Math.hypot(to[0] - from[0], to[1] - from[1]) }
    : null;
}

/** The room that a frame has left for names. */
class Room {
  taken = new Set();

  constructor(size) {
    this.size = size;
  }

  /** The squares along a text with its middle `at`, or null if it leaves the frame. */
  squares(at, half, angle) {
    const found = [];
    for (let away = -half; away <= half + SQUARE_PX / 2; away += SQUARE_PX / 2) {
      const point = [at[0] + away * Math.cos(angle), at[1] + away * Math.sin(angle)];
      if (point.some((value, axis) => value < SQUARE_PX / 2 || value > this.size[axis] - SQUARE_PX / 2)) return null;
      found.push(point.map((value) => Math.round(value / SQUARE_PX)));
    }
    return found;
  }

  take(squares) {
    for (const [x, y] of squares ?? []) {
      for (const east of [-1, 0, 1]) for (const south of [-1, 0, 1]) this.taken.add(`${x + east},${y + south}`);
    }
  }

  /** The text at the first of the `places` that is free. Each is a point and an angle. */
  write(text, kind, places) {
    for (const [at, angle] of places) {
      const squares = this.squares(at, (LETTER_PX * text.length * (kind === "area" ? 1.2 : 1)) / 2, angle);
      if (!squares || squares.some((square) => this.taken.has(String(square)))) continue;
      this.take(squares);
      return [svg("text", { class: kind, transform: `translate(${at}) rotate(${(180 * angle) / Math.PI})` }, [text])];
    }
    return [];
  }
}

class Backdrop {
  constructor(box) {
    this.lines = LINES.filter((line) => isAround(box, line.box));
    this.areas = AREAS.around(box);
    const path = (major) =>
      this.lines.reduce((d, line) => (line.major === major ? `${d}M${line.corners.join(" ")}` : d), "");
    const paths = [0, 1].map(path);
    [this.edges, this.streets] = ["edge", "street"].map((kind) => paths.map((d) => svg("path", { class: kind, d })));
    this.node = svg("g", {}, [...this.edges, ...this.streets, svg("path", { class: "areas", d: AREAS.outlines(box) })]);
  }

  /** Gives the names for a frame of that `size`, in which `placeOf` a point is in pixels. `pins` have taken room. */
  aim(placeOf, pixels, size, pins) {
    const metres = data.unit_m / pixels;
    for (const [major, width] of WIDTHS_M.map((own) => Math.min(own / metres, 12)).entries()) {
      // From afar a street is a hairline that fades, and from near a white band with edges.
      this.streets[major].style.strokeWidth = width < 2.5 ? 0 : width;
      this.edges[major].style.strokeWidth = width < 2.5 ? Math.min(width, 0.5 + 0.5 * major) : width + 1;
    }
    this.node.style.setProperty("--areas", Math.min(1.2, (AREAS.usualWidth * pixels) / 60));
    const room = new Room(size);
    for (const { at, half } of pins) room.take(room.squares(at, half, 0));
    const areaNames = this.areas.flatMap((index) => {
      const { name, at } = data.areas[index];
      const [x, y] = placeOf(at);
      const fits = AREAS.boxes[index].width * pixels > 0.8 * LETTER_PX * name.length;
      return fits
        ? room.write(
            name,
            "area",
            [0, 17, -17].map((south) => [[x, y + south], 0]),
          )
        : [];
    });
    return [...areaNames, ...this.streetNames(placeOf, metres, room)];
  }

  /** Those nearest the middle come first, since a close-up is of its middle. */
  streetNames(placeOf, metres, room) {
    const [byName, middle] = [new Map(), room.size.map((side) => side / 2)];
    for (const { name, corners } of this.lines.filter(({ name, major }) => name && metres <= NAMED_UP_TO_M[major])) {
      const points = corners.map(placeOf);
      for (const [index, to] of points.slice(1).entries()) {
        const part = clipped([points[index], to], room.size);
        if (!part) continue;
        if (!byName.has(name)) byName.set(name, { length: 0, places: [] });
        const [own, angle] = [byName.get(name), Math.atan((to[1] - points[index][1]) / (to[0] - points[index][0]))];
        own.length += part.length;
        const count = Math.floor(part.length / 15) + 1;
        for (let step = 0.5; step < count; step++) {
          const at = part.along(part.first + (step / count) * (part.last - part.first));
          own.places.push([at, angle, Math.hypot(at[0] - middle[0], at[1] - middle[1]), part.length]);
        }
      }
    }
    const nearest = ({ places }) => places.reduce((least, place) => Math.min(least, place[2]), Infinity);
    const named = [...byName].filter(([name, { length }]) => length > 0.6 * LETTER_PX * name.length);
    named.sort((a, b) => nearest(a[1]) - nearest(b[1]));
    // A name follows its street best on a long straight stretch.
    return named.flatMap(([name, { places }]) =>
      room.write(
        name,
        "road",
        places.sort((a, b) => b[3] - a[3] || a[2] - b[2]),
      ),
    );
  }
}

export { Backdrop };
