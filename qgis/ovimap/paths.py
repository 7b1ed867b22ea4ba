"""Which file a layer reads, and how two paths relate."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProviderRegistry


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    """Those parts of the layer's source that are set, such as `path` and `layerName`."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    # A part that is not set may be None, an empty text or a null QVariant.
    return {name: part for name, part in parts.items() if part or isinstance(part, int)}


def file_of(layer: QgsMapLayer) -> Path | None:
    """None for a layer in memory, in a database or on the web."""
    path = Path(source_parts(layer).get("path", ""))
    return path.absolute() if path.name and (path.is_absolute() or path.exists()) else None


def is_same(one: Path, other: Path) -> bool:
    return _canonical(one) == _canonical(other)


def is_within(path: Path, folder: Path) -> bool:
    return _canonical(folder) in [_canonical(path), *_canonical(path).parents]


def reads_from(layer: QgsMapLayer, folder: Path) -> bool:
    file = file_of(layer)
    return file is not None and is_within(file, folder)


def is_temporary(path: Path) -> bool:
    """Whether QGIS deletes it on closing."""
    return is_within(path, Path(QgsProcessingUtils.tempFolder()))


def as_written(path: Path, folder: Path) -> str:
    """For a file in `folder`: relative if the two are near, so that they can move together."""
    # Links are resolved because `..` leads out of a link's target, not out of the link.
    start, target = os.path.realpath(folder), os.path.realpath(path)
    above = Path(start).parent
    if is_within(path, folder) or (above != above.parent and is_within(path, above)):
        return Path(os.path.relpath(target, start)).as_posix()
    return Path(os.path.abspath(path)).as_posix()


def _canonical(path: Path) -> Path:
    return Path(os.path.normcase(os.path.realpath(path)))
