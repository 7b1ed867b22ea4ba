"""What the plugin shows: its languages, its menu and the report in the browser."""

import re
import string
from pathlib import Path
from unittest import mock

import pytest
from conftest import REPOSITORY, SAMPLE
from plugin_fixtures import SHORT, Log, algorithm, speak, started  # noqa: F401
from qgis import utils
from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QLocale


@pytest.fixture
def opened(processing, monkeypatch):
    """The files that the browser was asked for."""
    from ovimap import browser

    files = []
    desktop = mock.Mock(openUrl=lambda url: files.append(url.toLocalFile()) or True)
    monkeypatch.setattr(browser, "QDesktopServices", desktop)
    return files


def test_every_language_has_every_phrase_with_the_same_placeholders(processing):
    from ovimap.words import PHRASES

    def placeholders(phrases):
        parse = string.Formatter().parse
        return {key: {part[1] for part in parse(text)} - {None} for key, text in phrases.items()}

    assert list(PHRASES) == ["en", "pt", "es"]
    for phrases in PHRASES.values():
        assert placeholders(phrases) == placeholders(PHRASES["en"]) and all(phrases.values())
    code = "".join(file.read_text() for file in (REPOSITORY / "qgis/ovimap").glob("*.py"))
    asked = set(re.findall(r"""say\(\s*["'](\w+)["']|"(layer_\w+)\"""", code))
    assert len(asked) > 50 and {one or other for one, other in asked} <= set(PHRASES["en"])


@pytest.mark.parametrize(
    "locale, title, index",
    [
        ("pt_BR", "Mapear contagens de ovitrampas", 1),
        ("es", "Mapear conteos de ovitrampas", 2),
        ("fr", "Map ovitrap counts", 0),
    ],
)
def test_the_dialogs_follow_the_locale(processing, locale, title, index):
    def labels():
        names = [
            own.name()
            for own in QgsApplication.processingRegistry().providerById("ovimap").algorithms()
        ]
        made = [algorithm(name) for name in names]
        described = [part.description() for own in made for part in own.parameterDefinitions()]
        return {*described, *(own.shortHelpString() for own in made)}

    english = labels()
    speak(locale)
    assert labels() & english == (set() if index else english)
    dialog = algorithm("map_layers")
    language = dialog.parameterDefinition("LANGUAGE")
    assert dialog.displayName() == title
    assert (language.defaultValueForGui(), language.defaultValue()) == (index, 0)


def test_without_the_override_the_systems_locale_counts(processing, monkeypatch):
    from ovimap import words

    speak("pt_BR")
    QgsSettings().setValue("locale/overrideFlag", False)
    monkeypatch.setattr(words, "QLocale", mock.Mock(system=lambda: QLocale("es_MX")))
    assert words.language() == "es"


def test_a_script_in_a_portuguese_qgis_still_gets_an_english_report(processing, project, tmp_path):
    speak("pt_BR")
    log = Log()
    results = processing.run(
        "ovimap:sample", {"OUTPUT": str(tmp_path), "SETTINGS": SHORT}, feedback=log
    )
    assert log.stages[0] == "Lendo os dados"
    assert '<html lang="en"' in Path(results["REPORT"]).read_text()


def test_the_report_opens_only_if_asked_and_never_headless(
    processing, project, opened, tmp_path, monkeypatch
):
    parameters = {
        "PIPELINE": str(SAMPLE),
        "OUTPUT": str(tmp_path),
        "SETTINGS": SHORT,
        "LOAD": False,
    }
    processing.run("ovimap:run_pipeline", {**parameters, "OPEN_REPORT": True})
    monkeypatch.setattr(utils, "iface", mock.Mock())
    processing.run("ovimap:run_pipeline", parameters)
    assert opened == []
    processing.run("ovimap:run_pipeline", {**parameters, "OPEN_REPORT": True})
    assert opened == [str(tmp_path / "report.html")]


def test_the_menu_opens_each_dialog_and_the_last_report(
    processing, project, opened, tmp_path, monkeypatch
):
    import ovimap

    # A real menu needs a QGIS with windows.
    iface, entries, dialogs = mock.Mock(), {}, []
    menu = iface.pluginMenu().addMenu()
    menu.addAction = lambda label: mock.Mock(
        **{"triggered.connect": lambda act: entries.update({label: act})}
    )
    monkeypatch.setattr(processing, "execAlgorithmDialog", dialogs.append)
    plugin = ovimap.classFactory(iface)
    monkeypatch.setattr(plugin, "initProcessing", lambda: None)
    plugin.initGui()
    for label, act in entries.items():
        if label.endswith("…"):
            act(False)
    provider = QgsApplication.processingRegistry().providerById("ovimap")
    assert sorted(dialogs) == sorted(own.id() for own in provider.algorithms())

    entries["Open the last report"]()
    assert opened == [] and "no report yet" in iface.messageBar().pushInfo.call_args[0][1]
    results = processing.run("ovimap:sample", {"OUTPUT": str(tmp_path), "SETTINGS": SHORT})
    entries["Open the last report"]()
    assert opened == [results["REPORT"]]
    plugin.unload()
    iface.pluginMenu().removeAction.assert_called_once_with(menu.menuAction())
