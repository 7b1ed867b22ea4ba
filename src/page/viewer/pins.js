// Numbers and names over a map, which keep their size at any scale and move aside so as not to cover each other.

import { svg } from "./page.js";

const RADIUS_PX = 10;
const LETTER_PX = 8;
/** A pin that finds no room after so many tries stays on its place. */
const MOST_STEPS = 400;

/** The nearest point to `place` on a spiral that `isFree`. */
function nearestFree([x, y], isFree, isBeside) {
  for (let step = Number(isBeside); step < MOST_STEPS; step++) {
    const [away, angle] = [step && RADIUS_PX * (1.7 + step / 16), 0.9 * step - 2];
    const at = [x + away * Math.cos(angle), y + away * Math.sin(angle)];
    if (isFree(at)) return at;
  }
  return [x, y];
}

/** `pins` have their `place` in the pixels of a frame of that `size`. Also gives the room that they have `taken`. */
function drawPins(pins, size, isBeside) {
  const isInside = (at, margin) => at.every((value, axis) => value >= margin && value <= size[axis] - margin);
  const seen = pins.filter(({ place }) => isInside(place, 0));
  const [taken, leads, heads] = [[], [], []];
  for (const { place, text, colour, shape } of seen) {
    const half =
      shape === "name" ? (LETTER_PX * text.length) / 2 : Math.max(RADIUS_PX, (LETTER_PX * text.length) / 2 + 2);
    const covers = ([x, y], [left, top], reach) =>
      Math.abs(x - left) < half + reach && Math.abs(y - top) < RADIUS_PX + Math.min(reach, RADIUS_PX + 1);
    const isClear = (at) => !taken.some((other) => covers(at, other.at, other.half + 1));
    // A name is left out where there is no room, since beside its tract it would name another.
    if (shape === "name" && !isClear(place)) continue;
    const isFree = (at) =>
      isInside(at, RADIUS_PX) &&
      isClear(at) &&
      !seen.some((other) => other.place !== place && covers(at, other.place, 3));
    const at = shape === "name" ? place : nearestFree(place, isFree, isBeside);
    taken.push({ at, half });
    const box = {
      x: -half,
      y: -RADIUS_PX,
      width: 2 * half,
      height: 2 * RADIUS_PX,
      rx: shape === "square" ? 2 : RADIUS_PX,
    };
    if (at[0] !== place[0])
      leads.push(svg("path", { class: "lead", color: colour, d: `M${at}L${place}m-2 0a2 2 0 0 0 4 0a2 2 0 0 0-4 0` }));
    heads.push(
      svg("g", { class: `pin ${shape}`, color: colour, transform: `translate(${at})` }, [
        svg("rect", box),
        svg("text", {}, [text]),
      ]),
    );
  }
  return { nodes: [...leads, ...heads], taken };
}

export { drawPins };
