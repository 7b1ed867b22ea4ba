"""Tells whether the program could read a layer from its own file, and how."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import (
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from . import paths

# The formats that the program reads: with one table, and with sheets or layers.
SINGLE = {".csv", ".tsv", ".txt", ".dbf", ".json", ".shp", ".geojson", ".fgb", ".gpx"}
MULTIPLE = {".gpkg", ".xlsx", ".xls", ".ods", ".kml", ".kmz"}
# The results that could serve as inputs, and that each run replaces.
RESULTS = ("tracts.gpkg", "tracts.csv", "trap_weeks.csv", "series.csv", "report.xlsx")
# From QGIS's options for delimited text to the roles under `traps.columns`.
POSITIONS = {"xField": "x", "yField": "y", "wktField": "position"}


@dataclass(frozen=True)
class Origin:
    name: str
    file: Path | None = None
    # The key of a phrase that says why the file will not do. None if it will.
    obstacle: str | None = None
    # A sheet, a layer or a member of a zip.
    layer: str | None = None
    # Only where the file states none.
    crs: str | None = None
    columns: dict[str, str] = field(default_factory=dict)


def of(value: object, context: QgsProcessingContext, output: Path) -> Origin:
    """From a layer parameter's value. Call it in the thread that owns the layer."""
    is_partial = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_filtered = bool(getattr(value, "filterExpression", ""))
        is_partial = value.selectedFeaturesOnly or value.featureLimit >= 0 or is_filtered
        value = value.source
    if isinstance(value, QgsProperty):
        value, _ = value.valueAsString(context.expressionContext())
    if not isinstance(value, QgsVectorLayer):
        value = QgsProcessingUtils.mapLayerFromString(str(value), context) or str(value)
    if not isinstance(value, QgsVectorLayer):
        return Origin(str(value), obstacle="layer_no_file")

    layer, file = value, paths.file_of(value)
    if file is None or not file.is_file() or paths.is_temporary(file):
        return Origin(layer.name(), file, "layer_no_file")
    is_text = layer.providerType() == "delimitedtext"
    options = QUrlQuery(QUrl.fromEncoded(layer.source().encode()) if is_text else QUrl())
    stated, fields = layer.dataProvider().crs(), layer.fields()
    states_crs = stated.isValid() and not is_text
    obstacles = {
        "layer_partial": is_partial or layer.subsetString(),
        "layer_edited": layer.isModified(),
        "layer_joined": any(
            fields.fieldOrigin(index) != QgsFields.FieldOrigin.OriginProvider
            for index in range(fields.count())
        ),
        "layer_crs": states_crs and stated != layer.crs(),
        "layer_format": not _is_readable(layer, file, options),
        "layer_result": any(paths.is_same(file, output / name) for name in RESULTS),
    }
    crs = layer.crs()
    code = crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()
    decoded = QUrl.ComponentFormattingOption.FullyDecoded
    return Origin(
        layer.name(),
        file,
        next((phrase for phrase, holds in obstacles.items() if holds), None),
        _layer_name(layer, file),
        code if layer.isSpatial() and crs.isValid() and not states_crs else None,
        {
            role: options.queryItemValue(option, decoded)
            for option, role in POSITIONS.items()
            if options.hasQueryItem(option)
        },
    )


def _member(layer: QgsVectorLayer) -> str:
    return str(paths.source_parts(layer).get("vsiSuffix", "")).lstrip("/")


def _name_in_zip(member: str, file: Path) -> str | None:
    """As the program calls it: without folder and extension, where that tells it apart."""
    with zipfile.ZipFile(file) as archive:
        names = [Path(name) for name in archive.namelist()]
    stems = [name.stem for name in names if name.suffix.lower() in (SINGLE | MULTIPLE) - {".dbf"}]
    if not member or len(stems) < 2:
        return None
    return Path(member).stem if stems.count(Path(member).stem) == 1 else member


def _is_readable(layer: QgsVectorLayer, file: Path, options: QUrlQuery) -> bool:
    suffix = file.suffix.lower()
    if layer.providerType() == "delimitedtext":
        is_point = (
            not layer.isSpatial() or QgsWkbTypes.flatType(layer.wkbType()) == QgsWkbTypes.Type.Point
        )
        has_header = options.queryItemValue("useHeader").lower() != "no"
        return suffix in SINGLE and has_header and is_point
    if suffix == ".zip":
        return not _member(layer) or Path(_member(layer)).suffix.lower() in SINGLE
    return layer.providerType() == "ogr" and suffix in SINGLE | MULTIPLE


def _layer_name(layer: QgsVectorLayer, file: Path) -> str | None:
    if file.suffix.lower() == ".zip":
        return _name_in_zip(_member(layer), file)
    if file.suffix.lower() not in MULTIPLE:
        return None
    parts = paths.source_parts(layer)
    names = {
        sublayer.layerNumber(): sublayer.name()
        for sublayer in QgsProviderRegistry.instance()
        .providerMetadata("ogr")
        .querySublayers(str(file))
    }
    # GDAL makes up a name for the placemarks of a KML file without folders.
    if file.suffix.lower() in (".kml", ".kmz") and len(names) < 2:
        return None
    name: str | None = parts.get("layerName") or names.get(parts.get("layerId", 0))
    return name
