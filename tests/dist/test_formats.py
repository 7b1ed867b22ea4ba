"""Both programs read every format that docs/inputs.md lists."""

import csv
import json
import shutil
import zipfile

import pytest
from osgeo import gdal
from programs import REPOSITORY

SAMPLE = REPOSITORY / "sample_gis"
LAYERS = {"shp": "ESRI Shapefile", "geojson": "GeoJSON", "gpkg": "GPKG", "fgb": "FlatGeobuf"}


def rows(program, folder, *words):
    return sorted(csv.reader(program.run(folder, "inspect", *words).stdout.splitlines()[1:]))


def zipped(target, *members):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.write(member, member.name)
    return target.name


def layers(folder, name, id_column):
    """The names of the sample's layer in each format, all in degrees."""
    source, stem = str(SAMPLE / f"{name}.shp"), folder / f"{name} ç"
    for ending, driver in LAYERS.items():
        gdal.VectorTranslate(f"{stem}.{ending}", source, format=driver, dstSRS="EPSG:4326")
    named = {"SQLStatement": f"SELECT {id_column} AS name FROM {name}", "dstSRS": "EPSG:4326"}
    gdal.VectorTranslate(f"{stem}.kml", source, format="KML", **named)
    if name == "traps":
        gdal.VectorTranslate(f"{stem}.gpx", source, format="GPX", **named)
    parts = [stem.with_suffix(ending) for ending in (".shp", ".shx", ".dbf", ".prj")]
    return [
        *(path.name for path in folder.glob(f"{stem.name}.*") if path not in parts[1:]),
        zipped(folder / "earth.kmz", stem.with_suffix(".kml")),
        zipped(folder / "shapefile.zip", *parts),
        zipped(folder / "package.zip", stem.with_suffix(".gpkg")),
    ]


@pytest.mark.parametrize("name, id_column, formats", [("traps", "trap", 9), ("tracts", "tract", 8)])
def test_layers(program, linux, folder, name, id_column, formats):
    files = layers(folder, name, id_column)
    assert len(files) == formats
    expected = rows(linux, folder, name, f"{name} ç.geojson")
    assert len(expected) > 5
    for file in files:
        found = rows(program, folder, name, file)
        assert [row[0] for row in found] == [row[0] for row in expected], file
        numbers = [[float(cell) for row in rows for cell in row[1:]] for rows in (found, expected)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-6), file


def test_tables(program, linux, folder):
    text = (SAMPLE / "counts.csv").read_text()
    (folder / "a.csv").write_text(text)
    (folder / "a.tsv").write_text(text.replace(",", "\t"))
    (folder / "a.txt").write_text(text.replace(",", ";"), encoding="utf-16", newline="\r\n")
    (folder / "a.json").write_text(json.dumps(list(csv.DictReader(text.splitlines()))))
    gdal.VectorTranslate(str(folder / "a.dbf"), str(folder / "a.csv"), format="ESRI Shapefile")
    expected = rows(linux, folder, "counts", "a.csv")
    assert len(expected) > 100
    for ending in ["csv", "tsv", "txt", "json", "dbf"]:
        assert rows(program, folder, "counts", f"a.{ending}") == expected, ending


def test_code_pages(program, folder):
    for code_page, name in [("CP850", "João"), ("CP936", "沙"), ("ISO-8859-2", "Győr")]:
        (folder / "a.csv").write_text(f"trap,eggs\n{name},3\n", encoding="utf-8")
        gdal.VectorTranslate(
            str(folder / f"{code_page}.dbf"),
            str(folder / "a.csv"),
            format="ESRI Shapefile",
            layerCreationOptions=[f"ENCODING={code_page}"],
        )
        assert rows(program, folder, "counts", f"{code_page}.dbf")[0][0] == name


def test_spreadsheets(program, linux, folder):
    for ending in ["xlsx", "xls", "ods"]:
        shutil.copy(REPOSITORY / f"tests/files/counts.{ending}", folder)
        found = rows(program, folder, "counts", f"counts.{ending}")
        assert found and found == rows(linux, folder, "counts", "counts.xlsx"), ending
