"""traps.html, and the layer of the traps' counts."""

import frames
from conftest import REPOSITORY, SAMPLE, run, table, traps_of
from qgis.core import QgsFeatureRequest, QgsVectorLayerTemporalContext
from selenium.webdriver import ActionChains, Keys

COUNTS = [row for row in table(REPOSITORY / "sample_gis/counts.csv") if row["eggs"]]
IDS = "#counts tbody th"


def test_it_says_first_that_it_shows_homes(browser, sample):
    assert browser.open(sample / "traps.html").one("body").text.startswith("This page shows people")


def test_the_first_traps_have_their_place_label_and_counts(chromium, tmp_path):
    header, *rows = (REPOSITORY / "sample_gis/traps.csv").read_text().splitlines()
    lines = [f"{header},address", *(f"{row},<b>house of {row[:3]}" for row in rows)]
    (tmp_path / "traps.csv").write_text("\n".join(lines))
    settings = [
        f"traps.path={tmp_path / 'traps.csv'}",
        "traps.label=address",
        "output.last_weeks=1",
    ]
    out = run(SAMPLE, tmp_path / "out", *settings)
    page, row = chromium.open(out / "traps.html"), "#visit > .table tbody tr:first-child"
    trap = max(traps_of(out), key=lambda trap: trap["next_ratio"])
    [own] = [line for line in table(tmp_path / "traps.csv") if line["trap"] == trap["trap"]]
    at = f"{float(own['latitude']):.5f},{float(own['longitude']):.5f}"
    assert page.one(f"{row} a").get_dom_attribute("href") == f"geo:{at}?q={at}"
    counts = {own["week"]: own["eggs"] for own in COUNTS if own["trap"] == trap["trap"]}
    recent = [counts.get(f"2025-W{week:02}", "–") for week in range(8, 12)]
    cells = page.texts(f"{row} td")
    assert cells[:3] == [own["address"], trap["area"], trap["tract"]] and cells[5:] == recent


def test_each_weeks_dots_have_the_colours_of_their_counts(browser, sample):
    page = browser.open(sample / "traps.html")
    breaks = [float(label.split()[-1]) for label in page.texts("#counts .key li")[:-2]]
    for keys, week in [(Keys.HOME, "2023-W38"), (Keys.END, "2025-W11")]:
        page.one("#counts [type=range]").send_keys(keys)
        eggs = [int(row["eggs"]) for row in COUNTS if row["week"] == week]
        classes = [sum(count > top for top in breaks) for count in eggs]
        unread, _, *dots = page.each(".counts path", "e.getAttribute('d').split('M').length - 1")
        assert (unread, dots) == (40 - len(eggs), [classes.count(n) for n in range(len(dots))])


def test_an_exact_match_comes_first_and_enter_shows_its_history(browser, tmp_path_factory):
    home = tmp_path_factory.getbasetemp() / "numbered"
    if not home.exists():
        home.mkdir()
        for name in ["traps.csv", "counts.csv"]:
            text = (REPOSITORY / "sample_gis" / name).read_text()
            (home / name).write_text(text.replace("\nT0", "\n").replace("\nT", "\n"))
        files = [f"traps.path={home / 'traps.csv'}", f"traps.counts={home / 'counts.csv'}"]
        run(SAMPLE, home / "out", *files, "output.last_weeks=1")
    page = browser.open(home / "out/traps.html")
    page.one("#counts [type=search]").send_keys("3")
    assert page.texts(IDS)[0] == "3" and len(page.texts(IDS)) > 10
    page.one("#counts [type=search]").send_keys(Keys.ENTER)
    assert page.one(".picked h3").text == "Trap 3"
    chart = page.one("#counts .chart > svg")
    page.driver.execute_script("arguments[0].scrollIntoView()", chart)
    ActionChains(page.driver).move_to_element(chart).perform()
    week, counted, _ = page.one("#counts .tip").text.splitlines()
    [row] = [row for row in COUNTS if (row["trap"], row["week"]) == ("T03", week[:8])]
    assert counted == f"Counted: {row['eggs']}"


def test_the_projects_counts_follow_the_time_slider(project, sample):
    assert project.read(str(sample / "project.qgs"))
    layer, context = project.mapLayer("ovimap_counts"), QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    places = {f["trap"]: f.geometry() for f in project.mapLayer("ovimap_traps").getFeatures()}
    for frame, week in [(0, "2023-W38"), (20, "2024-W06")]:
        during = layer.temporalProperties().createFilterString(
            context, frames.ranges(project)[frame]
        )
        shown = list(layer.getFeatures(QgsFeatureRequest().setFilterExpression(during)))
        expected = {row["trap"]: int(row["eggs"]) for row in COUNTS if row["week"] == week}
        assert {f["trap"]: f["eggs"] for f in shown} == expected
        assert all(f.geometry().distance(places[f["trap"]]) < 0.1 for f in shown)
    capacity = project.mapLayer("ovimap_capacity")
    assert capacity.attributeAlias(capacity.fields().indexOf("mean_eggs")) == "Mean eggs"
