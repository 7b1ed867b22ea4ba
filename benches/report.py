"""Prints how long a report takes to open, and to answer, in Chromium. Run it with QGIS's Python."""

import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "desktop"))
from browser import Browser

# Each is timed until the page has been drawn again.
ACTIONS = {
    "opens": "",
    "switches the map": "one('[name=shading][value=chance]').click()",
    "zooms to a tract": "one('#next-tracts a').click()",
    "shows another week": "enter('#slider', 1)",
    "finds a tract": "enter('#search', '0-18')",
}
SCRIPT = """
const one = (selector) => document.querySelector(selector);
const enter = (selector, value) => {
  one(selector).scrollIntoView();
  one(selector).value = value;
  one(selector).dispatchEvent(new Event("input"));
};
%s;
requestAnimationFrame(() => requestAnimationFrame(arguments[0]));
"""


def main(report: str) -> None:
    browser, timings = Browser(), []
    try:
        start = time.perf_counter()
        browser.open(Path(report).resolve())
        for name, action in ACTIONS.items():
            browser.driver.execute_async_script(SCRIPT % action)
            timings.append(f"{name} in {time.perf_counter() - start:.2f} s")
            start = time.perf_counter()
        if complaints := browser.complaints():
            raise SystemExit("\n".join(complaints))
    finally:
        browser.driver.quit()
    print(", ".join(timings))


if __name__ == "__main__":
    main(*sys.argv[1:])
