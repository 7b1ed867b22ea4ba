"""What QGIS's temporal controller shows of a project."""

from qgis.core import QgsInterval, QgsTemporalNavigationObject


def ranges(project):
    settings = project.timeSettings()
    controller = QgsTemporalNavigationObject()
    controller.setTemporalExtents(settings.temporalRange())
    controller.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))
    return [controller.dateTimeRangeForFrameNumber(n) for n in range(controller.totalFrameCount())]


def rasters_shown(project, during):
    """Each as its folder and week."""
    return [
        "/".join(layer.source().removesuffix(".tif").split("/")[-2:])
        for layer in project.layerTreeRoot().checkedLayers()
        if layer.providerType() == "gdal"
        and layer.temporalProperties().isVisibleInTemporalRange(during)
    ]


def each_frame(project):
    return [rasters_shown(project, during) for during in ranges(project)]
