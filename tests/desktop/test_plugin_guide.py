"""The guide's steps, through the plugin's dialogs."""

from pathlib import Path

from conftest import table
from plugin_fixtures import Log, algorithm, started  # noqa: F401
from qgis.core import Qgis, QgsApplication, QgsProcessingContext, QgsProject


def test_a_programmes_weeks_from_the_sample_to_the_impact(processing, project, tmp_path):
    context, logged = QgsProcessingContext(), []
    context.setProject(project)

    def note(message, _tag, level):
        logged.extend([message] if level in (Qgis.Warning, Qgis.Critical) else [])

    def do(name, **parameters):
        texts = {key: str(own) if isinstance(own, Path) else own for key, own in parameters.items()}
        return processing.run(f"ovimap:{name}", texts, context=context, feedback=Log())

    QgsApplication.messageLog().messageReceived.connect(note)
    data, city, maps = tmp_path / "sample_gis", tmp_path / "city.toml", tmp_path / "maps"
    do("sample", OUTPUT=tmp_path, SETTINGS="output.last_weeks=1")
    inputs = {"TRAPS": "traps.shp", "COUNTS": "counts.csv", "TRACTS": "tracts.geojson"}
    inputs |= {"WEATHER": "weather.csv", "CASES_FILE": "cases.csv"}
    inputs = {name: data / file for name, file in inputs.items()}
    do("map_layers", **inputs, POPULATION="population", SAVE_PIPELINE=city, OUTPUT=maps)
    assert table(maps / "series.csv")[-1]["week"] == "2025-W11" and (maps / "risk.html").exists()

    dialog = algorithm("weekly")
    filled = {own.name(): own.defaultValueForGui() for own in dialog.parameterDefinitions()}
    filled |= {"VISITS": 10, "TEAMS": 2}
    new = {"COUNTS": data / "next_counts.csv", "WEATHER": data / "next_weather.csv"}
    # The second time, the pipeline file already names the new files.
    for given in [new, {}]:
        results = do("weekly", **(filled | given))
        assert table(maps / "series.csv")[-1]["week"] == "2025-W12"
        assert [results["REPORT"], results["PLAN"]] == [
            str(maps / "bulletin.html"),
            str(maps / "plan/report.html"),
        ]
        assert {stop["team"] for stop in table(maps / "plan/plan.csv")} == {"1", "2"}
        assert [layer.featureCount() for layer in project.mapLayersByName("stops")] == [10]

    control, impact = tmp_path / "pipelines/sample_control.toml", tmp_path / "impact"
    do("control_impact", PIPELINE=control, ACTIONS=data / "actions.csv", OUTPUT=impact)
    assert float(table(impact / "impact.csv")[0]["high"]) < 0
    QgsApplication.messageLog().messageReceived.disconnect(note)
    assert logged == []

    # QGIS shows its notice of another version when it gets this signal.
    opened, notices = QgsProject(), []
    getattr(opened, "readVersionMismatchOccurred", opened.oldProjectVersionWarning).connect(
        notices.append
    )
    assert opened.read(str(maps / "project.qgs")) and notices == []


def test_no_variable_of_gdal_or_proj_reaches_the_program(processing, monkeypatch, tmp_path):
    for name in ["PROJ_DATA", "PROJ_LIB", "GDAL_DRIVER_PATH"]:
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("GDAL_SKIP", "GPKG")
    parameters = {"OUTPUT": str(tmp_path), "SETTINGS": "output.last_weeks=1", "LOAD": False}
    processing.run("ovimap:sample", parameters)
    assert (tmp_path / "out/sample/tracts.gpkg").exists()
