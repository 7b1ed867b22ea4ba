"""report.html, in Chromium."""

import base64
import io
import re

import pytest
from conftest import ODD_NAMES, ODD_TITLE, REPOSITORY, SAMPLE, run, table
from osgeo import gdal
from PIL import Image
from selenium.webdriver import ActionChains, Keys

IDS = "#tract-table tbody th"


def test_the_checks_for_errors_and_requests_can_fail(chromium, tmp_path):
    (tmp_path / "page.html").write_text('<img src="absent.png"><script>broken()</script>')
    complaints = chromium.open(tmp_path / "page.html").complaints()
    assert (tmp_path / "absent.png").as_uri() in complaints
    assert any("broken is not defined" in complaint for complaint in complaints)


def test_it_gives_the_latest_week_and_the_forecast(browser, sample):
    page = browser.open(sample / "report.html")
    latest = [week for week in table(sample / "series.csv") if week["kind"] == "fitted"][-1]
    assert latest["week"] in page.one("#latest").text
    assert page.one("#latest .lead").text.startswith(f"{float(latest['observed']):.1f} eggs")
    assert len(page.texts("#forecast p")) == 2


def test_the_endemic_channel_has_a_dot_for_each_week_of_this_year(browser, sample):
    page = browser.open(sample / "report.html")
    read = [week for week in table(sample / "series.csv") if week["observed"]]
    this_year = [week for week in read if week["week"][:4] == read[-1]["week"][:4]]
    assert len(page.texts("#channel-chart > svg circle")) == len(this_year)
    assert "Range of earlier years" in page.one("#channel-chart .legend").text


def test_a_fixed_pattern_lists_lasting_hotspots_and_new_foci(browser, odd, tmp_path):
    counts = f"traps.counts={odd.parent / 'counts.csv'}"
    out = run(SAMPLE, tmp_path, counts, "fit.local=false", "output.last_weeks=1")
    page = browser.open(out / "report.html")
    assert page.texts("main h2")[:2] == ["Where things stand", "Tracts to visit first"]
    assert page.texts("#lasting a")[0] == "S01"
    assert page.texts("#foci a") == ["S09"]
    page.one("#only-foci").click()
    assert page.texts(IDS) == ["S09"]


def test_the_slider_shows_each_weeks_maps_in_the_legends_classes(browser, sample):
    page = browser.open(sample / "report.html")
    labels = page.texts("#weekly .key li")[:-1]
    breaks = [float(label.split()[-1]) for label in labels[:-1]]
    for keys, week in [(Keys.HOME, "2023-W38"), (Keys.RIGHT * 20, "2024-W06")]:
        page.one("#slider").send_keys(keys)
        assert page.one("#week-name").text.startswith(week)
        for side, folder in [("observed", "observed"), ("modelled", "eggs")]:
            source = page.one(f"#{side}-map image").get_dom_attribute("href")
            picture = Image.open(io.BytesIO(base64.b64decode(source.split(",")[1])))
            cells = gdal.Open(str(sample / folder / f"{week}.tif")).ReadAsArray().ravel()
            classes = [0 if v < 0 else 1 + sum(v > top for top in breaks) for v in cells]
            assert list(picture.getdata()) == classes
    page.one("#slider").send_keys(Keys.END)
    assert page.one("#week-name").text.endswith("forecast")
    assert page.one("#observed-map .notice").is_displayed()
    assert not page.one("#observed-map image").is_displayed()


def test_the_slider_spans_only_the_weeks_that_were_mapped(browser, tmp_path):
    page = browser.open(run(SAMPLE, tmp_path, "output.last_weeks=3") / "report.html")
    page.one("#slider").send_keys(Keys.HOME)
    assert page.one("#week-name").text.startswith("2025-W09")
    assert page.one("#modelled-map image").is_displayed()


def test_the_table_sorts_both_ways_and_finds_tracts_and_traps(browser, sample):
    page, tracts = browser.open(sample / "report.html"), table(sample / "tracts.csv")

    def by(column):
        return [tract["tract"] for tract in sorted(tracts, key=lambda t: -float(t[column]))]

    assert page.texts(IDS) == by("capacity")
    # From another order, since the sample's next weeks may rank as its capacities do.
    page.one("[data-column=capacity] button").click()
    assert page.texts(IDS) != by("next_ratio")
    page.one("[data-column=expected] button").click()
    assert page.texts(IDS) == by("next_ratio")
    page.one("[data-column=expected] button").click()
    assert page.texts(IDS) == by("next_ratio")[::-1]
    page.one("#search").send_keys("s1")
    assert page.texts(IDS) == ["S10"]
    page.one("#search").send_keys(Keys.BACKSPACE * 2, "T01")
    page.one(f"{IDS} button").click()
    assert "T01 (" in page.one("#picked-about").text
    page.one("#search").send_keys("x")
    assert (page.texts(IDS), page.one("#rows").text) == ([], "No tract matches.")


