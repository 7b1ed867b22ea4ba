// The week slider, with the observed and the modelled map side by side.

const FRAME_MS = 500;
const slider = byId("slider");
const weekView = new View();
const unreadNotice = html("div", { class: "notice" }, [phrase("not_read")]);
const images = [];
for (const [side, kind] of ["observed", "modelled"].entries()) {
  const imageOf = ({ x, y, width, height, pictures }) => {
    const image = svg("image", { x, y, width, height, preserveAspectRatio: "none" });
    images.push({ image, side, pictures });
    return image;
  };
  map(byId(`${kind}-map`), weekView, phrase(kind), (shown, part) => [
    [svg("path", { class: "ground", d: pathOf(shown) }), ...(part ? partsAround(part) : data.parts).map(imageOf)],
  ]);
}
byId("observed-map").append(unreadNotice);

function showWeek() {
  const week = weeks[slider.value];
  for (const { image, side, pictures } of images) {
    const picture = pictures[slider.value][side];
    image.style.display = picture ? "" : "none";
    if (picture) image.setAttribute("href", `data:image/png;base64,${picture}`);
  }
  unreadNotice.hidden = week.traps > 0;
  slider.setAttribute("aria-valuetext", week.caption);
  byId("week-name").textContent = week.caption;
  const thin = week.thin && week.traps > 0 ? ` (${phrase("thin").toLowerCase()})` : "";
  byId("observed-name").textContent = `${phrase("observed")} · ${phrase("traps").toLowerCase()}: ${week.traps}${thin}`;
  byId("modelled-name").textContent = week.forecast ? capitalised(phrase("forecast")) : phrase("modelled");
}

let player = null;
function play(on) {
  clearInterval(player);
  const advance = () => {
    slider.value = slider.value === slider.max ? slider.min : slider.valueAsNumber + 1;
    showWeek();
  };
  player = on ? setInterval(advance, FRAME_MS) : null;
  byId("play").textContent = phrase(on ? "pause" : "play");
}

const firstDrawn = MAIN_PART.pictures.findIndex(([, modelled]) => modelled);
byId("weekly").hidden = firstDrawn < 0;
slider.min = Math.max(0, firstDrawn);
slider.max = weeks.length - 1;
slider.value = data.latest;
slider.addEventListener("input", () => {
  play(false);
  showWeek();
});
byId("play").addEventListener("click", () => play(player === null));
showWeek();
