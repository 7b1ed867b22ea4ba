"""Brings a run's styled layers, and its weeks, into the open project."""

from __future__ import annotations

from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsInterval,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingException,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QDockWidget

PROJECT = "project.qgs"
# Marks the group that holds a folder's layers.
FOLDER = "ovimap/folder"


def unload(folder: Path, project: QgsProject) -> None:
    for group in _groups(project.layerTreeRoot()):
        if group.customProperty(FOLDER) == str(folder):
            project.removeMapLayers(group.findLayerIds())
            group.parent().removeChildNode(group)
            return


def load(folder: Path, project: QgsProject) -> None:
    """Replaces what an earlier run into the same folder loaded."""
    unload(folder, project)
    made = QgsProject()
    if not made.read(str(folder / PROJECT), QgsProject.ReadFlag.FlagDontLoadLayouts):
        raise QgsProcessingException(f"{folder / PROJECT} cannot be opened: {made.error()}")
    if "ovimap_weeks" not in made.customVariables():
        raise QgsProcessingException(
            f"{folder / PROJECT} is not ovimap's. Rename it and run again."
        )
    if not project.crs().isValid():
        project.setCrs(made.crs())
    _copy(made.layerTreeRoot(), _new_group(made.title(), folder, project), project)

    weeks, settings = made.timeSettings(), project.timeSettings()
    settings.setTemporalRange(weeks.temporalRange())
    settings.setTimeStepUnit(weeks.timeStepUnit())
    settings.setTimeStep(weeks.timeStep())
    settings.setIsTemporalRangeCumulative(False)
    project.writeEntry("TemporalControllerWidget", "/NavigationMode", 1)
    if utils.iface is not None and project is QgsProject.instance():
        _show_latest_week(made)


def load_package(package: Path, names: tuple[str, ...], title: str, project: QgsProject) -> None:
    """Loads those of a GeoPackage's layers that it has, the first on top, with their styles."""
    unload(package.parent, project)
    group = _new_group(title, package.parent, project)
    for name in names:
        layer = QgsVectorLayer(f"{package}|layername={name}", name, "ogr")
        if layer.isValid():
            if not project.crs().isValid():
                project.setCrs(layer.crs())
            group.addLayer(project.addMapLayer(layer, False))


def _new_group(title: str, folder: Path, project: QgsProject) -> QgsLayerTreeGroup:
    group = project.layerTreeRoot().insertGroup(0, title)
    group.setCustomProperty(FOLDER, str(folder))
    return group


def _groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    return [inner for group in parent.findGroups() for inner in [group, *_groups(group)]]


def _copy(source: QgsLayerTreeGroup, target: QgsLayerTreeGroup, project: QgsProject) -> None:
    for node in source.children():
        if QgsLayerTree.isGroup(node):
            copy = target.addGroup(node.name())
            _copy(node, copy, project)
        else:
            # A clone has its own id, so two cities can be open at once; but it loses its time.
            layer = node.layer().clone()
            _copy_time(node.layer(), layer)
            project.addMapLayer(layer, False)
            copy = target.addLayer(layer)
        copy.setItemVisibilityChecked(node.itemVisibilityChecked())
        copy.setExpanded(node.isExpanded())
    target.setIsMutuallyExclusive(source.isMutuallyExclusive())


def _copy_time(source: QgsMapLayer, target: QgsMapLayer) -> None:
    time = source.temporalProperties()
    if time.isActive():
        target.temporalProperties().setFixedTemporalRange(time.fixedTemporalRange())
        target.temporalProperties().setIsActive(True)


def _show_latest_week(made: QgsProject) -> None:
    variables = made.customVariables()
    names = [caption.split(" ")[0] for caption in variables["ovimap_weeks"].split("|")]
    canvas = utils.iface.mapCanvas()
    controller = canvas.temporalController()
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(made.timeSettings().temporalRange())
    controller.setFrameDuration(QgsInterval(1, made.timeSettings().timeStepUnit()))
    controller.setCurrentFrameNumber(names.index(variables["ovimap_week"]))
    canvas.setReferencedExtent(made.viewSettings().defaultViewExtent())
    panel = utils.iface.mainWindow().findChild(QDockWidget, "Temporal Controller")
    if panel is not None:
        panel.show()
