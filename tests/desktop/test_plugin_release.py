"""The layers that read from the output folder: closed during a run, and back after it."""

import os
import re
from pathlib import Path
from unittest import mock

import pytest
from conftest import SAMPLE, run
from plugin_fixtures import DATA, SHORT, Log, layer, run_in_background, started  # noqa: F401
from qgis import utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QThread, QUrl, QVariant
from qgis.PyQt.QtXml import QDomDocument


def open_files(folder):
    """Those that QGIS holds, and that Windows would not let the program replace."""
    links = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    return sorted({link for link in links if link.startswith(f"{folder}/")})


class Watch(Log):
    """Notes the open files when the program starts its work, and then does `meanwhile`."""

    def __init__(self, folder, meanwhile=lambda: None):
        super().__init__()
        self.folder, self.meanwhile, self.held = folder, meanwhile, None

    def setProgressText(self, text):
        if self.held is None:
            self.held = open_files(self.folder)
            self.meanwhile()


@pytest.fixture
def out(tmp_path):
    return run(SAMPLE, tmp_path / "mapas de São João", SHORT)


def again(out, settings=SHORT, **more):
    # A run that changes nothing would end before it could be watched.
    settings += "\nfit.seed=2"
    return {"PIPELINE": str(SAMPLE), "OUTPUT": str(out), "SETTINGS": settings, **more}


def by_hand(project, out):
    """Layers as a user adds them: styled, filtered, joined, and one of them through a link."""
    (out.parent / "link").symlink_to(out)
    week = QgsRasterLayer(str(out.parent / "link/eggs/2025-W08.tif"), "my week")
    week.renderer().setOpacity(0.4)
    tracts = QgsVectorLayer(f"{out}/tracts.gpkg|layername=tracts", "my tracts")
    tracts.setSubsetString("tract != 'S01'")
    tracts.setOpacity(0.3)
    tracts.setCrs(QgsCoordinateReferenceSystem("EPSG:31983"))
    tracts.addExpressionField("2 * capacity", QgsField("double", QVariant.Double))
    tracts.setFieldAlias(1, "Setor")
    tracts.selectByExpression("tract = 'S02'")
    url = QUrl.fromLocalFile(str(out / "tracts.csv")).toEncoded().data().decode()
    rows = QgsVectorLayer(f"{url}?type=csv&geomType=none", "my table", "delimitedtext")
    project.addMapLayers([week, tracts, rows])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(rows)
    join.setJoinFieldName("tract")
    join.setTargetFieldName("tract")
    assert layer(project, "tracts.geojson").addJoin(join)


def state(project):
    def of(own):
        style = QDomDocument()
        own.exportNamedStyle(style)
        said = [own.isValid(), own.name(), own.source(), own.crs().authid()]
        if isinstance(own, QgsVectorLayer):
            names = own.fields().names()
            said += [[row["tract"] for row in own.getFeatures() if "tract" in names]]
            said += [names, own.featureCount(), own.selectedFeatureIds()]
        # Attributes come in no fixed order. QGIS forgets a ramp's ends, which classes do not use.
        words = re.split(r"[\s>/]+", re.sub(r'(min|max)imumValue="[^"]*"', "", style.toString()))
        return [*said, sorted(words)]

    return [(node.layerId(), of(node.layer())) for node in project.layerTreeRoot().findLayers()]


@pytest.mark.parametrize("ending", ["success", "failure", "cancel"])
def test_every_layer_is_closed_and_comes_back_as_it_was(processing, project, out, ending):
    assert project.read(str(out / "project.qgs"))
    by_hand(project, out)
    before = state(project)
    assert len(open_files(out)) > 10
    log = Watch(out, lambda: ending == "cancel" and log.cancel())
    if ending == "failure":
        (out / "frames").write_text("in the way")
    settings = f"{SHORT}\noutput.frames=true" if ending != "success" else SHORT
    succeeded = run_in_background("run_pipeline", again(out, settings, LOAD=False), project, log)
    assert succeeded == (ending == "success") and log.held == []
    assert state(project) == before


