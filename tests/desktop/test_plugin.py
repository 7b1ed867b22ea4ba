"""The Processing plugin, as unpacked from the zip that `make plugin` builds."""

import configparser
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import frames
import pytest
from conftest import CONTROL, OVIMAP, REPOSITORY, SAMPLE, run, table
from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

SHORT = "period.start=2025-02-16"


@pytest.fixture(scope="module")
def processing(qgis, tmp_path_factory):
    home = tmp_path_factory.mktemp("plugins")
    subprocess.run(["make", "plugin", f"PLUGIN={home}/plugin.zip"], cwd=REPOSITORY, check=True)
    zipfile.ZipFile(home / "plugin.zip").extractall(home)
    sys.path += [str(home), f"{qgis.pkgDataPath()}/python/plugins"]
    import ovimap
    import processing

    plugin = ovimap.classFactory(None)
    plugin.initProcessing()
    yield processing
    plugin.unload()


@pytest.fixture(autouse=True)
def on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", str(OVIMAP.parent), prepend=":")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.percents, self.stages, self.warnings = [], [], []
        self.progressChanged.connect(self.percents.append)

    def setProgressText(self, text):
        self.stages.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def layer(project, name):
    made = QgsVectorLayer(str(REPOSITORY / "sample_gis" / name), name)
    return project.addMapLayer(made)


def test_its_version_is_the_programs():
    metadata = configparser.ConfigParser()
    metadata.read(REPOSITORY / "qgis/ovimap/metadata.txt")
    said = subprocess.run([OVIMAP, "--version"], capture_output=True, text=True, check=True)
    assert said.stdout.split() == ["ovimap", metadata["general"]["version"]]


def test_a_pipeline_runs_with_progress_and_loads_its_series_once(processing, project, tmp_path):
    out, log = tmp_path / "mapas de São Paulo", Log()
    settings = "output.frames=true\n\ndensity.radius=50"
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(out), "SETTINGS": settings}
    results = processing.run("ovimap:run_pipeline", parameters, feedback=log)
    assert results["REPORT"] == str(out / "report.html") and (out / "report.html").exists()
    assert log.stages == list(sys.modules["ovimap.program"].STAGES)
    assert log.percents == sorted(log.percents) and len(set(log.percents)) > 10
    assert ["density.radius" in warning for warning in log.warnings] == [True]
    shown = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]
    assert shown[2:-1] == [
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
    assert kinds == ["singlebandpseudocolor"] * 13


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


def test_a_missing_program_is_explained_and_may_be_named(processing, tmp_path, monkeypatch):
    from processing.core.ProcessingConfig import ProcessingConfig

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(tmp_path), "SETTINGS": SHORT}
    with pytest.raises(QgsProcessingException, match="not found.*make install"):
        processing.run("ovimap:run_pipeline", parameters)
    monkeypatch.setattr(ProcessingConfig.settings["OVIMAP_PROGRAM"], "value", str(OVIMAP))
    processing.run("ovimap:run_pipeline", {**parameters, "LOAD": False})
    assert (tmp_path / "run.json").exists()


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

    layers = loaded("control_simulate", ACTIONS=layer(project, "actions.csv"))
    assert layers["actions"].featureCount() == len(table(REPOSITORY / "sample_gis/actions.csv"))
    assert layers["tracts"].renderer().type() == "graduatedSymbol"
    assert min(tract["averted"] for tract in layers["tracts"].getFeatures()) > 0

    layers = loaded("network", ADD=3, CANDIDATES=layer(project, "traps.shp"))
    assert list(layers) == ["add", "kept", "doubt_after", "doubt_before"]
    assert layers["add"].featureCount() == 3 and layers["add"].labelsEnabled()
    assert loaded("network", DROP=5)["kept"].featureCount() == 35
