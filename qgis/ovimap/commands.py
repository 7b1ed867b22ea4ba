"""The algorithms that run one command on a pipeline file. Each is a table of its options."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Union

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProject,
)

from . import loading
from .algorithm import Algorithm, Values
from .program import Program
from .words import say


@dataclass(frozen=True)
class Number:
    """A whole number from 1 up. Without a default it may be left empty."""

    flag: str
    label: str
    default: int | None

    def parameter(self) -> QgsProcessingParameterDefinition:
        optional = self.default is None
        return QgsProcessingParameterNumber(
            self.flag.upper(),
            say(self.label),
            defaultValue=self.default,
            optional=optional,
            minValue=1,
        )


@dataclass(frozen=True)
class Text:
    flag: str
    label: str
    optional: bool = True

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(
            self.flag.upper(), say(self.label), optional=self.optional
        )


@dataclass(frozen=True)
class Choice:
    """The first value is the default."""

    flag: str
    label: str
    values: tuple[str, ...]

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.flag.upper(),
            say(self.label),
            [say(f"{self.flag}_{value}") for value in self.values],
            defaultValue=0,
        )


@dataclass(frozen=True)
class Switch:
    """A tick box that gives the flag this value. Unticked, the program chooses."""

    flag: str
    label: str
    value: str

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.flag.upper(), say(self.label), False)


@dataclass(frozen=True)
class Layer:
    """A layer or a table, which the command gets as QGIS shows it."""

    flag: str
    label: str
    optional: bool = False

    def parameter(self) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(
            self.flag.upper(), say(self.label), kinds, optional=self.optional
        )


Option = Union[Number, Text, Choice, Switch, Layer]


def flags(
    options: tuple[Option, ...],
    of: Algorithm,
    parameters: Values,
    context: QgsProcessingContext,
    program: Program,
) -> list[str]:
    def value(option: Option) -> object:
        name = option.flag.upper()
        if isinstance(option, Number):
            return of.parameterAsInt(parameters, name, context)
        if isinstance(option, Text):
            return of.parameterAsString(parameters, name, context).strip()
        if isinstance(option, Choice):
            return option.values[of.parameterAsEnum(parameters, name, context)]
        if isinstance(option, Switch):
            return of.parameterAsBoolean(parameters, name, context) and option.value
        return of.exported(name, parameters, context, program)

    values = {option.flag: value(option) for option in options}
    return [f"--{flag}={given}" for flag, given in values.items() if given]


class CommandAlgorithm(Algorithm):
    """Each option's parameter is named as its flag, in capitals. Its label is a phrase's key."""

    load_label = "load_layers"
    command: tuple[str, ...]
    options: tuple[Option, ...]
    package: str
    # Of the package, from the top of the map down.
    layers: tuple[str, ...]

    def name(self) -> str:
        return "_".join(self.command)

    def add_inputs(self) -> None:
        self.add_pipeline()
        for option in self.options:
            self.addParameter(option.parameter())
        self.addOutput(QgsProcessingOutputFile("LAYERS", "GeoPackage"))

    def arguments(
        self, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> list[str]:
        own = flags(self.options, self, parameters, context, program)
        return [*self.command, str(self.chosen_pipeline(parameters, context)), *own]

    def results(self, folder: Path) -> Values:
        return {**super().results(folder), "LAYERS": str(folder / self.package)}

    def load(self, folder: Path, project: QgsProject) -> None:
        loading.load_package(folder / self.package, self.layers, self.displayName(), project)


class Bulletin(CommandAlgorithm):
    command = ("bulletin",)
    options = (Text("week", "bulletin_week"),)
    page = "bulletin.html"
    package = "area_indices.gpkg"
    layers = ("areas",)


class Risk(CommandAlgorithm):
    command = ("risk",)
    options = ()
    page = "risk.html"
    package = "risk.gpkg"
    layers = ("risk",)


class Batch(CommandAlgorithm):
    command = ("batch",)
    options = (Text("by", "batch_by", optional=False),)
    page = "index.html"
    package = "towns.gpkg"
    layers = ("towns",)


class ControlPlan(CommandAlgorithm):
    command = ("control", "plan")
    options = (
        Number("visits", "visits", 20),
        Number("teams", "teams", 1),
        Choice("by", "by", ("traps", "tracts")),
        Switch("aim", "aim_eggs", "eggs"),
        Layer("actions", "actions_done", optional=True),
    )
    package = "plan.gpkg"
    layers = ("stops", "routes", "tracts")


class ControlImpact(CommandAlgorithm):
    command = ("control", "impact")
    options = (Layer("actions", "actions"), Number("weeks", "weeks_judged", 4))
    package = "impact.gpkg"
    layers = ("traps", "actions")


class ControlSimulate(CommandAlgorithm):
    command = ("control", "simulate")
    options = (Layer("actions", "actions_planned"), Number("weeks", "weeks_simulated", None))
    package = "averted.gpkg"
    layers = ("actions", "tracts")


class Network(CommandAlgorithm):
    command = ("network",)
    options = (
        Number("add", "add", None),
        Number("drop", "drop", None),
        Layer("candidates", "candidates", optional=True),
    )
    package = "network.gpkg"
    layers = ("add", "drop", "kept", "doubt_after", "doubt_before")
