"""Registers the algorithms, and the setting that says where the program is."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.gui import QgisInterface

from .control import ControlImpact, ControlPlan, ControlSimulate, Network
from .from_layers import MapLayers
from .from_pipeline import RunPipeline
from .program import SETTING


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ovimap"

    def name(self) -> str:
        return "ovimap"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        setting = Setting(self.name(), SETTING, "The ovimap program", "", valuetype=Setting.FILE)
        ProcessingConfig.addSetting(setting)
        setting.read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        of_control = [ControlPlan, ControlImpact, ControlSimulate, Network]
        for algorithm in [MapLayers, RunPipeline, *of_control]:
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
