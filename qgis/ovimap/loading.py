"""Brings a run's styled layers, and its weeks, into the open project."""

from __future__ import annotations

from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from qgis import utils
from qgis.core import (
    QgsInterval,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingException,
    QgsProject,
    QgsProviderRegistry,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QDockWidget

from . import paths
from .words import say

PROJECT = "project.qgs"
# Properties of the group that holds a folder's layers: the folder, and the ids of those layers.
FOLDER = "ovimap/folder"
LOADED = "ovimap/layers"


def load(folder: Path, project: QgsProject) -> None:
    """Replaces what an earlier run into the same folder loaded."""
    made, file = QgsProject(), folder / PROJECT
    if not made.read(str(file), QgsProject.ReadFlag.FlagDontLoadLayouts):
        raise QgsProcessingException(say("project_unreadable", path=file, cause=made.error()))
    if "ovimap_weeks" not in made.customVariables():
        raise QgsProcessingException(say("project_foreign", path=file))
    if not project.crs().isValid():
        project.setCrs(made.crs())
    with _replaced_group(made.title(), folder, project) as group:
        _copy(made.layerTreeRoot(), group, project)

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
    # Asked first, since QGIS logs an error for a layer that is absent.
    ogr = QgsProviderRegistry.instance().providerMetadata("ogr")
    held = [own.name() for own in ogr.querySublayers(str(package))] if package.is_file() else []
    sources = {name: f"{package}|layername={name}" for name in names if name in held}
    load_vectors(sources, title, package.parent, project)


def load_vectors(
    sources: dict[str, str], title: str, folder: Path, project: QgsProject
) -> QgsLayerTreeGroup:
    """Loads each source that can be opened under its name, in a group that stands for `folder`."""
    with _replaced_group(title, folder, project) as group:
        for name, source in sources.items():
            layer = QgsVectorLayer(source, name, "ogr")
            if layer.isValid():
                if not project.crs().isValid():
                    project.setCrs(layer.crs())
                group.addLayer(project.addMapLayer(layer, False))
    return group


@contextmanager
def _replaced_group(title: str, folder: Path, project: QgsProject) -> Iterator[QgsLayerTreeGroup]:
    """An empty group to fill, in place of the folder's earlier one."""
    root = project.layerTreeRoot()
    group = root.insertGroup(0, title)
    for earlier in _groups(root):
        marked = earlier.customProperty(FOLDER)
        if marked and paths.is_same(Path(marked), folder):
            _remove(earlier, folder, project)
            break
    group.setCustomProperty(FOLDER, str(folder))
    yield group
    group.setCustomProperty(LOADED, " ".join(group.findLayerIds()))


def _remove(group: QgsLayerTreeGroup, folder: Path, project: QgsProject) -> None:
    """Layers that the user put in the group, or is editing, move to the top of the map."""
    loaded, outdated = group.customProperty(LOADED), []
    for node in reversed(group.findLayers()):
        layer = node.layer()
        if layer is None:
            continue
        # A group saved by version 0.1 has no list of its layers.
        is_ours = layer.id() in loaded.split() if loaded else paths.reads_from(layer, folder)
        if is_ours and not layer.isModified():
            outdated.append(layer.id())
        else:
            project.layerTreeRoot().insertChildNode(0, node.clone())
    project.removeMapLayers(outdated)
    group.parent().removeChildNode(group)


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
