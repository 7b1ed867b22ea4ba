"""The algorithm that writes the synthetic sample, maps it and opens it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingOutputFile, QgsProject

from . import loading
from .algorithm import Values
from .mapping import MapAlgorithm
from .program import Program
from .words import say

PIPELINE = "pipelines/sample.toml"
# The pipeline's own output.dir.
MAPS = "out/sample"
INPUTS = ("traps.shp", "counts.csv", "tracts.geojson", "weather.csv")


class Sample(MapAlgorithm):
    def name(self) -> str:
        return "sample"

    def add_inputs(self) -> None:
        self.add_language()
        self.addOutput(QgsProcessingOutputFile("PIPELINE", say("pipeline")))

    def results_folder(self, chosen: Path) -> Path:
        self.home = chosen
        return chosen / MAPS

    def settings(self, parameters: Values, context: QgsProcessingContext) -> list[str]:
        return [
            f"report.language={self.chosen_language(parameters, context)}",
            *super().settings(parameters, context),
        ]

    def pipeline(self, parameters: Values, context: QgsProcessingContext, program: Program) -> Path:
        program.run("sample", str(self.home))
        program.feedback.pushInfo(say("sample_written", path=self.home))
        return self.home / PIPELINE

    def results(self, folder: Path) -> Values:
        own = {"OUTPUT": str(self.home), "PIPELINE": str(self.home / PIPELINE)}
        return {**super().results(folder), **own}

    def load(self, folder: Path, project: QgsProject) -> None:
        data = self.home / "sample_gis"
        sources = {Path(name).stem: str(data / name) for name in INPUTS}
        # The maps go first, so that the project takes their CRS.
        super().load(folder, project)
        group = loading.load_vectors(sources, say("sample_inputs"), data, project)
        group.setItemVisibilityChecked(False)