def test_a_script_that_fails_gets_its_layers_back(processing, project, out):
    processing.run("ovimap:run_pipeline", again(out))
    before, log = state(project), Watch(out)
    (out / "frames").write_text("in the way")
    with pytest.raises(QgsProcessingException):
        processing.run("ovimap:run_pipeline", again(out, "output.frames=true"), feedback=log)
    assert log.held == [] and state(project) == before


def test_a_project_saved_during_a_run_keeps_its_sources(processing, project, out, tmp_path):
    by_hand(project, out)
    log = Watch(out, lambda: project.write(str(tmp_path / "mine.qgs")))
    processing.run("ovimap:run_pipeline", again(out, LOAD=False), feedback=log)
    saved = QgsProject()
    assert saved.read(str(tmp_path / "mine.qgs"))
    assert [own.isValid() for own in saved.mapLayers().values()] == [True] * 4
    assert saved.mapLayersByName("my week")[0].renderer().opacity() == 0.4


def test_the_users_layers_outlive_the_group_and_show_the_new_results(processing, project, out):
    processing.run("ovimap:run_pipeline", again(out))
    [group], log = project.layerTreeRoot().findGroups(), Log()
    series = QgsVectorLayer(str(out / "series.csv"), "my series")
    gone = QgsRasterLayer(str(out / "eggs/2025-W08.tif"), "my week")
    for own in [series, gone]:
        group.addLayer(project.addMapLayer(own, False))
    assert series.featureCount() == 4
    elsewhere = out / ".." / out.name
    processing.run("ovimap:run_pipeline", again(elsewhere, "period.start=2025-02-23"), feedback=log)
    names = [node.name() for node in project.layerTreeRoot().children()]
    assert names == ["my series", "my week", "Aedes eggs: synthetic sample"]
    assert series.featureCount() == 3 and not gone.isValid()
    assert [line for line in log.warnings if "unavailable" in line][0].endswith(": my week.")


def test_unsaved_edits_are_kept_with_a_warning(processing, project, out):
    processing.run("ovimap:run_pipeline", again(out))
    [edited], log = project.mapLayersByName("Traps"), Log()
    untouched = layer(project, "series.csv", out)
    edited.setReadOnly(False)
    assert untouched.startEditing() and edited.startEditing()
    assert edited.deleteFeature(edited.allFeatureIds()[0])
    processing.run("ovimap:run_pipeline", again(out), feedback=log)
    assert edited.isModified() and project.layerTreeRoot().findLayer(edited.id())
    assert untouched.isEditable()
    assert sum("“Traps”" in line and "unsaved edits" in line for line in log.warnings) == 1


@pytest.mark.parametrize("as_path", [False, True])
def test_an_input_from_the_folder_is_read_before_it_is_closed(processing, project, out, as_path):
    source, log = f"{out}/tracts.gpkg|layername=tracts", Watch(out)
    parameters = {
        "TRAPS": str(DATA / "traps.shp"),
        "COUNTS": str(DATA / "counts.csv"),
        "WEATHER_FILE": str(DATA / "weather.csv"),
        "TRACTS": source if as_path else project.addMapLayer(QgsVectorLayer(source, "old")).id(),
        "SETTINGS": SHORT,
        "OUTPUT": str(out),
    }
    assert run_in_background("map_layers", parameters, project, log)
    assert log.held == [] and "10 tracts" in log.summaries[-1]
    assert all(own.isValid() for own in project.mapLayers().values())


def test_maps_that_are_being_drawn_are_stopped(processing, project, out, monkeypatch):
    canvas = mock.Mock(spec=QgsMapCanvas)
    iface = mock.Mock(thread=QThread.currentThread, mapCanvases=lambda: [canvas])
    monkeypatch.setattr(utils, "iface", iface)
    layer(project, "series.csv", out)
    log = Watch(out, lambda: log.summaries.append(canvas.stopRendering.call_count))
    processing.run("ovimap:run_pipeline", again(out, LOAD=False), feedback=log)
    assert log.summaries[1] == 1 and log.held == []
