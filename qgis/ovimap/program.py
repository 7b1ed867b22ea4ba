"""Finds the ovimap program and runs it, with progress and cancel."""

from __future__ import annotations

import os
import queue
import re
import shutil
import subprocess
import threading
from pathlib import Path
from typing import IO

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SETTING = "OVIMAP_PROGRAM"

HOW_TO_GET = (
    "To get it, install Rust from https://rustup.rs and run `make install` in ovimap's source "
    "folder. If it is installed already, give its path under Settings > Options > Processing > "
    "Providers > ovimap."
)

# Where each stage that the program announces starts and ends on the progress bar.
STAGES = {
    "Reading the inputs": (0, 5),
    "Mapping the counts": (5, 55),
    "Fitting the model": (55, 65),
    "Mapping the model": (65, 90),
    "Writing the report": (90, 93),
    "Drawing the frames": (93, 100),
}


def find() -> str:
    chosen = ProcessingConfig.getSetting(SETTING)
    # A desktop launcher often lacks the shell's PATH, so look where cargo installs too.
    candidates = [chosen] if chosen else ["ovimap", str(Path.home() / ".cargo/bin/ovimap")]
    for candidate in candidates:
        found = shutil.which(str(candidate))
        if found:
            return os.path.abspath(found)
    where = f"at {chosen}" if chosen else "on this computer"
    raise QgsProcessingException(f"The ovimap program was not found {where}. {HOW_TO_GET}")


def run(
    program: str, arguments: list[str], folder: str, feedback: QgsProcessingFeedback
) -> str | None:
    """Returns the program's summary, or None if the user cancelled."""
    try:
        process = subprocess.Popen(
            [program, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=_environment(),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as cause:
        raise QgsProcessingException(f"{program} cannot be run: {cause}. {HOW_TO_GET}") from cause

    # Reading blocks, so threads do it, and this one stays free to see a cancel.
    summary: queue.Queue[str | None] = queue.Queue()
    messages: queue.Queue[str | None] = queue.Queue()
    for stream, lines in [(process.stdout, summary), (process.stderr, messages)]:
        threading.Thread(target=_forward, args=(stream, lines), daemon=True).start()

    error: list[str] = []
    while True:
        if feedback.isCanceled():
            # Results take their names only at the very end, so earlier ones stay whole.
            process.kill()
            process.wait()
            return None
        try:
            line = messages.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            break
        if error or line.startswith("error: "):
            error.append(line)
        else:
            _show(line, feedback)
    if process.wait() != 0:
        stopped = f"ovimap stopped with status {process.returncode}."
        if any("pipeline file" in line for line in error):
            error.append("Such keys also go under Advanced Parameters, as KEY=VALUE.")
        raise QgsProcessingException("\n".join(error) or stopped)
    return "\n".join(iter(summary.get, None))


def _environment() -> dict[str, str]:
    # QGIS for macOS points these at its own bundle, whose files the program's GDAL cannot read.
    def is_bundled(name: str, value: str) -> bool:
        return name.startswith(("GDAL_", "PROJ_")) and ".app/Contents/" in value

    return {name: value for name, value in os.environ.items() if not is_bundled(name, value)}


def _forward(stream: IO[str], lines: queue.Queue[str | None]) -> None:
    with stream:
        for line in stream:
            lines.put(line.rstrip("\r\n"))
    lines.put(None)


def _show(line: str, feedback: QgsProcessingFeedback) -> None:
    stage, _, count = line.partition(": ")
    counted = re.fullmatch(r"(\d+) of ([1-9]\d*)", count)
    if stage == "warning":
        feedback.pushWarning(line)
    elif stage not in STAGES:
        feedback.pushInfo(line)
    elif counted:
        start, end = STAGES[stage]
        feedback.setProgress(start + (end - start) * int(counted[1]) / int(counted[2]))
    else:
        feedback.setProgressText(stage)
        feedback.setProgress(STAGES[stage][0])
