"""project.qgs and the rasters' styles, in PyQGIS."""

import json
import subprocess

import frames
from conftest import ODD_NAMES, ODD_TITLE, OVIMAP, REPOSITORY, SAMPLE, run, table
from qgis.core import (
    QgsField,
    QgsLayoutExporter,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize, QVariant

# A place in the sample's hottest tract.
HOT = QgsPointXY(677985, 7469665)


def opened(project, folder):
    assert project.read(str(folder / "project.qgs"))
    return project


def animated(project, folder):
    return frames.tick(opened(project, folder), "Modelled eggs")


def shader(layer):
    return layer.renderer().shader().rasterShaderFunction()


def classes(layer):
    return [(i.value, i.color.name(), i.label) for i in shader(layer).colorRampItemList()]


def colour_at_hot(layer):
    value, found = layer.dataProvider().sample(HOT, 1)
    assert found
    return next(colour for top, colour, _ in classes(layer) if value <= top)


def test_every_layer_of_a_moved_folder_is_valid_and_placed(project, sample):
    layers = [
        own for own in opened(project, sample).mapLayers().values() if own.providerType() != "wms"
    ]
    assert project.crs().authid() == "EPSG:32723"
    assert {layer.source() for layer in layers if layer.providerType() == "gdal"} == {
        str(path) for path in sample.glob("*/*.tif")
    }
    for layer in layers:
        assert layer.isValid() and layer.source().startswith(str(sample)), layer.name()
        assert layer.crs() == project.crs() or not layer.isSpatial()
    assert set(project.layerTreeRoot().findLayerIds()) == set(project.mapLayers())
    assert project.readNumEntry("TemporalControllerWidget", "/NavigationMode") == (1, True)


def test_each_frame_shows_one_week_and_names_it(project, sample):
    series = table(sample / "series.csv")
    assert frames.each_frame(animated(project, sample)) == [[f"eggs/{w['week']}"] for w in series]
    for week, during in zip(series, frames.ranges(project), strict=True):
        layer = project.mapLayer("ovimap_eggs_" + week["week"].replace("-", "_"))
        assert frames.title(project, during) == layer.name()
        assert layer.name().startswith(week["week"])
        assert layer.name().endswith("forecast") == (week["kind"] == "forecast")


def test_the_observed_group_replaces_the_modelled_and_is_empty_in_an_unread_week(project, odd):
    frames.tick(opened(project, odd), "Contagens suavizadas")
    weeks = [week["week"] for week in table(odd / "series.csv")]
    expected = [[] if week == "2024-W10" else [f"observed/{week}"] for week in weeks]
    assert frames.each_frame(project) == expected


def test_a_frame_is_drawn_in_its_own_weeks_colour(project, sample):
    settings = QgsMapSettings()
    checked = animated(project, sample).layerTreeRoot().checkedLayers()
    settings.setLayers([layer for layer in checked if layer.providerType() == "gdal"])
    settings.setDestinationCrs(project.crs())
    settings.setExtent(QgsRectangle.fromCenterAndSize(HOT, 4, 4))
    settings.setOutputSize(QSize(9, 9))
    settings.setIsTemporal(True)
    drawn = set()
    for during in frames.ranges(project)[::8]:
        settings.setTemporalRange(during)
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        [name] = frames.rasters_shown(project, during)
        colour = job.renderedImage().pixelColor(4, 4).name()
        assert colour == colour_at_hot(QgsRasterLayer(str(sample / f"{name}.tif")))
        drawn.add(colour)
    assert len(drawn) >= 3


def test_all_weeks_share_the_legends_scale_even_when_opened_alone(project, sample):
    scale = classes(opened(project, sample).mapLayer("ovimap_density_mean"))
    assert len(scale) >= 7 and "eggs per trap per week" in scale[0][2]
    key = project.mapLayer("ovimap_legend").renderer().legendSymbolItems()
    assert [item.symbol().color().name() for item in key[:-1]] == [colour for _, colour, _ in scale]
    weekly = [layer for layer in project.mapLayers().values() if "-W" in layer.source()]
    weekly = [layer for layer in weekly if "/hotspots/" not in layer.source()]
    assert len(weekly) == 158
    for layer in weekly:
        assert classes(layer) == classes(QgsRasterLayer(layer.source())) == scale


def test_tracts_darken_with_capacity_and_keep_their_names(project, odd):
    layer = opened(project, odd).mapLayer("ovimap_capacity")
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    tracts = sorted(layer.getFeatures(), key=lambda tract: tract["capacity"])
    lightness = [renderer.symbolForFeature(tract, context).color().lightness() for tract in tracts]
    renderer.stopRender(context)
    assert lightness == sorted(lightness, reverse=True) and len(set(lightness)) >= 3
    assert set(ODD_NAMES.values()) <= {tract["tract"] for tract in tracts}
    title = project.layoutManager().layouts()[0].itemById("title").currentText()
    assert title == project.title() == f"Ovos de Aedes: {ODD_TITLE}"


def test_the_layout_prints_the_week_that_it_names(project, sample):
    layout = opened(project, sample).layoutManager().layoutByName("Modelled eggs")
    assert layout.itemById("scale").unitsPerSegment() > 0
    legend = layout.itemById("legend").model()
    assert legend.rowCount(legend.index(0, 0)) >= 7

    def printed():
        item, dpi = layout.itemById("map"), 60
        image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), dpi)
        place = item.mapToScene(item.mapToItemCoords(HOT.toQPointF())) * dpi / 25.4
        return layout.itemById("week").currentText(), image.pixelColor(place.toPoint()).name()

    def expect(week):
        layer = project.mapLayer("ovimap_eggs_" + week.replace("-", "_"))
        return f"Modelled eggs · {layer.name()}", colour_at_hot(layer)

    assert printed() == expect("2025-W11")
    atlas = layout.atlas()
    assert atlas.beginRender() and atlas.count() == 80 and atlas.seekTo(44)
    assert printed() == expect("2024-W30")
    assert expect("2024-W30")[1] != expect("2025-W11")[1]


