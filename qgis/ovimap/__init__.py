"""ovimap in the QGIS Processing toolbox."""

from __future__ import annotations

from qgis.gui import QgisInterface

from .provider import Plugin


def classFactory(iface: QgisInterface | None) -> Plugin:
    return Plugin(iface)
