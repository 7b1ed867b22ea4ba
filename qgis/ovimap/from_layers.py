"""The algorithm that maps layers which are open in QGIS."""

from __future__ import annotations

import json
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
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .algorithm import MapAlgorithm, Values

LANGUAGES = {"en": "English", "pt": "Português", "es": "Español"}
CALENDARS = {"epi": "Epidemiological (Sunday to Saturday)", "iso": "ISO (Monday to Sunday)"}

# From each parameter to its key in the pipeline file.
LAYERS = {
    "TRAPS": "traps.path",
    "COUNTS": "traps.counts",
    "TRACTS": "tracts.path",
    "WEATHER": "weather.path",
}
TEXTS = {"TRACT_ID": "tracts.id", "TITLE": "report.title"}


class MapLayers(MapAlgorithm):
    def name(self) -> str:
        return "map_layers"

    def displayName(self) -> str:
        return "Map ovitrap counts"

    def shortHelpString(self) -> str:
        return (
            "Makes weekly maps of eggs, a capacity for each tract and a report.\n"
            "The traps may hold the counts, as a row for each reading or a column for each week. "
            "Otherwise give a table of counts with the traps' ids. Without tracts, hexagons stand "
            "in.\n"
            "The weather needs a date and a temperature, and should have rain. Give a table, or "
            "the file just as it was downloaded.\n"
            "Usual column names are found by themselves. Name others under the advanced "
            "parameters, as in traps.columns.eggs=total."
        )

    def add_inputs(self) -> None:
        kinds, numbers = QgsProcessing.SourceType, QgsProcessingParameterNumber.Type

        def layer(name: str, about: str, kind: int) -> QgsProcessingParameterFeatureSource:
            return QgsProcessingParameterFeatureSource(
                name, about, [kind], optional=name != "TRAPS"
            )

        for parameter in [
            layer("TRAPS", "Traps", kinds.TypeVector),
            layer("COUNTS", "Counts, if the traps have none", kinds.TypeVector),
            layer("TRACTS", "Tracts", kinds.TypeVectorPolygon),
            QgsProcessingParameterField("TRACT_ID", "Tract id", None, "TRACTS", optional=True),
            layer("WEATHER", "Weather table", kinds.TypeVector),
            QgsProcessingParameterFile("WEATHER_FILE", "Or a weather file", optional=True),
            QgsProcessingParameterEnum("WEEKS", "Weeks", list(CALENDARS.values()), False, 0),
            QgsProcessingParameterNumber("CELL", "Cell size in metres", numbers.Double, 10),
            QgsProcessingParameterNumber("FORECAST", "Weeks to forecast", numbers.Integer, 0),
            QgsProcessingParameterString("TITLE", "Name of the place", optional=True),
            QgsProcessingParameterEnum("LANGUAGE", "Language", list(LANGUAGES.values()), False, 0),
        ]:
            self.addParameter(parameter)

    def pipeline(
        self,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        scratch: Path,
    ) -> Path:
        keys: dict[str, str | float] = {
            "period.weeks": list(CALENDARS)[self.parameterAsEnum(parameters, "WEEKS", context)],
            "grid.cell": self.parameterAsDouble(parameters, "CELL", context),
            "forecast.weeks": self.parameterAsInt(parameters, "FORECAST", context),
            "report.language": list(LANGUAGES)[
                self.parameterAsEnum(parameters, "LANGUAGE", context)
            ],
        }
        for name, key in TEXTS.items():
            text = self.parameterAsString(parameters, name, context)
            if text:
                keys[key] = text
        for name, key in LAYERS.items():
            file = self.exported(name, parameters, context, feedback, scratch)
            if file is not None:
                keys[key] = file

        weather_file = self.parameterAsFile(parameters, "WEATHER_FILE", context)
        if bool(weather_file) == ("weather.path" in keys):
            raise QgsProcessingException("Give the weather once: as a table or as a file.")
        if weather_file:
            keys["weather.path"] = str(Path(weather_file).absolute())

        # JSON's strings and numbers are also TOML's.
        lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
        pipeline = Path("pipeline.toml")
        (scratch / pipeline).write_text("\n".join(lines), encoding="utf-8")
        return pipeline
