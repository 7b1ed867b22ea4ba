"""Saves a layer as QGIS shows it, with its selection, filter, joins and unsaved edits."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .program import Cancelled


def export(
    source: QgsProcessingFeatureSource,
    role: str,
    folder: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Path:
    # Messages name this file, so it is named for the layer.
    layer = re.sub(r"[^\w -]", "_", source.sourceName())[:60]
    path = folder / f"{role} ({layer}).gpkg"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    fields, taken = QgsFields(), {"ovimap_geometry"}
    for field in source.fields():
        # A GeoPackage cannot tell `Nome` from `NOME`.
        while field.name().lower() in taken:
            field.setName(f"{field.name()}_2")
        taken.add(field.name().lower())
        fields.append(field)
    # The user's own `fid` column may repeat, and may be the traps' id.
    key = "ovimap_row" if "fid" in taken else "fid"
    options.layerOptions = [f"FID={key}", "GEOMETRY_NAME=ovimap_geometry", "SPATIAL_INDEX=NO"]
    kind = QgsWkbTypes.flatType(QgsWkbTypes.linearType(source.wkbType()))
    writer = QgsVectorFileWriter.create(
        str(path), fields, kind, source.sourceCrs(), context.transformContext(), options
    )
    # ovimap copes with invalid polygons itself; QGIS would stop at one, or skip it.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            break
        if feature.hasGeometry():
            geometry = feature.geometry()
            geometry.convertToStraightSegment()
            feature.setGeometry(geometry)
        if not writer.addFeature(feature):
            raise QgsProcessingException(f"{source.sourceName()}: {writer.errorMessage()}")
    # Only deleting the writer closes its file.
    del writer
    if feedback.isCanceled():
        raise Cancelled
    return path
