"""The week's routine in one dialog: new files in; the bulletin, the maps and the plan out."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputHtml,
    QgsProcessingParameterFile,
    QgsProject,
)

from .algorithm import Values
from .commands import ControlPlan, flags
from .from_pipeline import RunPipeline
from .program import Program
from .words import say

# The flags of `ovimap add`.
NEW_FILES = ("counts", "weather", "cases")
# Inside the folder of the maps.
PLAN = "plan"


class Weekly(RunPipeline):
    page = "bulletin.html"

    def name(self) -> str:
        return "weekly"

    def add_inputs(self) -> None:
        self.add_pipeline()
        for flag in NEW_FILES:
            label = say(f"new_{flag}")
            self.addParameter(QgsProcessingParameterFile(flag.upper(), label, optional=True))
        for option in ControlPlan.options:
            self.addParameter(option.parameter())
        self.addOutput(QgsProcessingOutputHtml("PLAN", say("control_plan")))

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        pipeline = self.chosen_pipeline(parameters, context)
        options = flags(ControlPlan.options, self, parameters, context, program)
        self.plan = [*ControlPlan.command, str(pipeline), *options, f"--out={self.folder / PLAN}"]
        files = {
            flag: self.parameterAsFile(parameters, flag.upper(), context) for flag in NEW_FILES
        }
        added = [f"--{flag}={Path(file).absolute()}" for flag, file in files.items() if file]
        if added:
            settings = [f"--set={line}" for line in self.settings(parameters, context)]
            said = program.run("add", str(pipeline), *added, *settings, quiet=True)
            program.feedback.pushInfo(said)
        return pipeline

    def further_commands(self) -> list[list[str]]:
        return [self.plan]

    def results(self, folder: Path) -> Values:
        return {**super().results(folder), "PLAN": str(folder / PLAN / ControlPlan.page)}

    def load(self, folder: Path, project: QgsProject) -> None:
        super().load(folder, project)
        ControlPlan().load(folder / PLAN, project)