def test_a_run_that_stops_early_leaves_a_project_of_the_maps_that_remain(project, tmp_path):
    run(SAMPLE, tmp_path, "period.start=2025-02-16", "forecast.weeks=1")

    def density(group, *settings):
        command = [OVIMAP, "run", SAMPLE, "--out", tmp_path, "--until", "density"]
        subprocess.run([*command, *(f"--set={setting}" for setting in settings)], check=True)
        layers = opened(project, tmp_path).mapLayers().values()
        assert all(layer.isValid() for layer in layers)
        return frames.each_frame(frames.tick(project, group))

    shown = density("Modelled eggs", "period.start=2025-03-02", "period.end=2025-03-22")
    assert shown == [["eggs/2025-W10"], ["eggs/2025-W11"], ["eggs/2025-W12"]]
    assert project.mapLayer("ovimap_eggs_2025_W12").name().endswith("forecast")
    assert project.mapLayer("ovimap_capacity").featureCount() == 10
    shown = density("Smoothed counts", "period.start=2025-03-09", "grid.cell=20")
    assert shown == [["observed/2025-W11"]] and not project.mapLayer("ovimap_next_ratio")


def test_opening_the_tracts_is_no_edit_but_a_new_column_is(project, tmp_path):
    def run_again(end):
        run(SAMPLE, tmp_path, "period.start=2024-01-01", f"period.end={end}")
        return [path.name for path in tmp_path.glob("*.edited-*.gpkg")]

    def tracts(name):
        return QgsVectorLayer(f"{tmp_path / name}|layername=tracts")

    run_again("2024-01-20")
    layer = tracts("tracts.gpkg")
    assert layer.startEditing() and list(layer.getFeatures()) and layer.rollBack()
    del layer
    assert run_again("2024-01-27") == []

    layer = tracts("tracts.gpkg")
    layer.startEditing()
    layer.addAttribute(QgsField("visited", QVariant.String))
    layer.changeAttributeValue(1, layer.fields().indexOf("visited"), "yes")
    assert layer.commitChanges()
    assert run_again("2024-02-03") == ["tracts.edited-1.gpkg"]
    del layer
    assert tracts("tracts.edited-1.gpkg").getFeature(1)["visited"] == "yes"
    assert "visited" not in tracts("tracts.gpkg").fields().names()


def test_the_frames_start_at_the_first_week_that_was_mapped(project, tmp_path):
    animated(project, run(SAMPLE, tmp_path, "output.last_weeks=2", "output.cog=true"))
    assert frames.each_frame(project) == [["eggs/2025-W10"], ["eggs/2025-W11"]]
    assert project.layoutManager().layoutByName("Smoothed counts").atlas().updateFeatures() == 2


def test_tainan_opens_with_one_week_a_frame(project, tainan):
    assert all(layer.isValid() for layer in animated(project, tainan).mapLayers().values())
    assert project.crs().authid() == "EPSG:32651"
    weeks = [[f"eggs/{week['week']}"] for week in table(tainan / "series.csv")]
    assert frames.each_frame(project) == weeks


def test_tracts_are_labelled_with_their_name_and_id(project, tmp_path):
    tracts = json.loads((REPOSITORY / "sample_gis/tracts.geojson").read_text())
    for feature, name in zip(tracts["features"], ["D'Ávila <b>", "", "S03"], strict=False):
        feature["properties"]["bairro"] = name
    path = tmp_path / "tracts.geojson"
    path.write_text(json.dumps(tracts))
    settings = [f"tracts.path={path}", "tracts.name=bairro", "output.last_weeks=1"]
    layer = opened(project, run(SAMPLE, tmp_path / "out", *settings)).mapLayer("ovimap_outlines")
    labelling, context = layer.labeling().settings(), layer.createExpressionContext()
    labels = []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        labels.append(labelling.getLabelExpression().evaluate(context))
    assert labelling.isExpression and labels[:3] == ["D'Ávila <b> (S01)", "S02", "S03"]
