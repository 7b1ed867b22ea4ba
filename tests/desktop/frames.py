"""What QGIS's temporal controller shows of a project."""

from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsInterval,
    QgsMapSettings,
    QgsTemporalNavigationObject,
)


def ranges(project):
    settings = project.timeSettings()
    controller = QgsTemporalNavigationObject()
    controller.setTemporalExtents(settings.temporalRange())
    controller.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))
    return [controller.dateTimeRangeForFrameNumber(n) for n in range(controller.totalFrameCount())]


def tick(project, name):
    """Ticks the group whose name begins so, as a user does."""
    [group] = [g for g in project.layerTreeRoot().findGroups(True) if g.name().startswith(name)]
    group.setItemVisibilityChecked(True)
    return project


def rasters_shown(project, during):
    """Each as its folder and week."""
    return [
        "/".join(layer.source().removesuffix(".tif").split("/")[-2:])
        for layer in project.layerTreeRoot().checkedLayers()
        if layer.providerType() == "gdal"
        and layer.temporalProperties().isVisibleInTemporalRange(during)
    ]


def title(project, during):
    """What stands above the map."""
    settings = QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setIsTemporal(True)
    settings.setTemporalRange(during)
    context = project.createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    label = project.readEntry("TitleLabel", "/Label")[0]
    return QgsExpression.replaceExpressionText(label, context)


def each_frame(project):
    return [rasters_shown(project, during) for during in ranges(project)]
