"""The algorithms that plan and judge control. Each is a table of its command's options."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProject,
)

from . import loading
from .algorithm import Algorithm, Values


@dataclass(frozen=True)
class Number:
    """A whole number from 1 up. Without a default it may be left empty."""

    flag: str
    label: str
    default: int | None

    def parameter(self) -> QgsProcessingParameterDefinition:
        optional = self.default is None
        return QgsProcessingParameterNumber(
            self.flag.upper(), self.label, defaultValue=self.default, optional=optional, minValue=1
        )


@dataclass(frozen=True)
class Choice:
    """The first value is the default."""

    flag: str
    label: str
    values: tuple[str, ...]

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.flag.upper(), self.label, list(self.values), defaultValue=0
        )


@dataclass(frozen=True)
class Layer:
    """A layer or a table, which the command gets as QGIS shows it."""

    flag: str
    label: str
    optional: bool = False

    def parameter(self) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(
            self.flag.upper(), self.label, kinds, optional=self.optional
        )


class ControlAlgorithm(Algorithm):
    """Each option's parameter is named as its flag, in capitals."""

    load_label = "Load the layers"
    command: tuple[str, ...]
    title: str
    about: str
    options: tuple[Number | Choice | Layer, ...]
    package: str
    # Of the package, from the top of the map down.
    layers: tuple[str, ...]

    def name(self) -> str:
        return "_".join(self.command)

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.about

    def add_inputs(self) -> None:
        self.addParameter(QgsProcessingParameterFile("PIPELINE", "Pipeline file", extension="toml"))
        for option in self.options:
            self.addParameter(option.parameter())
        self.addOutput(QgsProcessingOutputFile("LAYERS", "GeoPackage"))

    def arguments(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> list[str]:
        def value(option: Number | Choice | Layer) -> object:
            name = option.flag.upper()
            if isinstance(option, Number):
                return self.parameterAsInt(parameters, name, context)
            if isinstance(option, Choice):
                return option.values[self.parameterAsEnum(parameters, name, context)]
            return self.exported(name, parameters, context, feedback, scratch)

        pipeline = Path(self.parameterAsFile(parameters, "PIPELINE", context)).absolute()
        values = {option.flag: value(option) for option in self.options}
        flags = [f"--{flag}={given}" for flag, given in values.items() if given]
        return [*self.command, str(pipeline), *flags]

    def results(self, folder: Path) -> Values:
        return {**super().results(folder), "LAYERS": str(folder / self.package)}

    def load(self, folder: Path, project: QgsProject) -> None:
        loading.load_package(folder / self.package, self.layers, self.title, project)


class ControlPlan(ControlAlgorithm):
    command = ("control", "plan")
    title = "Plan control visits"
    about = (
        "Chooses the stops with the most eggs expected in the next four weeks, and shares them "
        "among teams. The output folder has a sheet to print for each team, and routes for phones."
    )
    options = (
        Number("visits", "Visits, of all teams together", 20),
        Number("teams", "Teams", 1),
        Choice("by", "Visit", ("traps", "tracts")),
        Layer("actions", "Actions done or due, whose places are passed over", optional=True),
    )
    package = "plan.gpkg"
    layers = ("stops", "routes", "tracts")


class ControlImpact(ControlAlgorithm):
    command = ("control", "impact")
    title = "Estimate the impact of control"
    about = (
        "Compares the eggs at treated traps with what they would have had. Each action needs a "
        "start, and a place: a trap, a tract, a point with radius_m, or a polygon."
    )
    options = (Layer("actions", "Actions"), Number("weeks", "Weeks to judge after each start", 4))
    package = "impact.gpkg"
    layers = ("traps", "actions")


class ControlSimulate(ControlAlgorithm):
    command = ("control", "simulate")
    title = "Simulate planned actions"
    about = (
        "Maps the coming weeks with and without source reduction, larvicide or adulticide, and "
        "gives the eggs averted in each tract. The default strengths are illustrative: give your "
        "own in the settings, such as control.larvicide.strength=0.9."
    )
    options = (Layer("actions", "Planned actions"), Number("weeks", "Weeks to simulate", None))
    package = "averted.gpkg"
    layers = ("actions", "tracts")


class Network(ControlAlgorithm):
    command = ("network",)
    title = "Choose where traps should stand"
    about = (
        "Finds where new traps would teach the map the most, or which traps it would miss the "
        "least. Give a number of traps to add or a number to drop, not both."
    )
    options = (
        Number("add", "Traps to add", None),
        Number("drop", "Traps to drop", None),
        Layer("candidates", "Places where a new trap could stand", optional=True),
    )
    package = "network.gpkg"
    layers = ("add", "drop", "kept", "doubt_after", "doubt_before")
