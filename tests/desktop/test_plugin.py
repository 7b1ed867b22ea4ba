"""The plugin's algorithms, run as a script would run them."""

import json
import sys
from pathlib import Path

import frames
import pytest
from conftest import CONTROL, PLANNED, REPOSITORY, SAMPLE, run, table
from plugin_fixtures import SHORT, Log, layer, started  # noqa: F401
from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant


def test_a_pipeline_runs_with_progress_and_loads_its_series_once(processing, project, tmp_path):
    out, log = tmp_path / "mapas de São Paulo", Log()
    settings = "output.frames=true\n\ndensity.radius=50"
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(out), "SETTINGS": settings}
    results = processing.run("ovimap:run_pipeline", parameters, feedback=log)
    assert results["REPORT"] == str(out / "report.html") and (out / "report.html").exists()
    assert log.stages == list(sys.modules["ovimap.program"].STAGES)[:6]
    assert log.percents == sorted(log.percents) and len(set(log.percents)) > 10
    assert ["density.radius" in warning for warning in log.warnings] == [True]
    shown = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    assert shown[2:-1] == [
        "Areas",
        "Streets",
        "Tracts to visit first",
        "Traps to visit first",
        "Hotspots",
        "Expected eggs, times the average trap's",
    ]
    assert not any(frames.each_frame(project))
    frames.tick(project, "Modelled eggs")
    assert "Hotspots" not in [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    assert frames.each_frame(project) == [[f"eggs/{w['week']}"] for w in table(out / "series.csv")]

    processing.run("ovimap:run_pipeline", {**parameters, "SETTINGS": SHORT})
    frames.tick(project, "Modelled eggs")
    assert frames.each_frame(project) == [[f"eggs/2025-W{n:02}"] for n in range(8, 12)]
    layers = project.mapLayers().values()
    assert all(layer.isValid() for layer in layers)
    kinds = [layer.renderer().type() for layer in layers if layer.providerType() == "gdal"]
    assert kinds == ["singlebandpseudocolor"] * 14


def test_open_layers_give_what_their_files_give(processing, project, tmp_path):
    parameters = {
        "TRAPS": layer(project, "traps.shp"),
        "COUNTS": layer(project, "counts.csv"),
        "TRACTS": layer(project, "tracts.geojson"),
        "TRACT_ID": "tract",
        "WEATHER": layer(project, "weather.csv"),
        "TITLE": 'a "b" \\ c',
        "LANGUAGE": 2,
        "FORECAST": 1,
        "OUTPUT": str(tmp_path / "layers"),
    }
    processing.run("ovimap:map_layers", parameters)
    run(SAMPLE, tmp_path / "files", "forecast.weeks=1")
    for name in ["series.csv", "tracts.csv"]:
        assert table(tmp_path / "layers" / name) == table(tmp_path / "files" / name)
    assert project.layerTreeRoot().children()[0].name() == 'Huevos de Aedes: a "b" \\ c'


def test_a_selection_is_heeded_and_the_weather_may_be_a_file(processing, project, tmp_path):
    traps = layer(project, "traps.geojson")
    traps.selectByIds(sorted(traps.allFeatureIds())[:12])
    parameters = {
        "TRAPS": QgsProcessingFeatureSourceDefinition(traps.id(), True),
        "COUNTS": layer(project, "counts.csv"),
        "SETTINGS": SHORT,
        "LOAD": False,
        "OUTPUT": str(tmp_path),
    }
    with pytest.raises(QgsProcessingException, match="weather once"):
        processing.run("ovimap:map_layers", parameters)
    weather = str(REPOSITORY / "sample_gis/weather.csv")
    processing.run("ovimap:map_layers", {**parameters, "WEATHER_FILE": weather})
    assert json.loads((tmp_path / "run.json").read_text())["counts"]["used"]["traps"] == 12
    assert len(project.mapLayers()) == 2


def test_unused_columns_do_no_harm_and_messages_name_the_layer(processing, project, tmp_path):
    fields = ["fid", "geom", "Obs", "OBS", "week", "eggs"]
    uri = "Point?crs=EPSG:4326" + "".join(f"&field={name}:string" for name in fields)
    traps = QgsVectorLayer(uri, "Ovos/2024", "memory")
    for week, eggs in [("2024-W01", "5"), ("2024-W02", "-1")]:
        feature = QgsFeature(traps.fields())
        feature.setAttributes(["a", "b", "c", "d", week, eggs])
        feature.setGeometry(QgsGeometry.fromWkt("POINT (-43.26 -22.87)"))
        traps.dataProvider().addFeature(feature)
    weather = str(REPOSITORY / "sample_gis/weather.csv")
    parameters = {"TRAPS": traps, "WEATHER_FILE": weather, "OUTPUT": str(tmp_path)}
    processing.run("ovimap:map_layers", parameters)
    [negative] = table(tmp_path / "left_out.csv")
    assert negative["source"] == "traps (Ovos_2024).gpkg, feature 2"


def test_cancel_stops_the_program_and_leaves_no_results(processing, project, tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 0 and log.cancel())
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(tmp_path), "SETTINGS": "grid.cell=0.5"}
    assert processing.run("ovimap:run_pipeline", parameters, feedback=log) == {}
    assert not (tmp_path / "run.json").exists() and not project.mapLayers()
    # The folder's lock would refuse this if the first run were still alive.
    run(SAMPLE, tmp_path, SHORT)


