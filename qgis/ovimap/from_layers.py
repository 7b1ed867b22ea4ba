"""The algorithm that maps layers which are open in QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from . import origin, recent, saving
from .algorithm import Values
from .mapping import MapAlgorithm
from .program import Program
from .saving import Keys
from .words import say

CALENDARS = ("epi", "iso")

# From each parameter to its keys in the pipeline file.
LAYERS = {
    "TRAPS": Keys("traps.path", "traps.layer", "traps.crs", "traps.columns"),
    "COUNTS": Keys("traps.counts", "traps.counts_layer"),
    "TRACTS": Keys("tracts.path", "tracts.layer", "tracts.crs"),
    "WEATHER": Keys("weather.path", "weather.layer"),
}
FILES = {"WEATHER_FILE": LAYERS["WEATHER"], "CASES_FILE": Keys("cases.path", "cases.layer")}
TEXTS = {"TRACT_ID": "tracts.id", "POPULATION": "tracts.population", "TITLE": "report.title"}


class MapLayers(MapAlgorithm):
    def name(self) -> str:
        return "map_layers"

    def add_inputs(self) -> None:
        kinds, numbers = QgsProcessing.SourceType, QgsProcessingParameterNumber.Type
        calendars = [say(f"weeks_{calendar}") for calendar in CALENDARS]

        def layer(name: str, kind: int) -> QgsProcessingParameterFeatureSource:
            return QgsProcessingParameterFeatureSource(
                name, say(name.lower()), [kind], optional=name != "TRAPS"
            )

        for parameter in [
            layer("TRAPS", kinds.TypeVector),
            layer("COUNTS", kinds.TypeVector),
            layer("TRACTS", kinds.TypeVectorPolygon),
            QgsProcessingParameterField("TRACT_ID", say("tract_id"), None, "TRACTS", optional=True),
            QgsProcessingParameterField(
                "POPULATION", say("population"), None, "TRACTS", optional=True
            ),
            layer("WEATHER", kinds.TypeVector),
            QgsProcessingParameterFile("WEATHER_FILE", say("weather_file"), optional=True),
            QgsProcessingParameterFile("CASES_FILE", say("cases_file"), optional=True),
            QgsProcessingParameterEnum("WEEKS", say("weeks"), calendars, False, 0),
            QgsProcessingParameterNumber("CELL", say("cell"), numbers.Double, 10),
            QgsProcessingParameterNumber("FORECAST", say("forecast"), numbers.Integer, 0),
            QgsProcessingParameterString("TITLE", say("title"), optional=True),
        ]:
            self.addParameter(parameter)
        self.add_language()
        self.add_check_only()

    def initAlgorithm(self, config: Values | None = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "SAVE_PIPELINE",
                say("save_pipeline"),
                f"{say('pipeline')} (*.toml)",
                optional=True,
                createByDefault=False,
            )
        )
        self.addParameter(QgsProcessingParameterBoolean("REPLACE", say("replace"), False))

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        is_ready = super().prepareAlgorithm(parameters, context, feedback)
        self.save_as = self.parameterAsFileOutput(parameters, "SAVE_PIPELINE", context)
        # The run's own thread may read the layers' features, but not the layers.
        self.origins = {
            keys: origin.of(parameters[name], context, self.folder)
            for name, keys in LAYERS.items()
            if self.save_as and parameters.get(name) is not None
        }
        return is_ready

    def choices(self, parameters: Values, context: QgsProcessingContext) -> dict[str, str]:
        """The keys that name no file."""
        texts = {
            "period.weeks": CALENDARS[self.parameterAsEnum(parameters, "WEEKS", context)],
            "report.language": self.chosen_language(parameters, context),
            **{
                key: self.parameterAsString(parameters, name, context)
                for name, key in TEXTS.items()
            },
        }
        return {
            **{key: text for key, text in texts.items() if text},
            "grid.cell": repr(self.parameterAsDouble(parameters, "CELL", context)),
            "forecast.weeks": str(self.parameterAsInt(parameters, "FORECAST", context)),
        }

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        chosen = {
            keys: self.parameterAsFile(parameters, name, context) for name, keys in FILES.items()
        }
        files = {keys: Path(file).absolute() for keys, file in chosen.items() if file}
        exports = {
            keys: self.exported(name, parameters, context, program) for name, keys in LAYERS.items()
        }
        if (LAYERS["WEATHER"] in files) == bool(exports[LAYERS["WEATHER"]]):
            raise QgsProcessingException(say("weather_once"))
        self.origins.update({keys: origin.Origin(file.name, file) for keys, file in files.items()})

        given = {keys.path: str(file) for keys, file in [*exports.items(), *files.items()] if file}
        texts, pipeline = {**given, **self.choices(parameters, context)}, Path("pipeline.toml")
        saving.write(program.scratch / pipeline, texts, [], program)
        return pipeline

    def checked(
        self, summary: str, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> Values:
        if not self.save_as:
            return {}
        target = Path(self.save_as).absolute()
        files = saving.keys_of(self.origins, target, self.folder)
        texts = {**files, **self.choices(parameters, context)}
        may_replace = self.parameterAsBoolean(parameters, "REPLACE", context)
        saving.save(
            target, texts, self.settings(parameters, context), summary, may_replace, program
        )
        recent.remember_routine(target, self.folder)
        return {"SAVE_PIPELINE": str(target)}
