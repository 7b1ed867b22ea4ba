"""Runs the ovimap program, with progress and cancel."""

from __future__ import annotations

import os
import queue
import re
import subprocess  # nosec B404
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .words import say

# For each stage that the program announces: its phrase, and its span of the progress bar.
STAGES = {
    "Reading the inputs": ("stage_reading", 0, 5),
    "Mapping the counts": ("stage_counts", 5, 55),
    "Fitting the model": ("stage_fitting", 55, 65),
    "Mapping the model": ("stage_model", 65, 90),
    "Writing the report": ("stage_report", 90, 93),
    "Drawing the frames": ("stage_frames", 93, 100),
    "Splitting the inputs": ("stage_splitting", 5, 10),
    "Running the towns": ("stage_towns", 10, 97),
}
# Long, since a virus scanner may hold up a new program's first start.
VERSION_TIMEOUT_S = 30


class Cancelled(Exception):
    """The user has cancelled the algorithm."""


@dataclass(frozen=True)
class Program:
    path: str
    # Commands start in this folder, which is removed when the algorithm ends.
    scratch: Path
    feedback: QgsProcessingFeedback

    def run(self, *arguments: str, quiet: bool = False) -> str:
        """Returns the command's summary. `quiet` keeps its progress and warnings out of the log."""
        try:
            process = _start([self.path, *arguments], self.scratch)
        except (OSError, ValueError) as cause:
            raise QgsProcessingException(say("cannot_run", path=self.path, cause=cause)) from cause
        return _follow(process, self.feedback, quiet)


def version(path: str) -> str | None:
    """None if the program does not say."""
    process = _start([path, "--version"], None)
    try:
        said, _ = process.communicate(timeout=VERSION_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
        return None
    match = re.match(r"ovimap (\S+)", said)
    return match[1] if match else None


def _start(command: list[str], folder: Path | None) -> subprocess.Popen[str]:
    # No shell is involved, so the user's text reaches the program as plain arguments.
    return subprocess.Popen(  # nosec B603
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=_environment(),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _follow(process: subprocess.Popen[str], feedback: QgsProcessingFeedback, quiet: bool) -> str:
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
            raise Cancelled
        try:
            line = messages.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            break
        if error or line.startswith("error: "):
            error.append(line)
        elif not quiet:
            _show(line, feedback)
    if process.wait() != 0:
        stopped = say("stopped", status=process.returncode)
        if any("pipeline file" in line for line in error):
            error.append(say("keys_hint"))
        raise QgsProcessingException("\n".join(error) or stopped)
    return "\n".join(iter(summary.get, None))


def _environment() -> dict[str, str]:
    # QGIS points these at its own drivers and databases, which the program's GDAL cannot load.
    foreign = ("GDAL_", "OGR_", "CPL_", "OSR_", "PROJ_", "GTIFF_", "GEOTIFF_")
    return {name: value for name, value in os.environ.items() if not name.startswith(foreign)}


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
        _, start, end = STAGES[stage]
        feedback.setProgress(start + (end - start) * int(counted[1]) / int(counted[2]))
    else:
        phrase, start, _ = STAGES[stage]
        feedback.setProgressText(say(phrase))
        feedback.setProgress(start)
