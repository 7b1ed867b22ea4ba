"""The algorithm that runs a pipeline file."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingParameterDefinition

from . import recent
from .algorithm import Values
from .mapping import MapAlgorithm
from .program import Program


class RunPipeline(MapAlgorithm):
    def name(self) -> str:
        return "run_pipeline"

    def add_inputs(self) -> None:
        self.add_pipeline()
        self.add_check_only()

    def output_parameter(self) -> QgsProcessingParameterDefinition:
        parameter = super().output_parameter()
        _, last = recent.routine()
        if last is not None:
            parameter.setGuiDefaultValueOverride(str(last))
        return parameter

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        return self.chosen_pipeline(parameters, context)

    def checked(
        self, summary: str, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> Values:
        recent.remember_routine(self.chosen_pipeline(parameters, context), self.folder)
        return {}
