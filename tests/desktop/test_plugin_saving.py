"""The pipeline file that "Map ovitrap counts" saves for next week."""

import shutil
import tomllib
import zipfile

import pytest
from conftest import run, table
from osgeo import gdal
from plugin_fixtures import DATA, SHORT, Log, algorithm, layer, started  # noqa: F401
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QVariant


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(DATA, tmp_path / "dados de São João")


@pytest.fixture
def save(processing, project, data, tmp_path):
    """Gives the saved keys and the warnings."""

    def save(**parameters):
        log, file = Log(), tmp_path / "city.toml"
        usual = {
            "TRAPS": str(data / "traps.shp"),
            "COUNTS": str(data / "counts.csv"),
            "WEATHER_FILE": str(data / "weather.csv"),
            "CHECK_ONLY": True,
            "REPLACE": True,
            "SAVE_PIPELINE": str(file),
            "OUTPUT": str(tmp_path / "maps"),
        }
        results = processing.run("ovimap:map_layers", {**usual, **parameters}, feedback=log)
        assert results["SAVE_PIPELINE"] == str(file)
        return tomllib.loads(file.read_text(encoding="utf-8")), log.warnings

    return save


def test_next_weeks_rows_are_read_from_the_users_own_files(
    processing, save, project, data, tmp_path
):
    rows = (data / "counts.csv").read_text().splitlines(keepends=True)
    (data / "counts.csv").write_text("".join(row for row in rows if "2025-W11" not in row))
    title = 'São "João" \\ \x7f 🦟\n[x]'
    tracts = layer(project, "tracts.geojson", data)
    keys, warnings = save(TRACTS=tracts, TITLE=title, SETTINGS=SHORT, CHECK_ONLY=False, LOAD=False)
    assert keys["traps"] == {"path": f"{data.name}/traps.shp", "counts": f"{data.name}/counts.csv"}
    assert keys["report"]["title"] == title and keys["output"] == {"dir": "maps"}
    assert not any("city.toml" in line or "copy" in line for line in warnings)
    assert table(tmp_path / "maps/series.csv")[-1]["week"] == "2025-W10"

    (data / "counts.csv").write_text("".join(rows))
    dialog = algorithm("run_pipeline")
    filled = {own.name(): own.defaultValueForGui() for own in dialog.parameterDefinitions()}
    assert not dialog.parameterDefinition("OUTPUT").defaultValue()
    processing.run("ovimap:run_pipeline", filled)
    weeks = [row["week"] for row in table(tmp_path / "maps/series.csv")]
    assert weeks == [f"2025-W{number:02}" for number in range(8, 12)]


