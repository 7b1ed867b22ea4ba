"""report.html may be sent to anyone, so it is decoded here as a curious reader would.

The surveys are synthetic.
"""

import base64
import io
import json
import random
import re
import zipfile

import numpy as np
from conftest import REPOSITORY, run
from PIL import Image

WEST, SOUTH = 670_000, 7_470_000


def survey(home, offsets, *settings, header="nome"):
    """Traps 1.5 km apart, each so many metres from the corner of its square of 100 m.

    One count is a slip.
    """
    home.mkdir()
    chance, lines = random.Random(1), [f"{header},x,y,week,eggs"]
    for index, (east, north) in enumerate(offsets):
        place = f"{WEST + 1500 * (index % 3) + east},{SOUTH + 1500 * (index // 3) + north}"
        for week in range(1, 13):
            eggs = (
                99_999 if (index, week) == (1, 2) else chance.randint(5, 15) * (1 if index else 30)
            )
            lines.append(f"Resident{index},{place},2024-W{week:02},{eggs}")
    (home / "traps.csv").write_text("\n".join(lines))
    weather = json.dumps(str(REPOSITORY / "sample_gis/weather.csv"))
    pipeline = f'traps = {{ path = "traps.csv", crs = "EPSG:32723" }}\nweather.path = {weather}\n'
    (home / "p.toml").write_text(pipeline)
    return run(home / "p.toml", home / "out", *settings)


def payload(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text(), re.S)[1])


def geometry(page):
    """What the page holds of where things are: all but the values, and a picture's outline."""

    def outline(picture):
        return (np.array(Image.open(io.BytesIO(base64.b64decode(picture)))) > 0).tolist()

    data = payload(page)
    for layer in [layer for one in data["maps"] for layer in one["layers"]]:
        layer.pop("values", None), layer.pop("key", None)
        for pane in layer.get("panes", []):
            pane["steps"] = [picture and outline(picture) for picture in pane["steps"]]
    return [
        data["maps"],
        data["places"]["points"],
        re.findall(r'data-at="[^"]*"', page.read_text()),
    ]


def test_it_does_not_show_where_in_its_square_a_trap_stands(tmp_path):
    one, other = (
        survey(tmp_path / name, [offset] * 9) for name, offset in [("a", (15, 85)), ("b", (80, 20))]
    )
    assert geometry(one / "report.html") == geometry(other / "report.html")
    assert "true" in json.dumps(geometry(one / "report.html")[0][-1]["layers"])
    assert geometry(one / "traps.html") != geometry(other / "traps.html")


def test_it_names_no_trap_and_no_folder(tmp_path):
    for header, name in [("nome", "Resident"), ("unknown", f"at {WEST // 10_000}")]:
        out = survey(tmp_path / f"private-{header}", [(15, 85)] * 9, header=header)
        report, traps = ((out / page).read_text() for page in ["report.html", "traps.html"])
        assert name in traps.split('id="warnings"')[1] and "only in traps.html" in report
        assert name not in report and "geo:2" not in report and "geo:-" not in report
        with zipfile.ZipFile(out / "report.xlsx") as book:
            cells = book.read("xl/sharedStrings.xml").decode()
        assert "traps.csv, line" in cells
        assert not any("private-" in text for text in [report, traps, cells])


def test_it_does_not_say_which_small_tracts_have_a_trap(tmp_path):
    def square(name, west, south):
        ring = [[west + x, south + y] for x, y in [(0, 0), (60, 0), (60, 60), (0, 60), (0, 0)]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"tract": name}, "geometry": shape}

    corners = [(WEST + 1500 * (n % 3), SOUTH + 1500 * (n // 3)) for n in range(9)]
    blocks = [
        square(f"{name}{n}", west + east, south)
        for n, (west, south) in enumerate(corners)
        for name, east in [("with", 0), ("without", 60)]
    ]
    (tmp_path / "blocks.geojson").write_text(json.dumps({"features": blocks}))
    tracts = [f"tracts.path={tmp_path / 'blocks.geojson'}", "tracts.crs=EPSG:32723"]
    out = survey(tmp_path / "a", [(30, 30)] * 9, *tracts)
    report, traps = ((out / page).read_text() for page in ["report.html", "traps.html"])
    assert "with0" in traps.split('id="counts"')[0]
    assert "with0" not in report.split('id="tracts"')[0] and "under a hectare are listed" in report
    rows = re.findall(r"<tr data-place.*?</th>(.*?)</tr>", report.split("<template>")[1])
    blanks = {tuple(cell == "–" for cell in re.findall(r"<td>([^<]*)", row)[:2]) for row in rows}
    assert len(rows) == 18 and blanks == {(True, True)} and "own traps" not in "".join(rows)
    data = payload(out / "report.html")
    assert not any(data["places"]["series"]["observed"]["values"])
    assert not any(mark["labels"] for chart in data["charts"] for mark in chart["marks"])
