// Saves a part of the page as a PNG, under its headings.

import { button, html, phrase } from "./page.js";

const MARGIN_PX = 16;
/** Pixels of the picture to one of the page, which is enough for a newspaper. */
const SHARPNESS = 3;

async function save(element) {
  const copy = (selector, from = document) => from.querySelector(selector).cloneNode(true);
  const parts = [copy("header"), copy("h2", element.closest("section")), element.cloneNode(true)];
  const sheet = html("div", { class: "saved", style: `width: ${element.clientWidth}px` }, parts);
  document.body.append(sheet);
  const [width, height] = [sheet.offsetWidth, sheet.offsetHeight].map((side) => side + 2 * MARGIN_PX);
  // A browser draws HTML into a picture only from within an SVG.
  const page = html(
    "body",
    { class: document.body.className, style: `margin: 0; padding: ${MARGIN_PX}px; max-width: none` },
    [copy("style"), sheet],
  );
  const markup = new XMLSerializer().serializeToString(page);
  const image = new Image();
  // It is as wide as the window, so that the styles choose the same layout.
  const frame = `width="${Math.max(innerWidth, width)}" height="${height}"`;
  const source = `<svg xmlns="http://www.w3.org/2000/svg" ${frame}><foreignObject ${frame}>${markup}</foreignObject></svg>`;
  image.src = `data:image/svg+xml,${encodeURIComponent(source)}`;
  await image.decode();
  const canvas = html("canvas", { width: SHARPNESS * width, height: SHARPNESS * height });
  const pen = canvas.getContext("2d");
  pen.fillStyle = "white";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(SHARPNESS, SHARPNESS);
  pen.drawImage(image, 0, 0);
  html("a", { href: canvas.toDataURL(), download: `${element.dataset.picture}.png` }).click();
}

function offerPicture(element) {
  const saver = button(phrase("save_picture"), phrase("save_picture"), () => save(element));
  element.after(html("div", { class: "controls save" }, [saver]));
}

export { offerPicture };
