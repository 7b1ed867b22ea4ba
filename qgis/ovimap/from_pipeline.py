"""The algorithm that runs a pipeline file."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFile

from .algorithm import MapAlgorithm, Values


class RunPipeline(MapAlgorithm):
    def name(self) -> str:
        return "run_pipeline"

    def displayName(self) -> str:
        return "Run a pipeline file"

    def shortHelpString(self) -> str:
        return (
            "Runs an ovimap pipeline file and loads its weekly maps. Results go to the folder "
            "chosen here, not to the file's output.dir."
        )

    def add_inputs(self) -> None:
        self.addParameter(QgsProcessingParameterFile("PIPELINE", "Pipeline file", extension="toml"))

    def pipeline(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> Path:
        return Path(self.parameterAsFile(parameters, "PIPELINE", context)).absolute()
