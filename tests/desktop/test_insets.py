"""A survey of towns far apart has a frame for each, in the report, the layouts and the pictures."""

import base64
import io
import subprocess

import numpy as np
import pytest
from conftest import OVIMAP, TOWNS, run, table, traps_of
from osgeo import gdal
from PIL import Image
from qgis.core import QgsLayoutExporter, QgsLayoutItemMap
from qgis.PyQt.QtCore import QSize
from selenium.webdriver import Keys

CAPTIONS = ["Main area", "30 km east", "19 km north"]


def assert_every_town_has_its_picture(page, folder, week):
    """The squares cover the mapped ground, but for a rim around the outer traps."""
    breaks = [float(label.split()[-1]) for label in page.texts("#weekly .key li")[:-2]]
    cells = gdal.Open(str(folder / f"eggs/{week}.tif")).ReadAsArray()
    sources = page.each(".twins > :last-child .map > .frame image", "e.getAttribute('href')")
    shown = [Image.open(io.BytesIO(base64.b64decode(text.split(",")[1]))) for text in sources]
    classes = np.concatenate([picture[picture > 0] for picture in map(np.array, shown)])
    assert len(shown) == 3 and 0.75 < 100 * len(classes) / (cells >= 0).sum() < 1
    expected = 1 + np.searchsorted(breaks, cells[cells >= 0])
    assert classes.mean() == pytest.approx(expected.mean(), abs=0.15)


@pytest.mark.parametrize("width", [1280, 360])
def test_each_map_has_a_named_frame_and_a_scale_bar_for_each_town(browser, towns, width):
    page = browser.open(towns / "report.html", width)
    for index in range(4):
        own = f"[data-map='{index}']"
        assert page.texts(f"{own} :is(.part, figcaption)") == CAPTIONS
        scales = page.texts(f"{own} .scale")
        assert len(scales) == 3 and set(scales) <= {"200 m", "500 m", "1 km"}
        large, inset, _ = (frame.rect["width"] for frame in page.all(f"{own} .frame"))
        assert large > 1.9 * inset


def test_the_slider_moves_every_frame_and_no_town_is_lost(browser, towns):
    page = browser.open(towns / "report.html")
    for keys, week in [(Keys.HOME, "2024-W10"), (Keys.END, "2024-W12")]:
        page.one("#weekly [type=range]").send_keys(keys)
        assert_every_town_has_its_picture(page, towns, week)


def test_a_tract_is_picked_in_its_inset_and_a_caption_enlarges_it(browser, towns):
    page = browser.open(towns / "report.html")
    [name] = [trap["tract"] for trap in traps_of(towns) if trap["trap"] == "east11"]
    index = [tract["tract"] for tract in table(towns / "tracts.csv")].index(name)
    shape = f"#tracts .insets [data-shape='{index}']"
    page.one(shape).click()
    assert page.one(".picked h3").text == f"Tract {name}"
    assert page.one("#tracts .map .about").text.startswith(f"{name}: ")
    outline = page.one("#tracts .insets .chosen").get_dom_attribute("d")
    assert outline == page.one(shape).get_dom_attribute("d")

    assert page.one("#tracts .part").text == CAPTIONS[0]
    page.one("#tracts .insets button").click()
    assert page.one("#tracts .part").text == CAPTIONS[1]
    frame, chosen = page.one("#tracts .frame").rect, page.one("#tracts .chosen").rect
    assert 0 < chosen["x"] - frame["x"] < frame["width"] - chosen["width"]
    for _ in range(5):
        page.one("#tracts .zoom button:nth-child(2)").click()
    assert page.one("#tracts .part").text == "Whole survey"
    page.one("#tracts .zoom button:last-child").click()
    assert page.one("#tracts .part").text == CAPTIONS[0]


def test_the_places_to_visit_are_pinned_in_their_towns_frame(browser, towns):
    page = browser.open(towns / "traps.html")
    assert {trap[:4] for trap in page.texts("#visit > .table tbody button")} == {"east"}
    pins = page.texts("#visit .insets figure:first-child .pin")
    assert sorted(pins) == sorted(page.texts("#visit span.pin"))
    page.one("#visit > .table tbody button").click()
    assert page.one("#visit .part").text == CAPTIONS[1]