def test_bad_input_gives_the_programs_own_message(processing, project, tmp_path):
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(tmp_path), "SETTINGS": "grid.cel=5"}
    with pytest.raises(QgsProcessingException, match="Did you mean grid.cell"):
        processing.run("ovimap:run_pipeline", parameters)


def test_a_check_says_what_was_read_and_makes_nothing(processing, project, tmp_path):
    log, out = Log(), tmp_path / "maps"
    shared = {"CHECK_ONLY": True, "OUTPUT": str(out), "SETTINGS": "density.radius=50"}
    layers = {"TRAPS": "traps.shp", "COUNTS": "counts.csv", "WEATHER": "weather.csv"}
    inputs = {name: layer(project, file) for name, file in layers.items()}
    for name, own in [("run_pipeline", {"PIPELINE": str(SAMPLE)}), ("map_layers", inputs)]:
        results = processing.run(f"ovimap:{name}", {**shared, **own}, feedback=log)
        assert list(results) == ["CHECK"] and results["CHECK"] == log.summaries[-1]
        assert "40 traps, 2928 readings" in results["CHECK"] and str(out) in results["CHECK"]
    assert ["density.radius" in warning for warning in log.warnings] == [True, True]
    assert not out.exists() and len(project.mapLayers()) == 3


def test_the_sample_is_written_mapped_and_opened_with_its_inputs(processing, project, tmp_path):
    home, log = tmp_path / "exemplo de São João", Log()
    parameters = {"OUTPUT": str(home), "LANGUAGE": 1, "SETTINGS": SHORT}
    processing.run("ovimap:sample", parameters)
    results = processing.run("ovimap:sample", parameters, feedback=log)
    assert results["OUTPUT"] == str(home) and Path(results["PIPELINE"]).exists()
    assert results["REPORT"] == str(home / "out/sample/report.html")
    check, summary = log.summaries
    assert check.startswith("Columns") and "Results" in summary
    inputs, maps = project.layerTreeRoot().children()
    assert [node.name() for node in inputs.children()] == ["traps", "counts", "tracts", "weather"]
    assert maps.name().startswith("Ovos de Aedes") and not inputs.isVisible()
    assert all(own.isValid() for own in project.mapLayers().values())


def test_a_plan_passes_over_the_selected_actions_and_loads_its_routes(
    processing, project, tmp_path
):
    parameters = {"PIPELINE": str(CONTROL), "VISITS": 4, "TEAMS": 2, "BY": 1}
    parameters["OUTPUT"] = str(tmp_path / "plano da semana")

    def tracts(**more):
        results = processing.run("ovimap:control_plan", {**parameters, **more})
        return [stop["tract"] for stop in table(Path(results["OUTPUT"]) / "plan.csv")]

    first = tracts()
    actions = layer(project, "tracts.geojson")
    actions.addExpressionField("to_date('2025-03-14')", QgsField("start", QVariant.Date))
    actions.selectByExpression(f"tract = '{first[0]}'")
    second = tracts(ACTIONS=QgsProcessingFeatureSourceDefinition(actions.id(), True))
    assert len(second) == 4 and set(first) - set(second) == {first[0]}
    [group] = project.layerTreeRoot().findGroups()
    loaded = [node.layer() for node in group.findLayers()]
    assert [(own.name(), own.featureCount(), own.renderer().type()) for own in loaded] == [
        (name, count, "categorizedSymbol")
        for name, count in [("stops", 4), ("routes", 2), ("tracts", 4)]
    ]


