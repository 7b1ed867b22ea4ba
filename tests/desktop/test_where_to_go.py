"""Where to go in the next four weeks, in the report, the project and the summary."""

import itertools
import math
import re
import shutil
import statistics
import subprocess

import frames
import pytest
from conftest import OVIMAP, REPOSITORY, SAMPLE, run, run_with_counts, table, traps_of
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRenderContext
from qgis.PyQt.QtCore import QSize

COUNTS = REPOSITORY / "sample_gis/counts.csv"
RECENT = ["2025-W08", "2025-W09", "2025-W10", "2025-W11"]
TRACTS = "#visit .pair tbody"
TRAPS = "#visit > .table tbody"
PAST = "Expected high from its past"
NEXT = "Where to go in the next four weeks: 2025-W12 – 2025-W15"


def by_forecast(rows):
    return sorted(rows, key=lambda row: -float(row["next_ratio"] or 0))


def recent_eggs(traps):
    rows = [row for row in table(COUNTS) if row["week"] in RECENT and row["eggs"]]
    return [int(row["eggs"]) for row in rows if row["trap"] in traps]


def opened(project, folder):
    assert project.read(str(folder / "project.qgs"))
    return project


def drawn(layer):
    """The features that get a symbol, each with its colour."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.setExpressionContext(layer.createExpressionContext())
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found += [(feature, s.color().name()) for s in renderer.symbolsForFeature(feature, context)]
    renderer.stopRender(context)
    return found


def test_the_report_lists_the_leading_tract_and_its_counts(browser, sample):
    page, top = browser.open(sample / "report.html"), by_forecast(table(sample / "tracts.csv"))[0]
    assert page.one("#visit h2").text == "Where to go in the next four weeks"
    assert "2025-W12 to 2025-W15 (16 Mar 2025 to 12 Apr 2025)" in page.one("#visit").text
    assert page.texts(f"{TRACTS} button")[0] == f"{top['tract']} · {top['area']}"

    ratio, low, high, chance = (
        float(top[f"next_{name}"]) for name in ["ratio", "low", "high", "hot_probability"]
    )
    everywhere = traps_of(sample)
    traps = [trap["trap"] for trap in everywhere if trap["tract"] == "S01"]
    eggs, hottest = max((statistics.mean(recent_eggs([trap])), trap) for trap in traps)
    mean = statistics.mean(recent_eggs(traps))
    cells = page.texts(f"{TRACTS} tr:first-child td")
    assert cells[:2] == [f"{ratio:.1f}×{low:.1f} – {high:.1f}", f"{chance:.0%}"]
    assert cells[2] == f"{mean:.0f}{len(traps)} traps"
    area = statistics.mean(recent_eggs([trap["trap"] for trap in everywhere]))
    assert f"The whole area had {area:.1f}." in page.one("#visit").text
    own = browser.open(sample / "traps.html").texts(f"{TRACTS} tr:first-child td")
    assert own[2] == f"{cells[2]}; highest: {hottest} ({eggs:.0f})"


def test_single_traps_are_listed_by_forecast(browser, sample):
    listed = browser.open(sample / "traps.html").texts(f"{TRAPS} button")
    assert listed[:2] == [trap["trap"] for trap in by_forecast(traps_of(sample))[:2]]


def test_a_new_focus_leads_and_the_table_lists_the_hotspots_of_the_file(browser, odd):
    page = browser.open(odd / "report.html")
    assert page.texts(f"{TRACTS} button")[0] == "S09"
    assert page.texts(f"{TRACTS} th small")[0].startswith("Alto agora, sem sinal")
    page.one("#tracts [type=checkbox]").click()
    hotspots = [row["tract"] for row in table(odd / "tracts.csv") if row["hotspot"] != "none"]
    assert sorted(page.texts("#tracts tbody th")) == sorted(hotspots)


def test_the_map_shows_the_forecast_or_its_doubt_in_the_keys_colours(browser, sample):
    page, tracts = browser.open(sample / "report.html"), table(sample / "tracts.csv")
    for index, column in enumerate(["next_ratio", "next_hot_probability"]):
        page.all("#visit [type=radio]")[index].click()
        layer, key = page.all("#visit .choropleth")[index], page.all("#visit .key")[index]
        assert not page.all("#visit .key")[1 - index].is_displayed() and key.is_displayed()
        assert page.each("#visit .choropleth", "e.style.display")[1 - index] == "none"
        breaks = [float(label.split()[-1]) for label in key.text.splitlines()[1:-2]]
        swatches = key.find_elements("css selector", "i")
        for tract, area in zip(tracts, layer.find_elements("css selector", "path"), strict=True):
            swatch = swatches[sum(float(tract[column]) > top for top in breaks)]
            assert area.get_dom_attribute("fill") in swatch.get_dom_attribute("style")


def test_each_place_has_a_pin_of_its_own_and_its_row_moves_the_map(browser, tainan):
    page = browser.open(tainan / "traps.html", width=360)
    assert sorted(page.texts("#visit .pins .pin")) == sorted(
        [*map(str, range(1, 11)), *"ABCDEFGHIJ"]
    )
    pins = [pin.rect for pin in page.all("#visit .pins rect")]
    for a, b in itertools.combinations(pins, 2):
        assert math.hypot(a["x"] - b["x"], a["y"] - b["y"]) >= 20
    whole = page.one("#visit .scale").text
    page.one(f"{TRACTS} button").click()
    assert page.one("#visit .scale").text != whole and "1" in page.texts("#visit .pins .pin")


def with_first_tract(sample, folder, change):
    """Runs the sample with `change(week, eggs)` as S01's counts. Also gives its traps."""
    own = {trap["trap"] for trap in traps_of(sample) if trap["tract"] == "S01"}
    lines = ["trap,week,eggs"]
    for row in table(COUNTS):
        if row["eggs"]:
            eggs = change(row["week"], int(row["eggs"])) if row["trap"] in own else row["eggs"]
            lines.append(f"{row['trap']},{row['week']},{eggs}")
    return run_with_counts(folder, lines), own