def test_the_project_opens_on_the_main_town_and_prints_each_in_its_frame(project, towns):
    assert project.read(str(towns / "project.qgs"))
    traps = list(project.mapLayer("ovimap_traps").getFeatures())

    def towns_in(extent):
        held = [trap["trap"] for trap in traps if extent.contains(trap.geometry().asPoint())]
        return [name[:-2] for name in held]

    assert towns_in(project.viewSettings().defaultViewExtent()) == ["main"] * 36
    for layout in project.layoutManager().layouts():
        for suffix, caption, town in zip(["", "_2", "_3"], CAPTIONS, TOWNS, strict=True):
            frame, scale = layout.itemById(f"map{suffix}"), layout.itemById(f"scale{suffix}")
            assert towns_in(frame.extent()) == [town] * TOWNS[town][2] ** 2
            assert layout.itemById(f"caption{suffix}").currentText() == caption
            assert scale.linkedMap() == frame and scale.unitsPerSegment() > 0
            assert frame.sceneBoundingRect().contains(scale.sceneBoundingRect())


def test_an_inset_prints_the_week_of_the_atlas(project, towns):
    assert project.read(str(towns / "project.qgs"))
    layout = project.layoutManager().layoutByName("Modelled eggs")
    assert layout.atlas().beginRender() and layout.atlas().seekTo(0)
    frame, dpi = layout.itemById("map_2"), 100
    image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), dpi)
    assert frame.temporalRange().begin().date().toString("yyyy-MM-dd") == "2024-03-06"
    place = frame.mapToScene(frame.rect().center()) * dpi / 25.4
    assert image.pixelColor(place.toPoint()).saturation() > 50


def test_a_compact_survey_has_one_frame(chromium, project, flat):
    assert not any(chromium.open(flat / "report.html").texts(".insets, .part"))
    assert project.read(str(flat / "project.qgs"))
    items = project.layoutManager().layouts()[0].items()
    assert [item.id() for item in items if isinstance(item, QgsLayoutItemMap)] == ["map"]


def test_the_towns_fill_the_weekly_picture(towns):
    picture = np.array(Image.open(towns / "frames/2024-W12.png").convert("HSV"))
    assert (picture[..., 1] > 30).mean() > 0.25


def test_maps_are_not_reused_under_other_frames(chromium, towns, tmp_path):
    """More traps on the same spots change which town is the main one, but not the grid."""
    rows = (towns.parent / "traps.csv").read_text().splitlines()
    twins = [f"{n}{row}" for n in range(4) for row in rows if row.startswith("east")]
    pipeline, traps = towns.parent / "towns.toml", tmp_path / "traps.csv"
    for lines in [rows, rows + [twin for twin in twins if "2024-W01" in twin]]:
        traps.write_text("\n".join(lines))
        run(
            pipeline,
            tmp_path / "out",
            f"traps.path={traps}",
            "output.last_weeks=1",
            "fit.local=false",
        )
    page = chromium.open(tmp_path / "out/report.html")
    assert page.texts("#tracts figcaption")[0] == "30 km west"
    assert_every_town_has_its_picture(page, tmp_path / "out", "2024-W12")


def test_the_networks_maps_have_a_frame_for_each_town(chromium, towns, tmp_path):
    command = [OVIMAP, "network", towns.parent / "towns.toml", "--add=3", "--out", tmp_path]
    subprocess.run(command, check=True)
    page = chromium.open(tmp_path / "report.html", 390)
    assert page.texts(".map :is(.part, figcaption)")[:3] == CAPTIONS
    assert sorted(page.texts(".pins .pin")) == ["1", "2", "3"]
    assert page.overflows() == []


def test_a_far_stop_has_an_inset_on_its_teams_sheet(chromium, towns, tmp_path):
    plan = ["control", "plan", towns.parent / "towns.toml", "--visits=14", "--out", tmp_path]
    subprocess.run([OVIMAP, *plan, "--set=control.town_gap_m=50000"], check=True)
    page = chromium.open(tmp_path / "report.html")
    assert page.texts("#team-1 .insets .pin")
    assert sorted(map(int, page.texts("#team-1 .pins .pin"))) == list(range(1, 15))
