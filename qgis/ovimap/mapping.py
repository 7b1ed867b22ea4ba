"""What the algorithms that call `ovimap run` share: the check before it, and its project."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProject,
)

from . import loading
from .algorithm import Algorithm, Values
from .program import Program
from .words import language, say

LANGUAGES = {"en": "English", "pt": "Português", "es": "Español"}


class MapAlgorithm(Algorithm):
    load_label = "load_maps"

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        """The pipeline file to run."""
        raise NotImplementedError

    def checked(
        self, summary: str, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> Values:
        """Called once the inputs are known to be readable. Gives further outputs."""
        return {}

    def add_language(self) -> None:
        names = list(LANGUAGES.values())
        parameter = QgsProcessingParameterEnum("LANGUAGE", say("language"), names, False, 0)
        # Only in the dialog: a script gives the same report on every computer.
        parameter.setGuiDefaultValueOverride(list(LANGUAGES).index(language()))
        self.addParameter(parameter)

    def chosen_language(self, parameters: Values, context: QgsProcessingContext) -> str:
        return list(LANGUAGES)[int(self.parameterAsEnum(parameters, "LANGUAGE", context))]

    def add_check_only(self) -> None:
        self.addParameter(QgsProcessingParameterBoolean("CHECK_ONLY", say("check_only"), False))

    def initAlgorithm(self, config: Values | None = None) -> None:
        super().initAlgorithm(config)
        self.addOutput(QgsProcessingOutputFile("PROJECT", say("project")))
        self.addOutput(QgsProcessingOutputString("CHECK", say("check")))

    def work(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Values:
        pipeline = str(self.pipeline(parameters, context, program))
        only = self.parameterAsBoolean(parameters, "CHECK_ONLY", context)
        folder = f"output.dir={self.folder}"
        settings = [f"--set={line}" for line in [*self.settings(parameters, context), folder]]
        program.feedback.pushInfo(say("checking"))
        try:
            # A run gives the same warnings, so they are not shown twice.
            summary = program.run("check", pipeline, *settings, quiet=not only)
        except QgsProcessingException:
            if only:
                raise
            # Once more, aloud: the warnings may explain the failure.
            summary = program.run("check", pipeline, *settings)
        program.feedback.pushConsoleInfo(summary)
        outputs = {"CHECK": summary, **self.checked(summary, parameters, context, program)}
        if only:
            program.feedback.pushInfo(say("checked_only"))
            program.feedback.setProgress(100)
            return outputs
        return {**outputs, **self.produce(["run", pipeline], parameters, context, program)}

    def results(self, folder: Path) -> Values:
        return {**super().results(folder), "PROJECT": str(folder / loading.PROJECT)}

    def load(self, folder: Path, project: QgsProject) -> None:
        loading.load(folder, project)
