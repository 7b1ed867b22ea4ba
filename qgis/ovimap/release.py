"""Closes the files that layers hold open in a folder, and opens them again after a run.

Windows cannot replace an open file. The layers stay in the project meanwhile, with no source, so
that they keep their ids, places, styles, joins and layouts.
"""

from __future__ import annotations

from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStore,
    QgsProcessingFeedback,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QObject, QSignalBlocker, QThread, QTimer, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from . import paths
from .program import Cancelled
from .words import say

DRAWING_ENDS_MS = 500


@dataclass(frozen=True)
class Closed:
    """What a layer loses with its source."""

    source: str
    crs: QgsCoordinateReferenceSystem
    original_xml: str
    encoding: str
    subset: str
    selected: list[int]
    was_editable: bool


class Release(QObject):
    """Create it in the thread that owns the layers. `close` and `reopen` work from any other."""

    requested = pyqtSignal(object)

    def __init__(self, folder: Path, store: QgsMapLayerStore, project: QgsProject | None) -> None:
        super().__init__()
        self.folder, self.store, self.project = folder, store, project
        self.closed: dict[str, Closed] = {}
        self.reopened: list[str] = []
        self.is_needed = bool(self._layers())
        self.requested.connect(lambda work: work())

    def close(self, feedback: QgsProcessingFeedback) -> None:
        """Leaves open the layers that have unsaved edits, with a warning."""
        if not self.is_needed:
            return
        edited: Future[list[str]] = Future()

        def work() -> None:
            try:
                edited.set_result(self._close_all())
            except Exception as cause:
                edited.set_exception(cause)

        self._in_own_thread(work)
        # Not a blocking connection, which would hang a QGIS that is waiting for this task to end.
        while not wait([edited], timeout=0.1).done:
            if feedback.isCanceled():
                raise Cancelled
        for name in edited.result():
            feedback.pushWarning(say("unsaved_edits", layer=name))

    def reopen(self) -> None:
        """From another thread, this takes effect before QGIS learns that the algorithm ended."""

        def work() -> None:
            while self.closed:
                key, closed = self.closed.popitem()
                layer = self.store.mapLayer(key)
                if layer is not None:
                    _reopen(layer, closed)
                    self.reopened.append(key)

        if self.is_needed:
            self._in_own_thread(work)

    def lost(self) -> list[str]:
        """The names of the layers whose data did not come back."""
        layers = [self.store.mapLayer(key) for key in self.reopened]
        return sorted(layer.name() for layer in layers if layer is not None and not layer.isValid())

    def _layers(self) -> list[QgsMapLayer]:
        layers = self.store.mapLayers().values()
        return [one for one in layers if one.isValid() and paths.reads_from(one, self.folder)]

    def _in_own_thread(self, work: Callable[[], None]) -> None:
        if QThread.currentThread() == self.thread():
            work()
        else:
            self.requested.emit(work)

    def _close_all(self) -> list[str]:
        """Gives the names of the layers that stay open."""
        for layer in self._layers():
            if not layer.isModified():
                self._close(layer)
        edited = [layer.name() for layer in self._layers()]
        _stop_drawing()
        return edited

    def _close(self, layer: QgsMapLayer) -> None:
        is_vector = isinstance(layer, QgsVectorLayer)
        self.closed[layer.id()] = Closed(
            source=layer.source(),
            crs=layer.crs(),
            original_xml=layer.originalXmlProperties(),
            encoding=layer.dataProvider().encoding() if is_vector else "",
            subset=layer.subsetString() if is_vector else "",
            selected=layer.selectedFeatureIds() if is_vector else [],
            was_editable=layer.isEditable(),
        )
        if layer.isEditable():
            layer.rollBack()
        # QGIS saves this in place of a layer without a source, if the project is saved meanwhile.
        layer.setOriginalXmlProperties(_as_xml(layer, self.project))
        if is_vector:
            # This empties QGIS's pool of connections to the file, which would outlive the source.
            layer.dataProvider().reloadData()
        # QGIS would log the missing source as an error, though it is meant.
        with QSignalBlocker(QgsApplication.messageLog()):
            _set_source(layer, "")


def _reopen(layer: QgsMapLayer, closed: Closed) -> None:
    _set_source(layer, closed.source)
    layer.setCrs(closed.crs)
    if not layer.isValid():
        return
    layer.setOriginalXmlProperties(closed.original_xml)
    if isinstance(layer, QgsVectorLayer):
        layer.setProviderEncoding(closed.encoding)
        if layer.subsetString() != closed.subset:
            layer.setSubsetString(closed.subset)
        layer.selectByIds(closed.selected)
        if closed.was_editable:
            layer.startEditing()
    layer.triggerRepaint()


def _set_source(layer: QgsMapLayer, source: str) -> None:
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    layer.setDataSource(source, layer.name(), layer.providerType(), options, False)


def _as_xml(layer: QgsMapLayer, project: QgsProject | None) -> str:
    document, context = QDomDocument(), QgsReadWriteContext()
    if project is not None:
        context.setPathResolver(project.pathResolver())
    element = document.createElement("maplayer")
    layer.writeLayerXml(element, document, context)
    document.appendChild(element)
    return str(document.toString())


def _stop_drawing() -> None:
    # A map that is being drawn has opened the files for itself.
    if utils.iface is not None and QThread.currentThread() == utils.iface.thread():
        for canvas in utils.iface.mapCanvases():
            canvas.stopRendering()
        # Stopped drawings close their files through the event loop.
        loop = QEventLoop()
        QTimer.singleShot(DRAWING_ENDS_MS, loop.quit)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        utils.iface.mapCanvas().refresh()
