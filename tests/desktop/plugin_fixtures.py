"""The plugin, as unpacked from the zip that `make plugin` builds, and what its tests share."""

import subprocess
import sys
import time
import zipfile

import pytest
from conftest import OVIMAP, REPOSITORY
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSettings

SHORT = "period.start=2025-02-16"
DATA = REPOSITORY / "sample_gis"


@pytest.fixture(name="processing")
def started(qgis, tmp_path_factory, monkeypatch):
    """With new settings, in English, and the program on the PATH."""
    if "ovimap" not in sys.modules:
        home = tmp_path_factory.mktemp("plugins")
        packer = REPOSITORY / "scripts/dist/plugin.py"
        subprocess.run([sys.executable, "-B", packer, home / "plugin.zip"], check=True)
        zipfile.ZipFile(home / "plugin.zip").extractall(home)
        sys.path += [str(home), f"{qgis.pkgDataPath()}/python/plugins"]
    settings = str(tmp_path_factory.mktemp("settings"))
    for form in [QSettings.NativeFormat, QSettings.IniFormat]:
        QSettings.setPath(form, QSettings.UserScope, settings)
    assert QgsSettings().fileName().startswith(settings)
    speak("en_US")
    monkeypatch.setenv("PATH", str(OVIMAP.parent), prepend=":")
    import ovimap
    import processing

    plugin = ovimap.classFactory(None)
    plugin.initProcessing()
    yield processing
    plugin.unload()


def speak(locale):
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", locale)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.percents, self.stages, self.warnings, self.summaries = [], [], [], []
        self.progressChanged.connect(self.percents.append)

    def setProgressText(self, text):
        self.stages.append(text)

    def pushConsoleInfo(self, text):
        self.summaries.append(text)

    def pushWarning(self, text):
        # Whether the versions agree has tests of its own.
        if not text.startswith("The plugin is version"):
            self.warnings.append(text)


def layer(project, name, folder=DATA):
    made = QgsVectorLayer(str(folder / name), name)
    assert made.isValid()
    return project.addMapLayer(made)


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"ovimap:{name}")


def run_in_background(name, parameters, project, log):
    """As the dialog does. Says whether the run succeeded."""
    context, ended, made = QgsProcessingContext(), [], algorithm(name)
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(made, parameters, context, log)
    task.executed.connect(lambda succeeded, _: ended.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 120
    while not ended:
        assert time.monotonic() < deadline
        QgsApplication.processEvents()
        time.sleep(0.01)
    return ended[0]
