"""Prints the seconds that QGIS Heatmap takes for one week's map. Run it with QGIS's Python."""

import csv
import sys
import time

from qgis.analysis import QgsKernelDensityEstimation
from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

RADIUS_M = 800
CELL_M = 10


def main(points: str, crs: str, output: str) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    layer = QgsVectorLayer(f"Point?crs={crs}&field=eggs:double", "week", "memory")
    with open(points, newline="") as file:
        for row in csv.DictReader(file):
            feature = QgsFeature(layer.fields())
            feature.setGeometry(
                QgsGeometry.fromPointXY(QgsPointXY(float(row["x"]), float(row["y"])))
            )
            feature.setAttributes([float(row["eggs"])])
            layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    parameters = QgsKernelDensityEstimation.Parameters()
    parameters.source, parameters.weightField = layer, "eggs"
    parameters.radius, parameters.pixelSize = RADIUS_M, CELL_M
    parameters.shape = QgsKernelDensityEstimation.KernelShape.KernelQuartic
    parameters.outputValues = QgsKernelDensityEstimation.OutputValues.OutputRaw
    parameters.decayRatio = 0

    # Starting QGIS and loading the points are not counted.
    times = []
    for attempt in range(5):
        start = time.perf_counter()
        result = QgsKernelDensityEstimation(parameters, f"{output}{attempt}.tif", "GTiff").run()
        times.append(time.perf_counter() - start)
        if result != QgsKernelDensityEstimation.Result.Success:
            raise SystemExit(f"QGIS Heatmap failed: {result}")
    print(min(times), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
