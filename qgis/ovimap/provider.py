"""Registers the algorithms, and the setting that says where the program is."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsProcessingProvider

from .commands import Batch, Bulletin, ControlImpact, ControlPlan, ControlSimulate, Network, Risk
from .from_layers import MapLayers
from .from_pipeline import RunPipeline
from .locate import SETTING, version
from .sample import Sample
from .weekly import Weekly
from .words import say

# In the order in which a newcomer needs them.
OF_MAPS = (Sample, MapLayers, Weekly, RunPipeline, Bulletin, Risk, Batch)
OF_CONTROL = (ControlPlan, ControlImpact, ControlSimulate, Network)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ovimap"

    def name(self) -> str:
        return "ovimap"

    def versionInfo(self) -> str:
        return version()

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        setting = Setting(self.name(), SETTING, say("setting"), "", valuetype=Setting.FILE)
        ProcessingConfig.addSetting(setting)
        setting.read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in [*OF_MAPS, *OF_CONTROL]:
            self.addAlgorithm(algorithm())