def test_the_impact_of_a_table_of_actions_is_the_planted_one(processing, project, tmp_path):
    parameters = {"PIPELINE": str(CONTROL), "WEEKS": 3, "OUTPUT": str(tmp_path)}
    results = processing.run(
        "ovimap:control_impact", {**parameters, "ACTIONS": layer(project, "actions.csv")}
    )
    rows = table(tmp_path / "impact.csv")
    assert float(rows[0]["low"]) < -0.6 < float(rows[0]["high"]) < 0 and rows[-1]["week"] == "3"
    assert Path(results["REPORT"]).exists() and Path(results["LAYERS"]).exists()
    [group] = project.layerTreeRoot().findGroups()
    assert [node.name() for node in group.findLayers()] == ["traps", "actions"]
    with pytest.raises(QgsProcessingException, match="the day on which each action starts"):
        processing.run(
            "ovimap:control_impact", {**parameters, "ACTIONS": layer(project, "traps.shp")}
        )


def test_a_simulation_and_a_network_load_their_styled_layers(processing, project, tmp_path):
    def loaded(algorithm, **parameters):
        project.layerTreeRoot().removeAllChildren()
        parameters.update(PIPELINE=str(CONTROL), OUTPUT=str(tmp_path / algorithm))
        processing.run(f"ovimap:{algorithm}", parameters)
        [group] = project.layerTreeRoot().findGroups()
        return {node.name(): node.layer() for node in group.findLayers()}

    (tmp_path / "planned.csv").write_text(PLANNED)
    layers = loaded("control_simulate", ACTIONS=str(tmp_path / "planned.csv"))
    assert layers["actions"].featureCount() == 2
    assert layers["tracts"].renderer().type() == "graduatedSymbol"
    assert min(tract["averted"] for tract in layers["tracts"].getFeatures()) > 0

    layers = loaded("network", ADD=3, CANDIDATES=layer(project, "traps.shp"))
    assert list(layers) == ["add", "kept", "doubt_after", "doubt_before"]
    assert layers["add"].featureCount() == 3 and layers["add"].labelsEnabled()
    assert loaded("network", DROP=5)["kept"].featureCount() == 35


def test_cases_load_as_a_styled_layer_and_lead_a_plan_unless_told(processing, project, tmp_path):
    results = processing.run(
        "ovimap:risk", {"PIPELINE": str(SAMPLE), "OUTPUT": str(tmp_path / "a")}
    )
    [risk] = project.mapLayersByName("risk")
    assert results["REPORT"].endswith("risk.html") and risk.featureCount() == 10
    assert risk.renderer().classAttribute() == "next_incidence"
    for eggs_alone in [False, True]:
        parameters = {"PIPELINE": str(SAMPLE), "AIM": eggs_alone, "OUTPUT": str(tmp_path / "b")}
        processing.run("ovimap:control_plan", parameters)
        assert ("expected_cases" in table(tmp_path / "b/plan.csv")[0]) != eggs_alone


def test_a_batch_by_a_column_loads_its_towns(processing, project, tmp_path):
    parameters = {"PIPELINE": str(SAMPLE), "BY": "bairro", "SETTINGS": SHORT}
    results = processing.run("ovimap:batch", {**parameters, "OUTPUT": str(tmp_path / "out")})
    [towns] = project.mapLayersByName("towns")
    assert results["REPORT"].endswith("index.html") and towns.featureCount() == 5


def test_the_bulletin_of_a_chosen_week_loads_its_areas(processing, project, tmp_path):
    parameters = {"PIPELINE": str(CONTROL), "WEEK": "2025-W02", "OUTPUT": str(tmp_path / "out")}
    assert processing.run("ovimap:bulletin", parameters)["REPORT"].endswith("bulletin.html")
    [areas] = project.mapLayersByName("areas")
    assert [area["last_week"] for area in areas.getFeatures()] == ["2025-W02"] * 5
