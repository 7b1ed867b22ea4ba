// Gives each figure of the page to its viewer.

import { showChart } from "./chart.js";
import { showMap } from "./map.js";
import { announce, data } from "./page.js";
import { offerPicture } from "./picture.js";
import { showSlider } from "./slider.js";
import { showTable } from "./table.js";

const all = (selector) => document.querySelectorAll(selector);
for (const element of all("[data-map]")) showMap(element, data.maps[element.dataset.map]);
for (const element of all("[data-chart]")) showChart(element, data.charts[element.dataset.chart]);
for (const element of all("[data-slider]")) showSlider(element, data.sliders[element.dataset.slider]);
for (const element of all(".table")) showTable(element);
for (const element of all("[data-picture]")) offerPicture(element);
if (data.places) announce(document.body, "pick", { place: data.places.picked });

// Apple's phones do not open geo: links.
if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) {
  for (const link of all("a[href^='geo:']")) link.href = `maps://?q=${link.href.split("q=")[1]}`;
}

/** The bulletin's map takes the room that its words leave on the first page. */
function fillFirstPage() {
  const [section, frame] = [".bulletin.paper #areas", ".bulletin.paper #areas .frame"].map((own) => all(own)[0]);
  if (!frame) return;
  const [page, least, most] = [260, 60, 150].map((millimetres) => (millimetres * 96) / 25.4);
  const spare = page - (section.getBoundingClientRect().bottom - document.body.getBoundingClientRect().top);
  section.style.setProperty("--map-height", `${Math.min(most, Math.max(least, frame.offsetHeight + spare))}px`);
}

// A browser prints what is drawn by then, so the figures are first drawn at the width of the paper.
for (const type of ["beforeprint", "afterprint"]) {
  addEventListener(type, () => {
    document.body.classList.toggle("paper", type === "beforeprint");
    fillFirstPage();
    announce(document.body, "paper");
  });
}