def test_sheets_layers_members_and_text_options_are_named(save, project, data):
    for name in ["traps.shp", "tracts.shp"]:
        mode = "update" if (data / "all.gpkg").exists() else None
        gdal.VectorTranslate(str(data / "all.gpkg"), str(data / name), accessMode=mode)
    typed = gdal.OpenEx(str(data / "counts.csv"), open_options=["AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(str(data / "book.xlsx"), typed, layerName="Ovos 2025")
    with zipfile.ZipFile(data / "all.zip", "w") as archive:
        for name in ["weather.csv", "counts.csv"]:
            archive.write(data / name, f"inner/{name}")
    keys, warnings = save(
        TRAPS=layer(project, "all.gpkg|layername=traps", data),
        TRACTS=layer(project, "all.gpkg|layerid=1", data),
        COUNTS=layer(project, "book.xlsx", data),
        WEATHER=QgsVectorLayer(f"/vsizip/{data}/all.zip/inner/weather.csv"),
        WEATHER_FILE=None,
    )
    assert warnings == [] and keys["tracts"] == {"path": f"{data.name}/all.gpkg", "layer": "tracts"}
    assert (keys["traps"]["layer"], keys["traps"]["counts_layer"]) == ("traps", "Ovos 2025")
    assert keys["weather"] == {"path": f"{data.name}/all.zip", "layer": "weather"}

    points = [
        (own["trap"], own.geometry().asPoint()) for own in layer(project, "traps.shp").getFeatures()
    ]
    lines = [f"{trap},{point.x()},{point.y()}" for trap, point in points]
    (data / "utm.csv").write_text("\n".join(["trap,posição a,b", *lines]), encoding="utf-8")
    url = QUrl.fromLocalFile(str(data / "utm.csv")).toEncoded().data().decode()
    crs = layer(project, "traps.shp").crs().authid()
    options = f"type=csv&xField=posi%C3%A7%C3%A3o%20a&yField=b&crs={crs}"
    keys, warnings = save(TRAPS=QgsVectorLayer(f"{url}?{options}", "utm", "delimitedtext"))
    assert warnings == [] and keys["traps"]["path"] == f"{data.name}/utm.csv"
    assert keys["traps"]["crs"] == crs and keys["traps"]["columns"] == {"x": "posição a", "y": "b"}


@pytest.mark.parametrize(
    "change, reason",
    [
        ("memory", "no lasting file"),
        ("filter", "a filter or a selection"),
        ("selection", "a filter or a selection"),
        ("edit", "unsaved edits"),
        ("field", "joined or virtual fields"),
        ("crs", "another CRS"),
        ("format", "only QGIS reads"),
    ],
)
def test_a_layer_that_is_not_its_file_is_not_saved(save, project, data, tmp_path, change, reason):
    traps = layer(project, "traps.shp", data)
    if change == "memory":
        traps = traps.materialize(QgsFeatureRequest())
    elif change == "filter":
        traps.setSubsetString("trap != 'T01'")
    elif change == "selection":
        traps.selectByExpression("trap != 'T01'")
        traps = QgsProcessingFeatureSourceDefinition(traps.id(), True)
    elif change == "edit":
        assert traps.startEditing() and traps.deleteFeature(0)
    elif change == "field":
        traps.addExpressionField("1", QgsField("one", QVariant.Int))
    elif change == "crs":
        traps.setCrs(QgsCoordinateReferenceSystem("EPSG:32724"))
    else:
        gdal.VectorTranslate(str(data / "traps.sqlite"), str(data / "traps.shp"))
        traps = layer(project, "traps.sqlite", data)
    with pytest.raises(QgsProcessingException, match=reason):
        save(TRAPS=traps)
    assert list(tmp_path.iterdir()) == [data]


def test_a_pipeline_file_is_replaced_only_if_asked(save, data, tmp_path):
    first, _ = save(REPLACE=False, TITLE="2024")
    assert first["report"]["title"] == "2024" and save(REPLACE=False, TITLE="2024")[0] == first
    with pytest.raises(QgsProcessingException, match="Replace the pipeline file"):
        save(REPLACE=False, TITLE="Other")
    assert tomllib.loads((tmp_path / "city.toml").read_text()) == first
    assert save(TITLE="Other")[0]["report"]["title"] == "Other"
    assert sorted(tmp_path.iterdir()) == [tmp_path / "city.toml", data]


def test_no_input_is_overwritten_and_no_result_becomes_one(save, data, tmp_path):
    save()
    for name, refusal in [("counts.csv", "one of the inputs"), ("truth.json", "end in .toml")]:
        with pytest.raises(QgsProcessingException, match=refusal):
            save(SAVE_PIPELINE=str(data / name))
        assert (data / name).read_bytes() == (DATA / name).read_bytes()

    old = run(tmp_path / "city.toml", tmp_path / "maps", SHORT)
    with pytest.raises(QgsProcessingException, match="each run replaces"):
        save(TRACTS=f"{old}/tracts.gpkg|layername=tracts")


def test_a_file_that_reads_otherwise_than_its_layer_is_not_saved(save, data, tmp_path):
    url = QUrl.fromLocalFile(str(data / "counts.csv")).toEncoded().data().decode()
    header, *rows = (data / "counts.csv").read_text().splitlines()
    (data / "counts.csv").write_text("\n".join([header, *rows[:500], header, *rows[500:]]))
    skipping = QgsVectorLayer(f"{url}?type=csv&skipLines=501", "counts", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="(?s)was not saved.*2928 readings"):
        save(COUNTS=skipping)
    assert list(tmp_path.iterdir()) == [data]


def test_settings_override_the_dialog_and_far_files_keep_their_whole_path(save):
    keys, _ = save(SETTINGS="grid={ cell = 25 }", CELL=5, TRAPS=str(DATA / "traps.shp"))
    assert keys["grid"] == {"cell": 25} and keys["traps"]["path"] == str(DATA / "traps.shp")
