"""Remembers the files last used, so that next week's dialogs open filled in."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsSettings

from . import paths

PIPELINE = "ovimap/last_pipeline"
# The folder of that pipeline's maps.
MAPS = "ovimap/last_maps"
REPORT = "ovimap/last_report"


def recall(key: str) -> Path | None:
    stored = QgsSettings().value(key, "", type=str)
    return Path(stored) if stored else None


def remember_report(report: Path) -> None:
    QgsSettings().setValue(REPORT, str(report))


def remember_routine(pipeline: Path, maps: Path) -> None:
    """Both change together, lest one town's maps go to another's folder."""
    if not paths.is_temporary(pipeline):
        QgsSettings().setValue(PIPELINE, str(pipeline))
        QgsSettings().setValue(MAPS, "" if paths.is_temporary(maps) else str(maps))


def routine() -> tuple[Path | None, Path | None]:
    """The last pipeline file and the folder of its maps, unless that file is gone."""
    pipeline = recall(PIPELINE)
    return (pipeline, recall(MAPS)) if pipeline and pipeline.is_file() else (None, None)
