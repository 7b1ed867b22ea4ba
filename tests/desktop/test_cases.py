"""The synthetic sample's cases, in browsers and in QGIS."""

import pytest
from browser import PHONE
from conftest import table


def test_the_page_fits_a_phone_and_names_a_place_that_is_touched(browser, sample):
    assert browser.open(sample / "risk.html", PHONE).overflows() == []
    browser.click_shape('.map [data-shape="4"]')
    assert "Synthetic tract S05" in browser.one(".map").text


def test_the_bulletin_has_the_cases_within_its_two_pages(browser, sample):
    pages = browser.open(sample / "bulletin.html").printed()
    assert len(pages) == 2 and "Cases expected from" in " ".join(pages)


def test_names_stay_text(chromium, odd):
    assert "<script>alert(1)</script>" in chromium.open(odd / "risk.html").one("body").text


@pytest.mark.parametrize("name", ["risk.qgs", "project.qgs"])
def test_each_project_has_the_forecast_of_each_place(project, sample, name):
    assert project.read(str(sample / name))
    layers = [own for own in project.mapLayers().values() if "risk.gpkg" in own.source()]
    expected = [float(row["next_cases"]) for row in table(sample / "risk.csv")]
    columns = {own.renderer().classAttribute() for own in layers}
    assert columns == {"next_incidence", "past_ratio", "new_rise"}
    for layer in layers:
        assert [own["next_cases"] for own in layer.getFeatures()] == pytest.approx(expected)
