// How each kind of layer of `map.rs` is drawn, and its key.

import { data, html, seriesOf, svg } from "./page.js";

const classOf = (key, value) => key.breaks.filter((limit) => limit < value).length;
const dots = (points) => points.map((point) => `M${point}h0`).join("");
const path = ({ style, colour, width }, d = "") =>
  svg("path", { class: style, color: colour, "stroke-width": width, d });

/**
 * Each gives the `node` that draws a layer in a frame of some `shapes` around a `box`. A layer that changes with the
 * section's slider also gives `step`, which is told the step's index and what it is.
 */
const LAYERS = {
  path(layer) {
    const node = path(layer, layer.steps[0]);
    return { node, step: (index) => layer.steps.length > 1 && node.setAttribute("d", layer.steps[index]) };
  },

  choropleth({ values, key }, shapes, box) {
    const shape = (index) =>
      svg("path", { d: shapes.paths[index], "data-shape": index, fill: key.colours[classOf(key, values[index])] });
    const shown = shapes.around(box).filter((index) => values[index] !== null);
    return { node: svg("g", { class: "choropleth" }, shown.map(shape)) };
  },

  pictures({ panes }) {
    const images = panes.map(({ box }) => svg("image", { ...box, preserveAspectRatio: "none" }));
    function step(index) {
      images.forEach((image, pane) => {
        const picture = panes[pane].steps[index];
        image.style.display = picture ? "" : "none";
        if (picture) image.setAttribute("href", `data:image/png;base64,${picture}`);
      });
    }
    return { node: svg("g", {}, images), step };
  },

  places({ series, key, width }) {
    const { points } = data.places;
    const counts = points.map((_, place) => seriesOf(series, place));
    const dot = (colour, diameter) => path({ style: "dots", colour, width: diameter });
    const [unread, edges] = [dot("#a3aab5", width / 2), dot("#1b1f27", width + 1.5)];
    const classes = key.colours.map((colour) => dot(colour, width));
    function step(_, { week }) {
      const classed = counts.map((own) => ((own[week] ?? null) === null ? null : classOf(key, own[week])));
      const draw = (node, isOwn) => node.setAttribute("d", dots(points.filter((_, place) => isOwn(classed[place]))));
      draw(unread, (found) => found === null);
      draw(edges, (found) => found !== null);
      for (const [index, node] of classes.entries()) draw(node, (found) => found === index);
    }
    return { node: svg("g", { class: "counts" }, [unread, edges, ...classes]), step };
  },
};

function keyOf({ title, colours, labels, rest }) {
  const entry = (label, colour) => html("li", {}, [html("i", { style: `background: ${colour}` }), label]);
  const entries = labels.map((label, index) => entry(label, colours[index]));
  return html("div", { class: "key" }, [
    html("b", {}, [title]),
    html("ul", {}, [...entries, ...(rest ? [entry(rest, "var(--ground)")] : [])]),
  ]);
}

/** Of the paths that have a name and something to show. */
function legendOf(title, layers) {
  const samples = { dots: "M10 6h0", squares: "M10 6h0.01", line: "M1 6h18" };
  function entry(layer) {
    const sample = path({ ...layer, width: Math.min(layer.width, 11) }, samples[layer.style] ?? "M1 1h18v10h-18z");
    return html("li", {}, [svg("svg", { viewBox: "0 0 20 12" }, [sample]), layer.name]);
  }
  const named = layers.filter(({ kind, name, steps }) => kind === "path" && name && steps.some(Boolean));
  return html("div", { class: "key" }, [html("b", {}, [title]), html("ul", {}, named.map(entry))]);
}

export { keyOf, LAYERS, legendOf };
