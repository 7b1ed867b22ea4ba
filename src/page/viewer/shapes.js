// The page's tracts and areas, and where each of them lies.

import { data } from "./page.js";
import { boxAround } from "./view.js";

/** The lines of a path in which each has its first corner, and then the steps from corner to corner. */
function linesOf(path) {
  return path.split("M").map((line) => {
    const [steps, at] = [line.match(/-?\d+/g) ?? [], [0, 0]];
    return Array.from({ length: steps.length / 2 }, (_, index) => {
      for (const axis of [0, 1]) at[axis] += Number(steps[2 * index + axis]);
      return [...at];
    });
  });
}

/** Whether a frame around `box` may show what lies in `own`. */
function isAround(box, own) {
  const reach = Math.max(box.width, box.height);
  const isNear = (from, size) => own[from] < box[from] + box[size] + reach && own[from] + own[size] > box[from] - reach;
  return isNear("x", "width") && isNear("y", "height");
}

class Shapes {
  constructor(paths) {
    this.paths = paths;
    this.boxes = paths.map((path) => (path ? boxAround(linesOf(path).flat()) : null));
    const widths = this.boxes.filter(Boolean).map(({ width }) => width);
    this.usualWidth = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0;
  }

  /** The indices of those that a frame around `box` may show. */
  around(box) {
    return [...this.boxes.keys()].filter((index) => this.boxes[index] && isAround(box, this.boxes[index]));
  }

  outlines(box) {
    return this.around(box).reduce((all, index) => all + this.paths[index], "");
  }
}

const TRACTS = new Shapes(data.tracts);
const AREAS = new Shapes(data.areas.map((area) => area?.path ?? ""));

export { AREAS, isAround, linesOf, TRACTS };