@pytest.mark.parametrize("since", ["2024-W40", "2025-W06"])
def test_a_tract_whose_traps_are_no_longer_read_is_not_ranked(chromium, sample, tmp_path, since):
    out, gone = with_first_tract(
        sample, tmp_path, lambda week, eggs: 5 * eggs if week < since else ""
    )
    assert by_forecast(table(out / "tracts.csv"))[0]["tract"] == "S01"
    assert not {"S01", *gone} & set(chromium.open(out / "traps.html").texts("#visit tbody button"))


def test_a_place_that_is_listed_for_its_past_is_not_called_hot_now(chromium, sample, tmp_path):
    assert PAST not in chromium.open(sample / "traps.html").one("#visit").text
    # The tract was far above the rest until it went unread, but for one week of low counts.
    low = int(statistics.median(recent_eggs({trap["trap"] for trap in traps_of(sample)})) / 2)

    def change(week, eggs):
        return 8 * eggs if week < RECENT[0] else low if week == RECENT[0] else ""

    out, own = with_first_tract(sample, tmp_path, change)
    page = chromium.open(out / "traps.html")
    reasons = dict(
        zip(page.texts("#visit tbody button"), page.texts("#visit th small"), strict=True)
    )
    reasons = {name.split(" · ")[0]: reason for name, reason in reasons.items()}
    marked = {name for name, reason in reasons.items() if reason.startswith(PAST)}
    assert "S01" in marked and marked & own and marked <= {"S01", *own}
    for by in ["trap", "tract"]:
        files = [f"--set=traps.counts={tmp_path / 'counts.csv'}", "--out", tmp_path / by]
        files.append("--aim=eggs")
        plan = [OVIMAP, "control", "plan", SAMPLE, f"--by={by}s", "--visits=10", *files]
        subprocess.run(plan, check=True)
        planned = {stop[by]: stop["reason"] for stop in table(tmp_path / by / "plan.csv")}
        both = planned.keys() & reasons.keys()
        assert both and all(planned[name] == reasons[name] for name in both)


def test_a_threshold_that_a_whole_flat_town_passes_singles_out_no_tract(chromium, flat, tmp_path):
    counts = f"traps.counts={flat.parent / 'counts.csv'}"
    out = run(SAMPLE, tmp_path, counts, "hotspots.threshold=2.5", "output.last_weeks=1")
    text = chromium.open(out / "report.html").one("#visit").text
    assert "A place is hot above 2.5 eggs per trap per week." in text
    assert "No place stands out" in text and "lasting 10, new 0, fading 0" in text


def test_a_flat_town_sends_no_one_anywhere(chromium, project, flat):
    page = chromium.open(flat / "report.html")
    assert "No place stands out" in page.one("#visit").text
    assert page.texts("#visit .pin") == []
    assert drawn(opened(project, flat).mapLayer("ovimap_hotspot_classes")) == []
    assert not [name for name in project.mapLayers() if name.startswith("ovimap_first")]


