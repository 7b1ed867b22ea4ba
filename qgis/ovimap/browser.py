"""Opens a report in the user's web browser."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices


def show(report: Path) -> bool:
    """False if the system has nothing to open it with."""
    return bool(QDesktopServices.openUrl(QUrl.fromLocalFile(str(report))))
