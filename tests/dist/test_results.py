"""Every download gives the same results, whatever its environment holds."""

import json
import shutil
import sqlite3

import pytest
from osgeo import gdal
from programs import REPOSITORY, assert_same_tables

MONTES_CLAROS = REPOSITORY.parent / "shared/data/montes_claros"


@pytest.mark.parametrize("survey", ["sample", "Montes Claros"])
def test_the_three_programs_give_the_same_tables_and_maps(linux, wheel, windows, folder, survey):
    if survey == "sample":
        windows.run(folder, "sample", ".")
        pipeline = "pipelines/sample.toml"
    elif MONTES_CLAROS.exists():
        shutil.copytree(MONTES_CLAROS, folder / "dados")
        pipeline = "dados/pipeline.toml"
    else:
        pytest.skip("no ../shared/data/montes_claros")
    programs = {"linux": linux, "wheel": wheel, "saída 1": windows}
    for out, program in programs.items():
        program.run(folder, "run", pipeline, "--out", out, "--set=forecast.weeks=4")
    for out in programs:
        assert_same_tables(folder / "linux", folder / out)
        last = max((folder / out / "eggs").glob("*.tif"))
        maps = [gdal.Open(str(path)) for path in (last, folder / "linux/eggs" / last.name)]
        # The last bit that is stored may round the other way.
        assert abs(maps[0].ReadAsArray() / maps[1].ReadAsArray() - 1).max() < 1.1e-3
        assert maps[0].GetSpatialRef().GetAuthorityCode(None) is not None
        with sqlite3.connect(folder / out / "tracts.gpkg") as package:
            assert package.execute("PRAGMA user_version").fetchone() == (10200,)


def test_another_installations_variables_are_ignored(program, folder):
    (folder / "proj.db").write_text("not a database")
    (folder / "gdalrc").write_text("[configoptions]\nGDAL_SKIP=GPKG\n")
    foreign = dict.fromkeys(["PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH"], ".")
    foreign |= {"PROJ_AUX_DB": "proj.db", "GDAL_SKIP": "GTiff", "GDAL_CONFIG_FILE": "gdalrc"}
    program.run(folder, "sample", ".", **foreign)
    program.run(folder, "run", "pipelines/sample.toml", "--set=output.last_weeks=1", **foreign)
    record = json.loads((folder / "out/sample/run.json").read_text())
    assert record["grid"]["crs"].startswith("EPSG:")


def test_the_other_commands_run(program, folder):
    program.run(folder, "sample", ".")
    control, actions = "pipelines/sample_control.toml", "--actions=sample_gis/actions.csv"
    cog = ["--set=output.cog=true", "--set=output.frames=true", "--set=output.last_weeks=2"]
    for words, result in [
        (["run", "pipelines/sample.toml", "--out=out/sample", *cog], "frames/animation.gif"),
        (["control", "plan", control, "--visits=6", "--teams=2", "--out=plan"], "plan.csv"),
        (["control", "impact", control, actions, "--out=impact"], "report.html"),
        (["network", control, "--add=3", "--out=network"], "report.html"),
        # Its stratum is a GeoTIFF of the first run.
        (["agents", "run", "pipelines/sample_agents.toml", "--out=agents"], "run.json"),
    ]:
        program.run(folder, *words)
        out = next(word.removeprefix("--out=") for word in words if word.startswith("--out="))
        assert (folder / out / result).stat().st_size > 0
    mean = gdal.Open(str(folder / "out/sample/density/mean.tif"))
    assert mean.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
