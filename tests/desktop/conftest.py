"""Runs of ovimap on the synthetic sample, for the tests in real QGIS and browsers."""

import csv
import itertools
import json
import os
import random
import shutil
import subprocess
import time
from pathlib import Path

import pytest

# Before QGIS starts: a zone far from UTC, with summer time.
os.environ["TZ"] = "America/Santiago"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
time.tzset()

REPOSITORY = Path(__file__).resolve().parents[2]
TARGET = REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target")
OVIMAP = TARGET / "debug" / "ovimap"
SAMPLE = REPOSITORY / "pipelines" / "sample.toml"
CONTROL = REPOSITORY / "pipelines" / "sample_control.toml"

ODD_NAMES = {
    "S01": "<script>alert(1)</script>",
    "S02": 'A&B "x"',
    "S03": "=1+1",
    "S04": "330455705060001",
    "S05": "São {tract} [% 1+1 %]",
    "S06": "007",
}
ODD_TITLE = '</title><b>"Q&A" [% 2*3 %] {{ 7 }}'
# Metres east and north, traps along a side, and eggs.
TOWNS = {"main": (0, 0, 6, 20), "east": (30_000, 0, 3, 90), "north": (0, 20_000, 2, 5)}
PLANNED = "tract,start,action\nS01,2025-03-17,larvicide\nS09,2025-03-24,source reduction\n"
PRIVATE = ["Rua Secreta", "Maria Privada"]


def run(pipeline, out, *settings):
    arguments = [f"--set={setting}" for setting in settings]
    subprocess.run([OVIMAP, "run", pipeline, "--out", out, *arguments], check=True)
    return out


def run_with_counts(home, lines):
    """The sample with these `lines` as its counts, which stay in `home` beside the output."""
    (home / "counts.csv").write_text("\n".join(lines))
    return run(SAMPLE, home / "out", f"traps.counts={home / 'counts.csv'}", "output.last_weeks=1")


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def traps_of(folder):
    from osgeo import ogr

    layers = ogr.Open(str(folder / "tracts.gpkg"))
    return [trap.items() for trap in layers.GetLayer("traps")]


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """With a forecast, and moved after it was made."""
    home = tmp_path_factory.mktemp("sample")
    made = run(SAMPLE, home / "out", "forecast.weeks=2", "output.frames=true")
    return Path(shutil.move(made, home / "São João da Boa Vista"))


@pytest.fixture(scope="session")
def odd(tmp_path_factory):
    """In Portuguese, with awkward names, private columns, an unread week and a new focus in S09."""
    home = tmp_path_factory.mktemp("odd")
    source = REPOSITORY / "sample_gis"
    tracts = json.loads((source / "tracts.geojson").read_text())
    for feature in tracts["features"]:
        name = feature["properties"]["tract"]
        feature["properties"] = {"tract": ODD_NAMES.get(name, name), "agente": PRIVATE[1]}
    (home / "tracts.geojson").write_text(json.dumps(tracts))

    with open(home / "cases.csv", "w", encoding="utf-8", newline="") as file:
        weeks = itertools.product(ODD_NAMES.values(), range(1, 11))
        rows = [[name, f"2025-W{week:02}", week] for name, week in weeks]
        csv.writer(file).writerows([["tract", "week", "cases"], *rows])

    plain = run(SAMPLE, home / "plain", "period.start=2025-03-01")
    rising = {trap["trap"] for trap in traps_of(plain) if trap["tract"] == "S09"}
    lines = ["trap,week,eggs,endereco"]
    for row in table(source / "counts.csv"):
        rise = 5 if row["trap"] in rising and row["week"] >= "2025-W08" else 1
        if row["eggs"] and row["week"] != "2024-W10":
            lines.append(f"{row['trap']},{row['week']},{rise * int(row['eggs'])},{PRIVATE[0]}")
    (home / "counts.csv").write_text("\n".join([*lines, f"@gone,2024-W11,5,{PRIVATE[0]}"]))
    return run(
        SAMPLE,
        home / "out",
        f"tracts.path={home / 'tracts.geojson'}",
        f"traps.counts={home / 'counts.csv'}",
        f"report.title={ODD_TITLE}",
        "report.language=pt",
        "tracts.population=",
        f"cases.path={home / 'cases.csv'}",
    )


@pytest.fixture(scope="session")
def flat(tmp_path_factory):
    """Every trap has the same chances in every week."""
    home, chance = tmp_path_factory.mktemp("flat"), random.Random(1)
    lines = ["trap,week,eggs"]
    for trap, week in itertools.product(range(1, 41), range(1, 21)):
        lines.append(f"T{trap:02},2024-W{week:02},{round(chance.expovariate(1 / 30))}")
    return run_with_counts(home, lines)


@pytest.fixture(scope="session")
def towns(tmp_path_factory):
    """A town of 36 traps, a hot village 30 km east of it, and a village 20 km north."""
    home, chance = tmp_path_factory.mktemp("towns"), random.Random(1)
    lines = ["trap,x,y,week,eggs"]
    for name, (east, north, side, eggs) in TOWNS.items():
        for column, row, week in itertools.product(range(side), range(side), range(1, 13)):
            place = f"{670_000 + east + 300 * column},{7_470_000 + north + 300 * row}"
            count = round(eggs * (1 + column / side) * (1 + week / 6) * chance.uniform(0.7, 1.3))
            lines.append(f"{name}{column}{row},{place},2024-W{week:02},{count}")
    (home / "traps.csv").write_text("\n".join(lines))
    weather = json.dumps(str(REPOSITORY / "sample_gis/weather.csv"))
    pipeline = f'[traps]\npath = "traps.csv"\ncrs = "EPSG:32723"\n[weather]\npath = {weather}\n'
    (home / "towns.toml").write_text("version = 1\n" + pipeline)
    return run(home / "towns.toml", home / "out", "output.last_weeks=3", "output.frames=true")


@pytest.fixture(scope="session")
def tainan(tmp_path_factory):
    pipeline = REPOSITORY.parent / "shared/data/tainan/pipeline.toml"
    if not pipeline.exists():
        assert os.environ.get("OVIMAP_SHARED") != "required", f"{pipeline} is required"
        pytest.skip("no ../shared/data/tainan")
    out = run(pipeline, tmp_path_factory.mktemp("tainan"))
    yield out
    shutil.rmtree(out)


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    from qgis.core import QgsApplication

    # Kept for good: QGIS crashes if it ends before the objects that it made.
    QGIS.append(QgsApplication([], False, str(tmp_path_factory.mktemp("profile"))))
    QGIS[0].initQgis()
    return QGIS[0]


QGIS = []


@pytest.fixture
def project(qgis):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def started():
    """Gives a browser by its name, and starts it when it is first asked for."""
    import browser

    running = {}

    def named(name):
        running[name] = running.get(name) or getattr(browser, name)()
        return running[name]

    yield named
    for one in running.values():
        one.driver.quit()


@pytest.fixture(params=["Chromium", "Firefox"])
def browser(request, started):
    """Fails the test on any console message or request."""
    yield started(request.param)
    assert started(request.param).complaints() == []


@pytest.fixture
def chromium(started):
    """As `browser`, for a test of what a page says, which is the same in any."""
    yield started("Chromium")
    assert started("Chromium").complaints() == []
