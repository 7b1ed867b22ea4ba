"""What the algorithms share: the run, its results, and loading them."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any, Dict

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProject,
)

from . import loading, program
from .export import export

Values = Dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """Runs one command of ovimap into a folder."""

    load_label: str

    def __init__(self) -> None:
        super().__init__()
        self.to_load: Path | None = None

    def createInstance(self) -> Algorithm:
        return type(self)()

    def exported(
        self,
        name: str,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> str | None:
        """Writes a layer parameter into `scratch`. Gives the file's name, or None if left empty."""
        source = self.parameterAsSource(parameters, name, context)
        if source is not None:
            return export(source, name.lower(), scratch, context, feedback).name
        if parameters.get(name):
            raise QgsProcessingException(self.invalidSourceError(parameters, name))
        return None

    def add_inputs(self) -> None:
        raise NotImplementedError

    def arguments(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> list[str]:
        """All but `--out` and `--set`. The run starts in `scratch`, which is then removed."""
        raise NotImplementedError

    def results(self, folder: Path) -> Values:
        return {"OUTPUT": str(folder), "REPORT": str(folder / "report.html")}

    def load(self, folder: Path, project: QgsProject) -> None:
        raise NotImplementedError

    def add_advanced(self, parameter: QgsProcessingParameterDefinition) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def initAlgorithm(self, config: Values | None = None) -> None:
        self.add_inputs()
        about = "Other pipeline keys, one KEY=VALUE a line"
        self.add_advanced(
            QgsProcessingParameterString("SETTINGS", about, multiLine=True, optional=True)
        )
        self.addParameter(QgsProcessingParameterBoolean("LOAD", self.load_label, True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def folder(self, parameters: Values, context: QgsProcessingContext) -> Path:
        chosen = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        return Path(chosen).absolute()

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Windows cannot replace a file that QGIS holds open.
        if os.name == "nt" and context.project():
            loading.unload(self.folder(parameters, context), context.project())
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        found, folder = program.find(), self.folder(parameters, context)
        lines = self.parameterAsString(parameters, "SETTINGS", context).splitlines()
        settings = [f"--set={line.strip()}" for line in lines if line.strip()]
        with tempfile.TemporaryDirectory(prefix="ovimap") as scratch:
            arguments = self.arguments(parameters, context, feedback, Path(scratch))
            summary = program.run(
                found, [*arguments, f"--out={folder}", *settings], scratch, feedback
            )
        if summary is None:
            return {}
        feedback.pushConsoleInfo(summary)
        feedback.setProgress(100)
        if self.parameterAsBoolean(parameters, "LOAD", context):
            self.to_load = folder
        return self.results(folder)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        # Unlike the run, this is on the main thread, where the project may be changed.
        if self.to_load and context.project():
            self.load(self.to_load, context.project())
        return {}


class MapAlgorithm(Algorithm):
    """Runs `ovimap run`, and loads its project."""

    load_label = "Load the weekly maps"

    def pipeline(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> Path:
        """The pipeline file to run. The run starts in `scratch`, which is then removed."""
        raise NotImplementedError

    def initAlgorithm(self, config: Values | None = None) -> None:
        super().initAlgorithm(config)
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project"))

    def arguments(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> list[str]:
        return ["run", str(self.pipeline(parameters, context, feedback, scratch))]

    def results(self, folder: Path) -> Values:
        return {**super().results(folder), "PROJECT": str(folder / loading.PROJECT)}

    def load(self, folder: Path, project: QgsProject) -> None:
        loading.load(folder, project)
