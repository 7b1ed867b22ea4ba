"""The outputs of `ovimap agents run`, in QGIS and Chromium."""

import json
import subprocess

import pytest
from conftest import ODD_NAMES, ODD_TITLE, OVIMAP, REPOSITORY, table
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait

ODD_ID = ODD_NAMES["S01"]


@pytest.fixture(scope="module")
def once(tmp_path_factory):
    """One replication, so that the tables are those of the replay."""
    out = tmp_path_factory.mktemp("agents")
    settings = {"name": ODD_TITLE, "container.1.id": ODD_ID, "dengue.infected_people_percent": 30}
    words = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    scenario = REPOSITORY / "pipelines/visits_random.toml"
    command = [OVIMAP, "agents", "run", scenario, "--replications=1", "--out", out, *words]
    subprocess.run(command, check=True, capture_output=True)
    return out


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page_draws_its_charts_and_keeps_names_as_text(browser, once, width):
    page = browser.open(once / "report.html", width)
    assert page.one("h1").text == ODD_TITLE
    assert ODD_ID in page.texts("#containers tbody th")
    assert len(page.texts(".chart > svg")) == 13
    assert "NaN" not in page.one("main").get_attribute("innerHTML")
    assert page.overflows() == []


def test_the_replay_shows_the_agents_of_the_tables_and_plays(browser, once):
    page = browser.open(once / "report.html")
    page.one("#replay input").send_keys(Keys.HOME + Keys.RIGHT * 19)
    day = table(once / "daily.csv")[19]

    def dots(*kinds):
        names = ["n", "p", "t", "r", "well", "ill", "clean", "carrying", "routes"]
        paths = page.each("#replay .frame path", "e.getAttribute('d') ?? ''")[-len(names) :]
        return sum(paths[names.index(kind)].count("M") for kind in kinds)

    assert f"Day 20\nAdult females: {day['adults']}," in page.one("#replay .slider").text
    assert dots("clean", "carrying") == int(day["adults"])
    assert dots("carrying") == int(day["infected_mosquitoes"]) > 0
    assert (dots("ill"), dots("ill", "well")) == (int(day["infected_people"]), 180)
    assert (dots("n", "p", "t"), dots("routes")) == (int(day["containers"]), 1)

    page.one("#replay button").click()
    slider = page.one("#replay input")
    WebDriverWait(page.driver, 30).until(lambda _: int(slider.get_attribute("value")) > 21)


def test_qgis_opens_the_layers_and_the_map_with_their_styles(qgis, once):
    from qgis.core import QgsRasterLayer, QgsRenderContext, QgsVectorLayer

    for name in ["containers", "flight_areas"]:
        layer = QgsVectorLayer(f"{once / 'containers.gpkg'}|layername={name}", name, "ogr")
        assert layer.crs().isValid() and layer.renderer().type() == "graduatedSymbol"
        renderer, context = layer.renderer().clone(), QgsRenderContext()
        renderer.startRender(context, layer.fields())
        colours = {}
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            colours[feature["container"]] = (
                renderer.symbolForFeature(feature, context).color().rgba()
            )
        renderer.stopRender(context)
        assert len(colours) == 13 and ODD_ID in colours and len(set(colours.values())) > 2

    adults = QgsRasterLayer(str(once / "adults.tif"))
    assert adults.renderer().type() == "singlebandpseudocolor"
    assert adults.crs().toProj() == layer.crs().toProj()
