"""The algorithm that maps layers which are open in QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from . import origin, recent, saving, toml_text
from .algorithm import Values
from .mapping import MapAlgorithm
from .program import Program
from .saving import Input, Keys
from .words import say

CALENDARS = ("epi", "iso")

# From each parameter to its keys in the pipeline file.
LAYERS = {
    "TRAPS": Keys("traps.path", "traps.layer", "traps.crs", "traps.columns"),
    "COUNTS": Keys("traps.counts", "traps.counts_layer"),
    "TRACTS": Keys("tracts.path", "tracts.layer", "tracts.crs"),
    "WEATHER": Keys("weather.path", "weather.layer"),
}
TEXTS = {"TRACT_ID": "tracts.id", "TITLE": "report.title"}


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
            layer("WEATHER", kinds.TypeVector),
            QgsProcessingParameterFile("WEATHER_FILE", say("weather_file"), optional=True),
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

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        is_ready = super().prepareAlgorithm(parameters, context, feedback)
        self.save_as = self.parameterAsFileOutput(parameters, "SAVE_PIPELINE", context)
        # The run's own thread may read the layers' features, but not the layers.
        self.origins = {
            name: origin.of(parameters[name], context, self.folder)
            for name in LAYERS
            if self.save_as and parameters.get(name) is not None
        }
        return is_ready

    def choices(self, parameters: Values, context: QgsProcessingContext) -> dict[str, str]:
        """The keys that name no file, with their values in TOML."""
        texts = {
            "period.weeks": CALENDARS[self.parameterAsEnum(parameters, "WEEKS", context)],
            "report.language": self.chosen_language(parameters, context),
            **{
                key: self.parameterAsString(parameters, name, context)
                for name, key in TEXTS.items()
            },
        }
        return {
            **{key: toml_text.string(text) for key, text in texts.items() if text},
            "grid.cell": repr(self.parameterAsDouble(parameters, "CELL", context)),
            "forecast.weeks": str(self.parameterAsInt(parameters, "FORECAST", context)),
        }

    def weather_file(self, parameters: Values, context: QgsProcessingContext) -> Path | None:
        chosen = self.parameterAsFile(parameters, "WEATHER_FILE", context)
        return Path(chosen).absolute() if chosen else None

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        exports = {name: self.exported(name, parameters, context, program) for name in LAYERS}
        self.exports = {name: file for name, file in exports.items() if file is not None}
        files = {LAYERS[name].path: file for name, file in self.exports.items()}
        weather = self.weather_file(parameters, context)
        if (weather is not None) == ("WEATHER" in self.exports):
            raise QgsProcessingException(say("weather_once"))
        if weather is not None:
            files[LAYERS["WEATHER"].path] = str(weather)

        values = {key: toml_text.string(file) for key, file in files.items()}
        text = toml_text.document({**values, **self.choices(parameters, context)})
        pipeline = Path("pipeline.toml")
        (program.scratch / pipeline).write_text(text, encoding="utf-8")
        return pipeline

    def checked(
        self, summary: str, parameters: Values, context: QgsProcessingContext, program: Program
    ) -> Values:
        if not self.save_as:
            return {}
        inputs = [
            Input(LAYERS[name], self.origins[name], program.scratch / file)
            for name, file in self.exports.items()
        ]
        weather = self.weather_file(parameters, context)
        if weather is not None:
            inputs.append(Input(LAYERS["WEATHER"], origin.Origin(weather.name, weather)))
        target = Path(self.save_as).absolute()
        choices, settings = self.choices(parameters, context), self.settings(parameters, context)
        saving.save(target, inputs, choices, settings, self.folder, program.feedback)
        saving.verify(target, summary, program)
        recent.remember_routine(target, self.folder)
        return {"SAVE_PIPELINE": str(target)}
