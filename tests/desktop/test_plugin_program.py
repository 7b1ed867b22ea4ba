"""Which ovimap program the plugin runs."""

import configparser
import shutil
import tomllib

import pytest
from conftest import OVIMAP, REPOSITORY, SAMPLE
from plugin_fixtures import Log, started  # noqa: F401
from qgis.core import QgsProcessingException


class Warnings(Log):
    def pushWarning(self, text):
        self.warnings.append(text)


@pytest.fixture
def locate(processing, tmp_path, monkeypatch):
    """On a Linux computer with no ovimap, and with the plugin in a folder of its own."""
    from ovimap import locate

    (tmp_path / "plugin").mkdir()
    shutil.copy(locate.PLUGIN / "metadata.txt", tmp_path / "plugin")
    monkeypatch.setattr(locate, "PLUGIN", tmp_path / "plugin")
    monkeypatch.setattr(locate, "SYSTEM", "Linux")
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.setenv("HOME", str(tmp_path))
    return locate


def script(path, line, mode=0o755):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(mode)
    return str(path)


def choose(path):
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.settings["OVIMAP_PROGRAM"].value = str(path)


def test_its_version_is_the_crates():
    metadata = configparser.ConfigParser()
    metadata.read(REPOSITORY / "qgis/ovimap/metadata.txt", encoding="utf-8")
    crate = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())
    assert metadata["general"]["version"] == crate["package"]["version"]


def test_the_setting_comes_first_then_its_own_copy_the_path_and_cargo(locate, tmp_path):
    log, says = Warnings(), f"echo ovimap {locate.version()}"
    choose("")
    for place in [".cargo/bin/ovimap", "path/ovimap", "plugin/bin/ovimap"]:
        made = script(tmp_path / place, says)
        assert locate.find(log) == made
    chosen = script(tmp_path / "my programs/ovimap", says)
    choose(f'"{chosen}"')
    assert locate.find(log) == chosen and log.warnings == []


def test_its_own_copy_runs_without_its_executable_bit_and_despite_a_stale_setting(
    processing, locate, tmp_path
):
    own, log = script(locate.PLUGIN / "bin/ovimap", f'exec "{OVIMAP}" "$@"', 0o644), Log()
    choose(tmp_path / "gone")
    parameters = {"PIPELINE": str(SAMPLE), "OUTPUT": str(tmp_path / "out"), "CHECK_ONLY": True}
    assert "40 traps" in processing.run("ovimap:run_pipeline", parameters, feedback=log)["CHECK"]
    [warning] = log.warnings
    assert str(tmp_path / "gone") in warning and f"{own} is used instead" in warning


def test_on_windows_a_path_needs_no_exe(locate, tmp_path, monkeypatch):
    monkeypatch.setattr(locate, "SYSTEM", "Windows")
    for place in [".cargo/bin/ovimap.exe", "plugin/bin/ovimap.exe"]:
        made = script(tmp_path / place, "true")
        assert locate.find(Log()) == made
    chosen = script(tmp_path / "mine/ovimap.exe", "true")
    choose(tmp_path / "mine/ovimap")
    assert locate.find(Log()) == chosen


def test_another_version_is_run_with_a_warning(locate, tmp_path):
    log, old = Warnings(), script(tmp_path / "path/ovimap", "echo ovimap 0.0.7")
    assert locate.find(log) == old
    [warning] = log.warnings
    assert f"is version {locate.version()}, but the program {old} is version 0.0.7" in warning


@pytest.mark.parametrize(
    "system, held, expected",
    [
        ("Linux", None, r"^The ovimap program was not found.* ovimap-[\d.]+-qgis-linux.zip"),
        ("Windows", None, r"not found.* ovimap-[\d.]+-qgis-windows.zip"),
        ("Linux", "ovimap.exe", "for Windows, but this computer runs Linux.*-qgis-linux.zip"),
        ("Windows", "ovimap", "for Linux, but this computer runs Windows.*-qgis-windows.zip"),
        ("Darwin", "ovimap", "for Linux, but this computer runs Darwin.*built from its source"),
    ],
)
def test_a_missing_program_is_explained(locate, monkeypatch, system, held, expected):
    monkeypatch.setattr(locate, "SYSTEM", system)
    if held:
        script(locate.PLUGIN / "bin" / held, "true")
    with pytest.raises(QgsProcessingException, match=expected):
        locate.find(Log())


def test_a_damaged_copy_is_explained(locate):
    (locate.PLUGIN / "bin").mkdir()
    (locate.PLUGIN / "bin/ovimap").write_bytes(b"\0" * 64)
    with pytest.raises(QgsProcessingException, match="cannot be run.*-qgis-linux.zip"):
        locate.find(Log())
