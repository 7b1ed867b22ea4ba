"""What QGIS starts: the algorithms, and a menu for those who do not know the toolbox."""

from __future__ import annotations

from functools import partial
from typing import Callable

import processing
from qgis.core import QgsApplication
from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QMenu, QMessageBox

from . import browser, locate, recent
from .provider import OF_CONTROL, OF_MAPS, Provider
from .words import say


class Plugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: QMenu | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is None:
            return
        self.menu = menu = self.iface.pluginMenu().addMenu("ovimap")

        def add(label: str, act: Callable[[], object]) -> None:
            menu.addAction(label).triggered.connect(lambda _checked=False: act())

        for kinds in [OF_MAPS, OF_CONTROL]:
            for name in [kind().name() for kind in kinds]:
                add(f"{say(name)}…", partial(processing.execAlgorithmDialog, f"ovimap:{name}"))
            menu.addSeparator()
        add(say("last_report"), partial(_open_last_report, self.iface))
        add(say("about"), partial(_show_about, self.iface))

    def unload(self) -> None:
        if self.iface is not None and self.menu is not None:
            self.iface.pluginMenu().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
            self.menu = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None


def _open_last_report(iface: QgisInterface) -> None:
    report = recent.recall(recent.REPORT)
    if report is None or not report.is_file():
        iface.messageBar().pushInfo("ovimap", say("no_report"))
    elif not browser.show(report):
        iface.messageBar().pushWarning("ovimap", say("no_browser", path=report))


def _show_about(iface: QgisInterface) -> None:
    text = f"{say('about_text', version=locate.version())}\n\n{say('translations')}"
    QMessageBox.about(iface.mainWindow(), say("about"), text)