@pytest.mark.parametrize(
    "settings", [[], ["model.name=lana"], ["allocation.seasonal=true"], ["preset=lana2011"]]
)
def test_a_picked_tract_shows_its_own_series(browser, tmp_path, settings):
    out = run(SAMPLE, tmp_path, *settings)
    page = browser.open(out / "report.html")
    page.one("#tract-map [data-tract='8']").click()
    assert page.one("#picked-name").text == "Tract S09"
    assert page.texts("[aria-current=true] th") == ["S09"]
    weeks = {row["week"]: row for row in table(out / "tract_weeks.csv") if row["tract"] == "S09"}
    chart = page.one("#picked-chart > svg")
    page.driver.execute_script("arguments[0].scrollIntoView()", chart)
    for offset in [-300, 50]:
        ActionChains(page.driver).move_to_element_with_offset(chart, offset, 0).perform()
        caption, *values = page.one("#picked-chart .tip").text.splitlines()
        for value, column in zip(values, ["observed", "modelled"], strict=True):
            expected = float(weeks[caption[:8]][column])
            assert float(value.split()[-1]) == pytest.approx(expected, rel=0.005, abs=0.06)


def test_with_no_tract_to_visit_the_greatest_capacity_is_picked(browser, tmp_path):
    source, pipeline = REPOSITORY / "sample_gis", tmp_path / "hexagons.toml"
    pipeline.write_text(
        f"traps = {{ path = '{source}/traps.csv', counts = '{source}/counts.csv' }}\n"
        f"weather.path = '{source}/weather.csv'"
    )
    out = run(pipeline, tmp_path / "out", "period.end=2023-10-15")
    page, tracts = browser.open(out / "report.html"), table(out / "tracts.csv")
    greatest = max(tracts, key=lambda row: float(row["capacity"]))
    assert greatest != tracts[0] and not page.texts("#visit a[data-tract]")
    assert page.one("#picked-name").text == f"Tract {greatest['tract']}"


def test_picking_a_row_moves_the_map_to_it(browser, tainan):
    assert (tainan / "report.html").stat().st_size < 15e6
    page = browser.open(tainan / "report.html")
    assert page.one("#rows").text == "1–15 of 4112"
    whole = page.one("#tract-map .scale").text
    page.one("#next").click()
    name = page.texts(IDS)[0]
    page.one(f"{IDS} button").click()
    assert page.one("#picked-name").text == f"Tract {name}"
    assert page.one("#rows").text == "16–30 of 4112"
    assert page.one("#tract-map .scale").text != whole
    frame, outline = page.one("#tract-map").rect, page.one("#tract-map .chosen").rect
    assert 0 < outline["x"] - frame["x"] < frame["width"] - outline["width"]


def test_users_text_is_shown_as_typed(browser, odd):
    page = browser.open(odd / "report.html")
    assert page.driver.title == page.one("h1").text == f"Ovos de Aedes: {ODD_TITLE}"
    assert set(ODD_NAMES.values()) <= set(page.texts(IDS))
    assert ODD_NAMES["S01"] in page.texts("#next-traps td.name")
    page.one("#tract-map [data-tract='0']").click()
    assert page.one("#picked-name").text == f"Setor {ODD_NAMES['S01']}"
    page.one("#search").send_keys("sao {")
    assert page.texts(IDS) == [ODD_NAMES["S05"]]
    assert "O código da armadilha não está" in page.one("#left-out").text
    assert str(odd.parent) not in page.driver.page_source


@pytest.mark.parametrize(
    "settings",
    [
        ["report.language=es", "forecast.weeks=3", "tracts.path="],
        ["report.language=pt", "period.start=2025-03-09"],
        ["output.last_weeks=0"],
        ["density.method=terraview", "model.name=lana", "fit.shrink=false", "fit.min_traps=9"],
    ],
)
def test_unusual_runs_fit_a_phone_and_show_no_blank_value(browser, tmp_path, settings):
    page = browser.open(run(SAMPLE, tmp_path, *settings) / "report.html", width=360)
    assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 360
    assert not re.search(r"NaN|undefined|null|\bnone\b|Infinity|[{}]", page.one("main").text)
    # One week has no earlier year, and so no endemic channel.
    has_channel = "period.start=2025-03-09" not in settings
    assert len(page.texts(".plot > svg")) == 7 + has_channel
