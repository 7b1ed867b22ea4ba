"""report.html, in the browsers."""

import base64
import io
import re

import pytest
from browser import PHONE
from conftest import ODD_NAMES, ODD_TITLE, REPOSITORY, SAMPLE, run, table
from osgeo import gdal
from PIL import Image
from selenium.webdriver import ActionChains, Keys

IDS = "#tracts tbody th"
SLIDER = "#weekly [type=range]"
WEEK = "#weekly .slider h3"


@pytest.mark.parametrize("name", ["Chromium", "Firefox"])
def test_the_checks_for_errors_and_overflow_can_fail(started, name, tmp_path):
    page = '<img src="absent.png"><p style="width: 999px"><script>broken()</script>'
    (tmp_path / "page.html").write_text(page)
    page = started(name).open(tmp_path / "page.html", PHONE)
    assert page.overflows()
    complaints = page.complaints()
    assert name == "Firefox" or (tmp_path / "absent.png").as_uri() in complaints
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
    assert len(page.texts("#channel .chart > svg circle")) == len(this_year)
    assert "Range of earlier years" in page.one("#channel .legend").text


def test_a_fixed_pattern_lists_lasting_hotspots_and_new_foci(chromium, odd, tmp_path):
    counts = f"traps.counts={odd.parent / 'counts.csv'}"
    out = run(SAMPLE, tmp_path, counts, "fit.local=false", "output.last_weeks=1")
    page = chromium.open(out / "report.html")
    assert page.texts("main h2")[2:4] == ["Where things stand", "Tracts to visit first"]
    assert page.texts("#visit .pair > :first-child tbody button")[0] == "S01 · Alto do Mirante"
    assert page.texts("#visit .pair > :last-child tbody button") == ["S09 · São Bento"]
    page.one("#tracts [type=checkbox]").click()
    assert page.texts(IDS) == ["S09"]