def test_the_summary_names_the_first_places_and_the_new_files(tmp_path):
    command = [OVIMAP, "run", SAMPLE, "--out", tmp_path, "--set=output.last_weeks=1"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    tract, trap = by_forecast(table(tmp_path / "tracts.csv"))[0], by_forecast(traps_of(tmp_path))[0]
    assert "Go to     in 2025-W12 to 2025-W15" in said
    said = re.sub(r" · [^:(\n]*[^ :(\n]", "", said)
    assert f"S01: {float(tract['next_ratio']):.1f}× (90%: {float(tract['next_low']):.1f} to" in said
    assert f"single traps: {trap['trap']} ({trap['next_ratio']:.1f}×)" in said
    assert "hotspots/   1 weekly map" in said and "trap_weeks.csv" in said


def test_the_project_opens_on_the_places_that_the_report_lists(chromium, project, sample):
    page = chromium.open(sample / "traps.html")
    during = frames.ranges(opened(project, sample))[0]
    assert frames.title(project, during) == NEXT and not any(frames.each_frame(project))
    for kind, listed in [("tract", TRACTS), ("trap", TRAPS)]:
        layer = project.mapLayer(f"ovimap_first_{kind}s")
        label, context = layer.labeling().settings(), layer.createExpressionContext()
        marked = {}
        for feature, _ in drawn(layer):
            context.setFeature(feature)
            marked[label.getLabelExpression().evaluate(context)] = feature[kind]
        rows = zip(page.texts(f"{listed} .pin"), page.texts(f"{listed} button"), strict=True)
        assert marked == {pin: name.split(" · ")[0] for pin, name in rows} != {}

    layer = project.mapLayer("ovimap_next_ratio")
    settings = QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers()[6:])
    settings.setDestinationCrs(project.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(400, 400))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    for tract in layer.getFeatures():
        pixel = settings.mapToPixel().transform(tract.geometry().pointOnSurface().asPoint())
        colour = job.renderedImage().pixelColor(int(pixel.x()), int(pixel.y()))
        shade = 1 + sum(tract["next_ratio"] > top for top in [0.5, 0.8, 1.2, 1.5, 2, 3])
        swatch = page.one(f"#visit .key li:nth-child({shade}) i").get_dom_attribute("style")
        assert colour.name() in swatch


def test_the_project_outlines_the_hotspots(project, odd):
    outlined = drawn(opened(project, odd).mapLayer("ovimap_hotspot_classes"))
    hotspots = [row for row in table(odd / "tracts.csv") if row["hotspot"] != "none"]
    assert [tract["hotspot"] for tract, _ in outlined] == [row["hotspot"] for row in hotspots]
    assert "S09" in [tract["tract"] for tract, _ in outlined]


def test_the_maps_of_doubt_show_alone_and_in_their_own_weeks(project, sample):
    frames.tick(opened(project, sample), "Chance of being hot: 2025-W11 – 2025-W13")
    assert frames.each_frame(project) == [[]] * 77 + [[f"hotspots/2025-W{n}"] for n in (11, 12, 13)]
    shader = project.mapLayer("ovimap_hotspots_2025_W12").renderer().shader()
    labels = [item.label for item in shader.rasterShaderFunction().colorRampItemList()]
    assert labels[::5] == ["≤ 0.1 probability", "> 0.9"]

    frames.tick(project, "Lasting level")
    assert frames.each_frame(project)[0] == ["density/lasting"]
    project.layerTreeRoot().findLayer("ovimap_density_lasting_high").setItemVisibilityChecked(True)
    assert frames.each_frame(project)[0] == ["density/lasting_high"]


def kept_by_a_density_run(project, pipeline, out, *settings):
    command = [OVIMAP, "run", pipeline, "--out", out, "--until", "density"]
    subprocess.run([*command, *(f"--set={setting}" for setting in settings)], check=True)
    layers = opened(project, out).mapLayers()
    assert "ovimap_capacity" in layers and all(layer.isValid() for layer in layers.values())
    return layers


@pytest.mark.parametrize("is_local", [True, False])
def test_only_tables_with_a_forecast_give_a_map_of_it(project, tmp_path, is_local):
    short = "period.start=2025-01-05"
    run(SAMPLE, tmp_path, short)
    if not is_local:
        run(SAMPLE, tmp_path, short, "fit.local=false")
    layers = kept_by_a_density_run(project, SAMPLE, tmp_path, short)
    for name in ["next_ratio", "hotspots_2025_W11", "density_lasting_low"]:
        assert (f"ovimap_{name}" in layers) == is_local
    assert frames.each_frame(project)[0] == ([] if is_local else ["eggs/2025-W02"])


def test_the_first_releases_tables_give_a_project_of_the_weeks(project, tmp_path):
    stored = REPOSITORY / "tests/files/version1"
    shutil.unpack_archive(stored / "folders.zip", tmp_path)
    layers = kept_by_a_density_run(project, stored / "pipeline.toml", tmp_path / "out")
    assert "ovimap_next_ratio" not in layers
    assert frames.each_frame(project)[0] == ["eggs/2024-W02"]
