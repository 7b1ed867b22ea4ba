"""The outputs of `ovimap control`, in QGIS and Chromium."""

import base64
import re
import subprocess

import pytest
from conftest import CONTROL, ODD_NAMES, ODD_TITLE, OVIMAP, REPOSITORY, table

ODD_TEXT = ODD_NAMES["S01"]
SOURCE = REPOSITORY / "sample_gis"


def control(command, out, *words):
    title = f"--set=report.title={ODD_TITLE}"
    subprocess.run([OVIMAP, "control", command, CONTROL, "--out", out, title, *words], check=True)
    return out


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    home = tmp_path_factory.mktemp("plan")
    header, *rows = (SOURCE / "traps.csv").read_text().splitlines()
    lines = [f"{header},address", *(f"{row},{ODD_TEXT}" for row in rows)]
    (home / "traps.csv").write_text("\n".join(lines))
    keys = [f"--set=traps.path={home / 'traps.csv'}", "--set=traps.label=address"]
    return control("plan", home / "out", "--visits=21", "--teams=2", *keys)


@pytest.fixture(scope="module")
def impact(tmp_path_factory):
    home = tmp_path_factory.mktemp("impact")
    actions = (SOURCE / "actions.csv").read_text().replace("larvicide", ODD_TEXT)
    (home / "actions.csv").write_text(actions)
    words = ["--actions", home / "actions.csv", "--set=report.language=pt"]
    return control("impact", home / "out", *words)


@pytest.mark.parametrize(
    "words",
    [["control", "simulate", "--actions", SOURCE / "actions.csv"], ["network", "--drop=5"]],
)
def test_the_simulations_and_the_networks_pages_draw_on_a_phone(browser, tmp_path, words):
    command = [OVIMAP, *words, CONTROL, "--out", tmp_path, "--set=report.language=es"]
    subprocess.run(command, check=True)
    page = browser.open(tmp_path / "report.html", 390)
    assert page.texts(".chart > svg") and page.texts(".still-map") and page.texts("tbody tr")
    html = page.one("main").get_attribute("innerHTML")
    assert not re.search(r"NaN|(simulate|network)_[a-z]", html)
    assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("name", ["plan", "impact"])
def test_a_page_draws_its_map_and_chart_and_keeps_names_as_text(browser, request, name, width):
    page = browser.open(request.getfixturevalue(name) / "report.html", width)
    assert page.one("h1").text.endswith(ODD_TITLE)
    assert ODD_TEXT in page.texts("tbody tr > *")
    assert len(page.texts(".chart > svg")) == 1 and page.texts(".still-map .dots")
    assert not re.search(r"NaN|(plan|impact)_[a-z]", page.one("main").get_attribute("innerHTML"))
    assert page.driver.execute_script("return document.documentElement.scrollWidth") <= width


def test_each_team_prints_on_one_sheet_with_its_own_stops(browser, plan):
    page, stops = browser.open(plan / "report.html"), table(plan / "plan.csv")
    for team in "12":
        own = [stop for stop in stops if stop["team"] == team]
        assert page.texts(f"#team-{team} .badge") == [stop["stop"] for stop in own]
        assert page.texts(f"#team-{team} td:nth-of-type(2)") == [stop["trap"] for stop in own]
    a4 = {"paperWidth": 8.27, "paperHeight": 11.69}
    pdf = base64.b64decode(page.driver.execute_cdp_cmd("Page.printToPDF", a4)["data"])
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 3


def test_qgis_shows_the_same_stops_from_the_gpx_the_kml_and_the_geopackage(qgis, plan):
    from qgis.core import (
        QgsCoordinateReferenceSystem,
        QgsCoordinateTransformContext,
        QgsFeatureRequest,
        QgsVectorLayer,
    )

    stops, degrees = table(plan / "plan.csv"), QgsCoordinateReferenceSystem("EPSG:4326")
    request = QgsFeatureRequest().setDestinationCrs(degrees, QgsCoordinateTransformContext())
    first_team = [stop for stop in stops if stop["team"] == "1"]
    for source, expected in [
        ("plan.gpx|layername=waypoints", stops),
        ("plan.gpx|layername=route_points", stops),
        ("plan.kml|layername=Team 1|geometrytype=Point", first_team),
        ("plan.gpkg|layername=stops", stops),
    ]:
        layer = QgsVectorLayer(f"{plan}/{source}", "stops", "ogr")
        points = [feature.geometry().asPoint() for feature in layer.getFeatures(request)]
        found = [value for point in points for value in (point.x(), point.y())]
        listed = [float(stop[name]) for stop in expected for name in ("longitude", "latitude")]
        assert found == pytest.approx(listed, abs=1e-6), source


def test_every_feature_has_a_symbol_in_qgis(qgis, plan, impact):
    from qgis.core import QgsRenderContext, QgsVectorLayer

    for package, name, colours in [
        (plan / "plan.gpkg", "stops", 2),
        (plan / "plan.gpkg", "routes", 2),
        (impact / "impact.gpkg", "traps", 3),
        (impact / "impact.gpkg", "actions", 1),
    ]:
        layer = QgsVectorLayer(f"{package}|layername={name}", name, "ogr")
        renderer, context = layer.renderer(), QgsRenderContext()
        renderer.startRender(context, layer.fields())
        found = {renderer.symbolForFeature(f, context).color().name() for f in layer.getFeatures()}
        renderer.stopRender(context)
        assert len(found) == colours and "#c24e00" in found, name
        assert layer.labelsEnabled() == (name == "stops")
