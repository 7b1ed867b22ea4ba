"""Finds the ovimap program, and checks that it goes with the plugin."""

from __future__ import annotations

import configparser
import os
import platform
import shutil
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import program
from .words import say

SETTING = "OVIMAP_PROGRAM"
PLUGIN = Path(__file__).parent
SYSTEM = platform.system()
# Where the zip for each system holds the program.
OWN_COPIES = {"Windows": "bin/ovimap.exe", "Linux": "bin/ovimap"}


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(PLUGIN / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def find(feedback: QgsProcessingFeedback) -> str:
    """The program that the user chose, else the plugin's own, else an installed one."""
    problems: list[str] = []
    found = _chosen(problems) or _own(problems) or _installed()
    if found is None:
        raise QgsProcessingException(" ".join([*problems, say("not_found"), _advice()]))
    for problem in problems:
        feedback.pushWarning(f"{problem} {say('used_instead', path=found)}")
    try:
        theirs = program.version(found)
    except OSError as cause:
        refusal = say("cannot_run", path=found, cause=cause)
        raise QgsProcessingException(f"{refusal} {_advice()}") from cause
    if theirs != version():
        differ = say("versions_differ", plugin=version(), program=theirs or "?", path=found)
        feedback.pushWarning(f"{differ} {_advice()}")
    return found


def _chosen(problems: list[str]) -> str | None:
    # Windows's "Copy as path" adds quotes.
    chosen = str(ProcessingConfig.getSetting(SETTING) or "").strip().strip('"')
    found = _runnable(chosen) if chosen else None
    if chosen and found is None:
        problems.append(say("stale_setting", path=chosen))
    return found


def _own(problems: list[str]) -> str | None:
    copies = {system: PLUGIN / name for system, name in OWN_COPIES.items()}
    held = [system for system, copy in copies.items() if copy.is_file()]
    if SYSTEM not in held:
        problems.extend(say("wrong_system", theirs=system, ours=SYSTEM) for system in held)
        return None
    own = copies[SYSTEM]
    # QGIS drops the executable bit when it unpacks a plugin.
    if not os.access(own, os.X_OK):
        try:
            own.chmod(own.stat().st_mode | 0o111)
        except OSError as cause:
            problems.append(say("cannot_run", path=own, cause=cause))
            return None
    return str(own.absolute())


def _installed() -> str | None:
    # A desktop launcher often lacks the shell's PATH, so look where cargo installs too.
    return _runnable("ovimap") or _runnable(str(Path.home() / ".cargo/bin/ovimap"))


def _runnable(name: str) -> str | None:
    # Before Python 3.12, `which` adds no .exe to a full path.
    found = (SYSTEM == "Windows" and shutil.which(f"{name}.exe")) or shutil.which(name)
    return os.path.abspath(found) if found else None


def _advice() -> str:
    if SYSTEM in OWN_COPIES:
        how = say("get_zip", zip=f"ovimap-{version()}-qgis-{SYSTEM.lower()}.zip")
    else:
        how = say("get_source")
    return f"{how} {say('see_setting')}"
