"""The pages of `ovimap treehole`, in the browsers."""

import json
import subprocess

import pytest
from conftest import ODD_TITLE, OVIMAP, REPOSITORY, table
from selenium.webdriver import ActionChains

EXAMPLE = REPOSITORY / "pipelines/treehole"


@pytest.fixture(scope="module")
def holes(tmp_path_factory):
    out = tmp_path_factory.mktemp("holes")
    common = ["--species=furcifer", "--weather=rain.csv", f"--set=name={json.dumps(ODD_TITLE)}"]
    for words in [
        ["simulate", "--rain-factor=0.8"],
        ["fit", "--catches=catches.csv", "--until=2022-12-31"],
        ["sensitivity", "--catches=catches.csv"],
    ]:
        command = [OVIMAP, "treehole", *words, *common, "--out", out]
        subprocess.run(command, cwd=EXAMPLE, check=True, capture_output=True)
    return out


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize(("name", "charts"), [("simulation", 9), ("fit", 7), ("sensitivity", 2)])
def test_each_page_draws_its_charts_and_keeps_the_name_as_text(browser, holes, name, charts, width):
    page = browser.open(holes / f"{name}.html", width)
    assert page.one("h1").text.startswith(ODD_TITLE)
    assert len(page.texts(".chart > svg")) == charts
    assert "NaN" not in page.one("main").get_attribute("innerHTML")
    assert page.overflows() == []


def test_a_charts_tip_gives_the_tables_value(browser, holes):
    page = browser.open(holes / "simulation.html")
    ActionChains(page.driver).move_to_element(page.one(".chart > svg")).perform()
    date, _, scenario = page.texts(".tip")[0].split("\n")
    day = next(row for row in table(holes / "simulation.csv") if row["date"] == date)
    adults = float(day["nulliparous"]) + float(day["parous"])
    assert float(scenario.removeprefix("Scenario: ")) == pytest.approx(adults, rel=0.01)
