"""Installs a plugin zip into a new profile, maps the sample, and counts the layers loaded."""

import shutil
import sys
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject


def main(archive, home):
    assert shutil.which("ovimap") is None
    application = QgsApplication([], False, f"{home}/profile")
    application.initQgis()
    plugins = Path(home, "profile/python/plugins")
    plugins.mkdir(parents=True, exist_ok=True)
    own = Path(application.pkgDataPath(), "python")
    sys.path += [str(own), str(own / "plugins"), str(plugins)]
    import processing
    from processing.core.Processing import Processing
    from pyplugin_installer.unzip import unzip

    # These are the steps of "Install from ZIP", which itself needs a window.
    Processing.initialize()
    unzip(archive, str(plugins))
    utils.plugin_paths = [str(plugins)]
    utils.updateAvailablePlugins()
    assert utils.loadPlugin("ovimap") and utils.startProcessingPlugin("ovimap")

    context, project = QgsProcessingContext(), QgsProject.instance()
    context.setProject(project)
    results = processing.run("ovimap:sample", {"OUTPUT": f"{home}/exemplo"}, context=context)
    assert Path(results["REPORT"]).exists()
    print(sum(layer.isValid() for layer in project.mapLayers().values()), flush=True)
    project.clear()


if __name__ == "__main__":
    main(*sys.argv[1:])
