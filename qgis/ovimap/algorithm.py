"""What the algorithms share: the run, its results, and loading them."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any, Dict

from qgis import utils
from qgis.core import (
    Qgis,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProject,
)

from . import browser, locate, recent
from .export import export
from .program import Cancelled, Program
from .release import Release
from .words import language, say

Values = Dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """Runs one command of ovimap into a folder. Its name is the key of its title's phrase."""

    load_label: str
    # The page that is opened afterwards.
    page = "report.html"

    def __init__(self) -> None:
        super().__init__()
        self.releases: list[Release] = []
        # The folder of the results, once they are there.
        self.made: Path | None = None
        self.loads = self.opens_report = False

    def createInstance(self) -> Algorithm:
        return type(self)()

    def displayName(self) -> str:
        return say(self.name())

    def shortHelpString(self) -> str:
        about = say(f"{self.name()}_help")
        return about if language() == "en" else f"{about}\n{say('translations')}"

    def add_inputs(self) -> None:
        raise NotImplementedError

    def arguments(
        self, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> list[str]:
        """All but `--out` and `--set`."""
        raise NotImplementedError

    def further_commands(self) -> list[list[str]]:
        """Those that follow it, each with its `--out` inside the folder."""
        return []

    def results(self, folder: Path) -> Values:
        return {"OUTPUT": str(folder), "REPORT": str(folder / self.page)}

    def load(self, folder: Path, project: QgsProject) -> None:
        raise NotImplementedError

    def add_advanced(self, parameter: QgsProcessingParameterDefinition) -> None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_pipeline(self) -> None:
        parameter = QgsProcessingParameterFile("PIPELINE", say("pipeline"), extension="toml")
        last, _ = recent.routine()
        if last is not None:
            parameter.setGuiDefaultValueOverride(str(last))
        self.addParameter(parameter)

    def output_parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFolderDestination("OUTPUT", say("output"))

    def initAlgorithm(self, config: Values | None = None) -> None:
        self.add_inputs()
        self.add_advanced(
            QgsProcessingParameterString("SETTINGS", say("settings"), multiLine=True, optional=True)
        )
        self.addParameter(QgsProcessingParameterBoolean("LOAD", say(self.load_label), True))
        opens = QgsProcessingParameterBoolean("OPEN_REPORT", say("open_report"), False)
        opens.setGuiDefaultValueOverride(True)
        self.addParameter(opens)
        self.addParameter(self.output_parameter())
        self.addOutput(QgsProcessingOutputHtml("REPORT", say("report")))

    def exported(
        self, name: str, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> str | None:
        """Writes a layer parameter where the program starts. Gives the file's name, if any."""
        source = self.parameterAsSource(parameters, name, context)
        if source is not None:
            return export(source, name.lower(), program.scratch, context, program.feedback).name
        if parameters.get(name):
            raise QgsProcessingException(self.invalidSourceError(parameters, name))
        return None

    def chosen_pipeline(self, parameters: Values, context: QgsProcessingContext) -> Path:
        return Path(self.parameterAsFile(parameters, "PIPELINE", context)).absolute()

    def settings(self, parameters: Values, context: QgsProcessingContext) -> list[str]:
        lines = self.parameterAsString(parameters, "SETTINGS", context).splitlines()
        return [line.strip() for line in lines if line.strip()]

    def results_folder(self, chosen: Path) -> Path:
        return chosen

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Asked once, since a temporary folder gets a new name each time.
        chosen = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        self.folder = self.results_folder(Path(chosen).absolute())
        project = context.project()
        # Inputs that were given as paths are open too, in the context's own store.
        stores = [context.temporaryLayerStore(), *([project.layerStore()] if project else [])]
        self.releases = [Release(self.folder, store, project) for store in stores]
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        found = locate.find(feedback)
        with tempfile.TemporaryDirectory(prefix="ovimap") as scratch:
            try:
                return self.work(parameters, context, Program(found, Path(scratch), feedback))
            except Cancelled:
                return {}

    def work(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Values:
        arguments = self.arguments(parameters, context, program)
        return self.produce(arguments, parameters, context, program)

    def produce(
        self,
        arguments: list[str],
        parameters: Values,
        context: QgsProcessingContext,
        program: Program,
    ) -> Values:
        """Runs the command that writes the results. Input layers must have been exported by now."""
        # Any QGIS but the one that a project names opens it under a notice.
        own = "output.qgis_version=" + Qgis.QGIS_VERSION.partition("-")[0]
        settings = [f"--set={line}" for line in [own, *self.settings(parameters, context)]]
        commands = [[*arguments, f"--out={self.folder}"], *self.further_commands()]
        # In a background task, the context is not the one that the algorithm was prepared with.
        releases = [*self.releases, Release(self.folder, context.temporaryLayerStore(), None)]
        try:
            for release in releases:
                release.close(program.feedback)
            summary = "\n".join([program.run(*command, *settings) for command in commands])
        finally:
            # Here, because QGIS skips postProcessAlgorithm after a failure or a cancel.
            for release in releases:
                release.reopen()
        program.feedback.pushConsoleInfo(summary)
        program.feedback.setProgress(100)
        self.made = self.folder
        self.loads = self.parameterAsBoolean(parameters, "LOAD", context)
        self.opens_report = self.parameterAsBoolean(parameters, "OPEN_REPORT", context)
        return self.results(self.folder)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        # Unlike the run, this is on the main thread, where the project may be changed.
        if self.made is None:
            return {}
        report = self.made / self.page
        recent.remember_report(report)
        if self.loads and context.project():
            self.load(self.made, context.project())
        lost = [name for release in self.releases for name in release.lost()]
        if lost:
            feedback.pushWarning(say("layers_lost", layers=", ".join(lost)))
        if self.opens_report and utils.iface is not None and not browser.show(report):
            feedback.pushWarning(say("no_browser", path=report))
        return {}
