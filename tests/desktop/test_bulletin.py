"""The bulletin, the areas and the streets, in browsers and in QGIS. The surveys are synthetic."""

import base64
import io
import itertools
import random
import subprocess

import numpy as np
import pytest
from browser import PHONE
from conftest import OVIMAP, SAMPLE
from PIL import Image
from test_privacy import payload

AREAS = 40


def bulletin(home, offset=10):
    """Forty areas of four traps and one of a single trap, read fortnightly for over a year."""
    home.mkdir(exist_ok=True)
    chance, lines = random.Random(1), ["trap,x,y,bairro,date,eggs"]
    for trap, step in itertools.product(range(4 * AREAS + 1), range(30)):
        area = trap // 4
        x = 670_000 + 600 * (area % 7) + 300 * (trap % 2) + offset
        y = 7_470_000 + 600 * (area // 7) + 300 * (trap // 2 % 2) + offset
        day = np.datetime64("2024-01-10") + 14 * step
        eggs = round(chance.expovariate(1 / (10 + 2 * area)))
        lines.append(f"Resident{trap},{x},{y},Jardim Número {area},{day},{eggs}")
    (home / "traps.csv").write_text("\n".join(lines))
    (home / "p.toml").write_text(
        'traps = { path = "traps.csv", crs = "EPSG:32723" }\nreport.language = "pt"\n'
        'bulletin.text = "Dez minutos por semana bastam para vistoriar o quintal."\n'
    )
    subprocess.run([OVIMAP, "bulletin", home / "p.toml"], check=True)
    return home / "out/bulletin.html"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return bulletin(tmp_path_factory.mktemp("bulletin"))


def test_it_prints_on_two_pages_and_then_the_rest_of_the_table(browser, page):
    first, second, rest = browser.open(page).printed()
    assert all(text in first for text in ["Dez minutos", "IPO", "IDO", "IDV", "aproximados"])
    assert all(text in second for text in ["Ao longo do ano", "Ano passado", "Como ler"])
    assert (second + rest).count("Jardim Número") == AREAS + 1
    assert "Os demais bairros" in rest


def test_it_fits_a_phone_and_names_an_area_that_is_touched(browser, page):
    assert browser.open(page, PHONE).overflows() == []
    browser.click_shape('#areas [data-shape="0"]')
    assert "Jardim Número 0: " in browser.one("#areas .map").text


def test_it_does_not_place_a_trap_within_its_square(page, tmp_path):
    assert payload(page)["areas"][0]["path"] and "Resident" not in page.read_text()
    assert bulletin(tmp_path, offset=90).read_text() == page.read_text()


def test_each_figure_is_saved_as_a_picture(browser, page):
    browser.open(page).driver.execute_script(
        "window.saved = []; HTMLAnchorElement.prototype.click = function () { saved.push(this) }"
    )
    buttons = browser.all(".save button")
    for button in buttons:
        button.click()
    saved = browser.driver.execute_async_script(
        """const [count, done] = arguments;
        const all = () => saved.map((link) => [link.download, link.href]);
        setInterval(() => saved.length === count && done(all()))""",
        len(buttons),
    )
    assert len(saved) == 4
    for name, address in saved:
        picture = np.array(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))
        below_the_title = picture[len(picture) // 2 :, :, :3]
        assert name.endswith(".png") and 0.01 < (below_the_title < 200).mean() < 0.6


def test_each_stop_of_a_sheet_has_a_close_up_with_named_streets(browser, tmp_path):
    words = ["control", "plan", SAMPLE, "--visits=6", "--out", tmp_path]
    subprocess.run([OVIMAP, *words], check=True)
    assert browser.open(tmp_path / "report.html", PHONE).overflows() == []
    names = browser.each(".closeups figure", "e.querySelectorAll('text.road').length")
    assert len(names) == 6 and min(names) >= 2


def test_the_project_has_timed_areas_streets_and_an_unticked_base_map(project, sample):
    from qgis.core import QgsDateTimeRange, QgsFeatureRequest, QgsVectorLayerTemporalContext
    from qgis.PyQt.QtCore import QDateTime, Qt

    assert project.read(str(sample / "project.qgs"))
    rounds, context = project.mapLayer("ovimap_area_rounds"), QgsVectorLayerTemporalContext()
    context.setLayer(rounds)
    ends = [QDateTime.fromString(f"2025-03-{day}T00:00:00Z", Qt.ISODate) for day in ["02", "09"]]
    week = rounds.temporalProperties().createFilterString(context, QgsDateTimeRange(*ends))
    shown = list(rounds.getFeatures(QgsFeatureRequest().setFilterExpression(week)))
    assert len(shown) == 5 and {area["start"][:10] for area in shown} == {"2025-03-02"}

    streets = project.mapLayer("ovimap_streets")
    assert streets.featureCount() == 20
    for layout in project.layoutManager().layouts():
        assert streets in layout.itemById("map").layers()
    assert project.mapLayer("ovimap_openstreetmap").isValid()
    assert not project.layerTreeRoot().findLayer("ovimap_openstreetmap").isVisible()
