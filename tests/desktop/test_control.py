"""The outputs of `ovimap control`, in QGIS and the browsers."""

import itertools
import json
import re
import subprocess

import pytest
from browser import PHONE
from conftest import CONTROL, ODD_NAMES, ODD_TITLE, OVIMAP, PLANNED, REPOSITORY, table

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


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    home = tmp_path_factory.mktemp("simulate")
    (home / "planned.csv").write_text(PLANNED)
    words = ["--actions", home / "planned.csv", "--set=report.language=es"]
    return control("simulate", home / "out", *words)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    out, title = tmp_path_factory.mktemp("network"), f"--set=report.title={ODD_TITLE}"
    subprocess.run([OVIMAP, "network", CONTROL, "--drop=5", "--out", out, title], check=True)
    return out


@pytest.fixture(scope="module")
def large_plan(tmp_path_factory):
    """Of 100 stops, among 144 synthetic traps."""
    home, lines = tmp_path_factory.mktemp("large"), ["trap,x,y,week,eggs"]
    for trap, week in itertools.product(range(144), range(1, 9)):
        place = f"{670_000 + 300 * (trap % 12)},{7_470_000 + 300 * (trap // 12)}"
        lines.append(f"T{trap:03},{place},2024-W{week:02},{10 + trap % 7 * 9 + trap * week % 5}")
    (home / "traps.csv").write_text("\n".join(lines))
    weather = json.dumps(str(SOURCE / "weather.csv"))
    pipeline = f'traps = {{ path = "traps.csv", crs = "EPSG:32723" }}\nweather.path = {weather}\n'
    (home / "p.toml").write_text(pipeline)
    words = ["--visits=100", "--teams=2", "--set=grid.cell=50", "--out", home / "out"]
    subprocess.run([OVIMAP, "control", "plan", home / "p.toml", *words], check=True)
    return home / "out"


@pytest.mark.parametrize("width", [1280, PHONE])
@pytest.mark.parametrize("name", ["plan", "impact", "simulate", "network"])
def test_a_page_draws_its_map_and_chart_and_keeps_names_as_text(browser, request, name, width):
    page = browser.open(request.getfixturevalue(name) / "report.html", width)
    assert page.one("h1").text.endswith(ODD_TITLE) and page.one("header > .homes").is_displayed()
    assert (ODD_TEXT in page.texts("tbody tr > *")) == (name in ["plan", "impact"])
    assert len(page.texts(".chart > svg")) == 1 and page.texts(".frame :is(.dots, .choropleth)")
    assert not re.search(rf"NaN|{name}_[a-z]", page.one("main").get_attribute("innerHTML"))
    assert page.overflows() == []


def test_the_verdicts_are_in_view_on_a_phone(browser, impact, network):
    for folder, verdict in [(impact, "Queda: -"), (network, "fewer traps")]:
        lead = browser.open(folder / "report.html", PHONE).one(".lead")
        assert verdict in lead.text and lead.rect["y"] < 400
    assert sorted(browser.texts("#answer .pin")) == list("12345")


def test_the_simulation_lists_its_actions_and_names_its_tracts(browser, simulate):
    page = browser.open(simulate / "report.html")
    assert page.texts("#actions tbody td:nth-child(2)") == [
        "S01 · Alto do Mirante",
        "S09 · São Bento",
    ]
    assert "S01" in page.texts("#tracts .pin.name")
    assert page.one("#tracts .key b").text.startswith("Huevos evitados por trampa")


def test_a_team_finds_its_sheet_and_each_stop_opens_in_the_phones_map(browser, plan):
    page, stops = browser.open(plan / "report.html", PHONE), table(plan / "plan.csv")
    links = ["#team-1", "#team-2", "plan.gpx", "plan.kml"]
    assert page.each("nav a", "e.getAttribute('href')") == links
    for team in "12":
        own = [stop for stop in stops if stop["team"] == team]
        assert page.texts(f"#team-{team} .pins .pin") == [stop["stop"] for stop in own]
        assert min(pin.rect["height"] for pin in page.all(f"#team-{team} .pins rect")) >= 19
        assert page.texts(f"#team-{team} tbody button") == [stop["trap"] for stop in own]
        places = [f"{float(stop['latitude']):.5f},{float(stop['longitude']):.5f}" for stop in own]
        assert page.each(f"#team-{team} td a", "e.href") == [f"geo:{at}?q={at}" for at in places]


def test_a_small_team_prints_on_one_sheet(browser, plan):
    assert len(browser.open(plan / "report.html").printed()) == 3


def test_every_printed_page_of_a_large_plan_has_its_team_and_no_other_teams_stops(
    browser, large_plan
):
    _, *pages = browser.open(large_plan / "report.html").printed()
    stops, found = table(large_plan / "plan.csv"), []
    for page in pages:
        [team] = set(re.findall(r"Team (\d)", page))
        found += [(team, trap) for trap in re.findall(r"T\d{3}", page)]
    assert len(pages) >= 4 and len(stops) == 100
    assert found == [(stop["team"], stop["trap"]) for stop in stops]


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
