"""The overview of a synthetic state, in browsers, in QGIS and through the plugin."""

import itertools
import random
import subprocess

import pytest
from browser import PHONE
from conftest import OVIMAP

TOWNS = 24
NAMES = "#towns tbody tr:not(.group) th"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    """Without weather, so each town gets a bulletin. Every second one rises, the later the more."""
    home, chance = tmp_path_factory.mktemp("state"), random.Random(1)
    lines = ["town,region,trap,x,y,week,eggs"]
    for town, trap, week in itertools.product(range(TOWNS), range(5), range(1, 13)):
        eggs = chance.randint(28, 32) * (1 + town if town % 2 and week > 8 else 1)
        place = f"{400_000 + 20_000 * (town % 6) + 200 * trap},{7_400_000 + 20_000 * (town // 6)}"
        lines.append(f"Vila <{town}>,Vale {town % 3},{trap},{place},2024-W{week:02},{eggs}")
    (home / "traps.csv").write_text("\n".join(lines))
    (home / "p.toml").write_text('traps = { path = "traps.csv", crs = "EPSG:32723" }')
    subprocess.run([OVIMAP, "batch", home / "p.toml", "--by=town"], check=True)
    return home / "out"


def test_the_ten_to_call_lead_the_page_on_a_phone_and_link_to_their_bulletins(browser, state):
    page = browser.open(state / "index.html", PHONE)
    assert page.overflows() == []
    assert page.texts("#call tbody a") == [f"Vila <{town}>" for town in range(23, 3, -2)]
    assert (state / page.one("#call tbody a").get_dom_attribute("href")).exists()


def test_the_table_is_searched_grouped_and_picked_from_the_map(browser, state):
    page = browser.open(state / "index.html")
    page.click_shape('#call [data-shape="0"]')
    assert page.one("#towns .picked h3").text == "Town Vila <0>"
    page.one("#towns [data-group]").click()
    assert page.texts("#towns .group") == ["Vale 0", "Vale 1"]
    page.one("#towns [type=search]").send_keys("<17")
    assert (page.texts("#towns .group"), page.texts(NAMES)) == (["Vale 2"], ["Vila <17>"])


def test_the_project_draws_every_town_by_its_trend(project, state):
    assert project.read(str(state / "towns.qgs"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    layer = project.mapLayer("ovimap_towns_trend")
    trends = [town["trend"] for town in layer.getFeatures()]
    assert trends.count("rising") == trends.count("no clear change") == TOWNS / 2
    assert set(trends) <= {category.value() for category in layer.renderer().categories()}