def test_the_slider_shows_each_weeks_maps_in_the_legends_classes(browser, sample):
    page = browser.open(sample / "report.html")
    labels = page.texts("#weekly .key li")[:-1]
    breaks = [float(label.split()[-1]) for label in labels[:-1]]
    for keys, week in [(Keys.HOME, "2023-W38"), (Keys.RIGHT * 20, "2024-W06")]:
        page.one(SLIDER).send_keys(keys)
        assert page.one(WEEK).text.startswith(week)
        for image, folder in zip(page.all("#weekly image"), ["observed", "eggs"], strict=True):
            source = image.get_dom_attribute("href")
            picture = Image.open(io.BytesIO(base64.b64decode(source.split(",")[1])))
            raster = gdal.Open(str(sample / folder / f"{week}.tif"))
            west, _, _, north, _, _ = raster.GetGeoTransform()
            cells, compared = raster.ReadAsArray(), 0
            for index, shown in enumerate(picture.getdata()):
                # The cell that has the middle of the picture's square at its north-west corner.
                row = 10 * (index // picture.width) + 5 - round(-north % 100 / 10)
                column = 10 * (index % picture.width) + 5 - round(west % 100 / 10)
                if shown:
                    near = cells[max(row - 1, 0) : row + 1, max(column - 1, 0) : column + 1].ravel()
                    assert shown in [1 + sum(v > top for top in breaks) for v in near if v >= 0]
                    compared += 1
            assert compared > 0.9 * (cells >= 0).sum() / 100
    page.one(SLIDER).send_keys(Keys.END)
    assert page.one(WEEK).text.endswith("forecast")
    assert [notice.is_displayed() for notice in page.all("#weekly .unread")] == [True, False]
    assert not page.one("#weekly image").is_displayed()


def test_the_slider_steps_over_an_unread_week_and_gives_last_years_mean(browser, odd):
    page, weeks = browser.open(odd / "report.html"), table(odd / "series.csv")
    means = {week["week"]: week["observed"] for week in weeks}
    now, before = (f"{float(means[f'{year}-W11']):.3g}".replace(".", ",") for year in (2025, 2024))
    text = page.one("#weekly .slider p").text
    assert text.startswith(f"Média: {now} ovos") and text.endswith(f"SE 11/2024: {before}.")
    page.one(SLIDER).send_keys(Keys.HOME + Keys.RIGHT * 23)
    assert page.one(WEEK).text == "SE 09/2024 · 25 fev – 2 mar 2024"
    page.one("#weekly [title=Próxima]").click()
    assert page.one(WEEK).text.startswith("SE 11/2024")
    page.one("#weekly [title=Anterior]").click()
    assert page.one(WEEK).text.startswith("SE 09/2024")


def test_the_slider_spans_only_the_weeks_that_were_mapped(chromium, tmp_path):
    page = chromium.open(run(SAMPLE, tmp_path, "output.last_weeks=3") / "report.html")
    page.one(SLIDER).send_keys(Keys.HOME)
    assert page.one(WEEK).text.startswith("2025-W09")
    assert page.all("#weekly image")[1].is_displayed()


def test_two_fingers_zoom_a_map(chromium, sample):
    page = chromium.open(sample / "report.html", PHONE)
    frame = page.one("#visit .frame > svg")
    page.driver.execute_script("arguments[0].scrollIntoView()", frame)
    before = float(frame.get_dom_attribute("viewBox").split()[2])
    for kind, apart in [("Start", 30), ("Move", 45), ("Move", 60), ("End", None)]:
        points = [{"x": 170 + side * apart, "y": 120, "id": side + 1} for side in (-1, 1) if apart]
        touch = {"type": f"touch{kind}", "touchPoints": points}
        page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", touch)
    assert float(frame.get_dom_attribute("viewBox").split()[2]) == pytest.approx(
        before / 2, rel=0.02
    )


def test_the_table_sorts_both_ways_and_finds_tracts(browser, sample):
    page, tracts = browser.open(sample / "report.html"), table(sample / "tracts.csv")

    def by(column):
        return [tract["tract"] for tract in sorted(tracts, key=lambda t: -float(t[column]))]

    assert page.texts(IDS) == by("capacity") != by("mean_eggs")
    [header] = [own for own in page.all("#tracts thead button") if own.text == "Mean eggs"]
    header.click()
    # Tracts that are alike in the digits shown keep their order.
    shown = {tract["tract"]: float(f"{float(tract['mean_eggs']):.3g}") for tract in tracts}
    assert page.texts(IDS) == sorted(by("capacity"), key=lambda tract: -shown[tract])
    header.click()
    assert page.texts(IDS) == sorted(by("capacity"), key=shown.get)
    page.one("#tracts [type=search]").send_keys("s1")
    assert page.texts(IDS) == ["S10"]
    page.one("#tracts [type=search]").send_keys("x")
    assert (page.texts(IDS), page.one(".pager span").text) == ([], "Nothing matches.")


@pytest.mark.parametrize(
    "settings", [[], ["model.name=lana"], ["allocation.seasonal=true"], ["preset=lana2011"]]
)
def test_a_picked_tract_shows_its_own_series(chromium, tmp_path, settings):
    out = run(SAMPLE, tmp_path, *settings)
    page = chromium.open(out / "report.html")
    page.click_shape("#tracts [data-shape='8']")
    assert page.one(".picked h3").text == "Tract S09"
    assert page.texts("[aria-current=true] th") == ["S09"]
    weeks = {row["week"]: row for row in table(out / "tract_weeks.csv") if row["tract"] == "S09"}
    chart = page.one("#tracts .chart > svg")
    page.driver.execute_script("arguments[0].scrollIntoView()", chart)
    for offset in [-300, 50]:
        ActionChains(page.driver).move_to_element_with_offset(chart, offset, 0).perform()
        caption, *values = page.one("#tracts .chart .tip").text.splitlines()
        for value, column in zip(values, ["modelled", "observed"], strict=True):
            expected = float(weeks[caption[:8]][column])
            assert float(value.split()[-1]) == pytest.approx(expected, rel=0.005, abs=0.06)


def test_with_no_tract_to_visit_the_greatest_capacity_is_picked(chromium, tmp_path):
    source, pipeline = REPOSITORY / "sample_gis", tmp_path / "hexagons.toml"
    pipeline.write_text(
        f"traps = {{ path = '{source}/traps.csv', counts = '{source}/counts.csv' }}\n"
        f"weather.path = '{source}/weather.csv'"
    )
    out = run(pipeline, tmp_path / "out", "period.end=2023-10-15")
    page, tracts = chromium.open(out / "report.html"), table(out / "tracts.csv")
    greatest = max(tracts, key=lambda row: float(row["capacity"]))
    assert greatest != tracts[0] and not page.texts("#visit tr[data-place]")
    assert page.one(".picked h3").text == f"Tract {greatest['tract']}"


def test_picking_a_row_moves_the_map_to_it(browser, tainan):
    assert (tainan / "report.html").stat().st_size < 15e6
    page = browser.open(tainan / "report.html")
    first = int(page.one(".pager span").text.split("–")[0])
    whole = page.one("#tracts .scale").text
    page.one(".pager .next").click()
    name = page.texts(IDS)[0]
    page.one(f"{IDS} button").click()
    assert page.one(".picked h3").text == f"Tract {name}"
    assert page.one(".pager span").text == f"{first + 15}–{first + 29} of 4112"
    assert page.one("#tracts .scale").text != whole
    frame, outline = page.one("#tracts .frame").rect, page.one("#tracts .chosen").rect
    assert 0 < outline["x"] - frame["x"] < frame["width"] - outline["width"]


def test_users_text_is_shown_as_typed(browser, odd):
    page = browser.open(odd / "report.html")
    assert page.driver.title == page.one("h1").text == f"Ovos de Aedes: {ODD_TITLE}"
    assert set(ODD_NAMES.values()) <= set(page.texts(IDS))
    page.click_shape("#tracts [data-shape='0']")
    assert page.one(".picked h3").text == f"Setor {ODD_NAMES['S01']}"
    page.one("#tracts [type=search]").send_keys("sao {")
    assert page.texts(IDS) == [ODD_NAMES["S05"]]
    assert "O código da armadilha não está" in page.one("#left-out").text
    assert str(odd.parent) not in page.driver.page_source


@pytest.mark.parametrize(
    "settings",
    [
        ["report.language=es", "forecast.weeks=3", "tracts.path=", "cases.path="],
        ["report.language=pt", "period.start=2025-03-09"],
        ["output.last_weeks=0"],
        ["density.method=terraview", "model.name=lana", "fit.shrink=false", "fit.min_traps=9"],
    ],
)
def test_unusual_runs_fit_a_phone_and_show_no_blank_value(chromium, tmp_path, settings):
    page = chromium.open(run(SAMPLE, tmp_path, *settings) / "report.html", PHONE)
    assert page.overflows() == []
    assert not re.search(r"NaN|undefined|null|\bnone\b|Infinity|[{}]", page.one("main").text)
    # One week has no earlier year, and so no endemic channel.
    has_channel = "period.start=2025-03-09" not in settings
    assert len(page.texts(".chart > svg")) == 7 + has_channel + 2 * ("cases.path=" not in settings)


@pytest.mark.parametrize("name", ["report.html", "traps.html"])
@pytest.mark.parametrize("survey", ["odd", "towns", "tainan"])
def test_a_page_fits_a_phone(browser, request, survey, name):
    page = browser.open(request.getfixturevalue(survey) / name, PHONE)
    assert page.overflows() == [] and len(page.all(".frame .ground")) >= 2


def test_a_portuguese_page_has_its_own_forms_in_tips_and_warnings_too(browser, odd):
    for name in ["traps.html", "report.html"]:
        page = browser.open(odd / name)
        assert not re.search(r"\d{4}-W?\d\d|\d\.\d\d?\b", page.one("main").text)
    assert re.search(r"leituras: \d\.\d{3} ", page.one("header").text)
    chart = page.one("#season .chart > svg")
    page.driver.execute_script("arguments[0].scrollIntoView()", chart)
    ActionChains(page.driver).move_to_element(chart).perform()
    assert re.match(r"SE \d\d/2024 · .*\n.*: \d+,\d – ", page.one("#season .tip").text)
