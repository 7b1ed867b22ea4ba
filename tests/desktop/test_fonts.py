"""The fonts of every project, layout and style, which must hold on any system, in Qt 5 and Qt 6."""

import sqlite3
import subprocess
from contextlib import closing
from xml.etree import ElementTree

import pytest
from conftest import CONTROL, OVIMAP, REPOSITORY
from qgis.core import (
    QgsLayoutItemLabel,
    QgsLegendStyle,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsReadWriteContext,
    QgsRectangle,
    QgsRenderContext,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtXml import QDomDocument


def documents(folder):
    """The projects, the style files, and the styles inside GeoPackages."""
    texts = [path.read_text() for path in [*folder.rglob("*.qgs"), *folder.rglob("*.qml")]]
    for path in folder.rglob("*.gpkg"):
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as layers:
            if layers.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchall():
                texts += [qml for (qml,) in layers.execute("SELECT styleQML FROM layer_styles")]
    return [ElementTree.fromstring(text.strip()) for text in texts]


def assert_portable(folder):
    elements = [element for document in documents(folder) for element in document.iter()]
    styles = [element for element in elements if element.tag == "text-style"]
    assert {(style.get("fontFamily"), style.get("fontWeight")) for style in styles} == {
        (None, "-1")
    }
    for element in elements:
        for old in [*element.findall("LabelFont"), *element.findall("styleFont")]:
            # A QGIS with Qt 6 reads the `text-style` instead.
            assert element.find("text-style") is not None
            assert old.get("description").startswith("Arial,")


def test_a_run_names_no_font_of_one_system_and_no_weight_of_one_qt(towns):
    assert_portable(towns)


@pytest.mark.parametrize(
    "words",
    [
        ["control", "plan", CONTROL, "--visits=5", "--set=period.start=2025-01-05"],
        ["agents", "run", REPOSITORY / "pipelines/visits_random.toml", "--replications=1"],
    ],
)
def test_nor_do_the_styles_of_other_commands(tmp_path, words):
    subprocess.run([OVIMAP, *words, "--out", tmp_path], check=True, capture_output=True)
    assert_portable(tmp_path)


@pytest.mark.parametrize(
    ("name", "weight"),
    [("traps", QFont.Normal), ("outlines", QFont.Bold), ("first_tracts", QFont.Bold)],
)
def test_labels_are_drawn_in_their_weight(project, towns, name, weight):
    assert project.read(str(towns / "project.qgs"))
    layer, settings = project.mapLayer(f"ovimap_{name}"), QgsMapSettings()
    [east] = project.mapLayer("ovimap_traps").getFeatures("trap = 'east11'")
    settings.setLayers([layer])
    settings.setDestinationCrs(project.crs())
    settings.setExtent(QgsRectangle.fromCenterAndSize(east.geometry().asPoint(), 1500, 1500))
    settings.setOutputSize(QSize(900, 900))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results = job.takeLabelingResults()
    labels = results.labelsWithinRect(settings.extent())
    assert {label.labelFont.weight() for label in labels} == {weight}
    assert layer.labeling().settings().format().fontFound()


def weight(label):
    # From QGIS 3.24 on, a label has a text format in place of a font.
    if not hasattr(label, "textFormat"):
        return label.font().weight()
    text = label.textFormat()
    text.updateDataDefinedProperties(QgsRenderContext())
    return text.font().weight()


def test_a_pages_headings_are_bold_and_the_rest_regular(project, towns):
    assert project.read(str(towns / "project.qgs"))
    layout = project.layoutManager().layoutByName("Modelled eggs")
    labels = [item for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    bold = dict.fromkeys(["title", "unit", "caption", "caption_2", "caption_3"], QFont.Bold)
    expected = bold | dict.fromkeys(["week", "foot"], QFont.Normal)
    assert {label.id(): weight(label) for label in labels} == expected
    assert layout.itemById("scale").textFormat().font().weight() == QFont.Normal
    assert layout.itemById("legend").styleFont(QgsLegendStyle.SymbolLabel).weight() == QFont.Normal


def test_so_they_are_in_the_text_styles_that_a_later_qgis_reads(qgis, towns):
    page, weights = ElementTree.parse(towns / "project.qgs"), {}
    for name in ["title", "week"]:
        style, document = page.find(f".//LayoutItem[@id='{name}']/text-style"), QDomDocument()
        document.setContent(ElementTree.tostring(style))
        text = QgsTextFormat()
        text.readXml(document.documentElement(), QgsReadWriteContext())
        text.updateDataDefinedProperties(QgsRenderContext())
        weights[name] = text.font().weight()
    assert weights == {"title": QFont.Bold, "week": QFont.Normal}
