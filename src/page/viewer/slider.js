// A slider that steps the maps of its section through time.

import { announce, button, html, phrase } from "./page.js";

function showSlider(element, { steps, start, step_ms: stepMs }) {
  const last = steps.length - 1;
  const slider = html("input", { type: "range", min: 0, max: last, "aria-label": phrase("week") });
  const [caption, text] = [html("h3"), html("p", { "aria-live": "polite" })];
  let player = null;

  function show(index) {
    const step = steps[index];
    slider.value = index;
    slider.setAttribute("aria-valuetext", step.caption);
    [caption.textContent, text.textContent] = [step.caption, step.text];
    [back.disabled, forward.disabled] = [index === 0, index === last];
    announce(element, "step", { index, step });
  }

  function play(isOn) {
    clearInterval(player);
    player = isOn ? setInterval(() => show((slider.valueAsNumber + 1) % steps.length), stepMs) : null;
    toggle.textContent = phrase(isOn ? "pause" : "play");
  }

  function move(by) {
    play(false);
    show(slider.valueAsNumber + by);
  }

  const toggle = button(phrase("play"), phrase("play"), () => play(player === null));
  const [back, forward] = [button("◀", phrase("previous"), () => move(-1)), button("▶", phrase("next"), () => move(1))];
  slider.addEventListener("input", () => move(0));
  element.append(html("div", { class: "controls" }, [toggle, back, slider, forward]), caption, text);
  show(start);
}

export { showSlider };
