"""Saves the choices of a dialog as a pipeline file that reads the user's own files."""

from __future__ import annotations

import itertools
import shutil
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import paths, toml_text
from .origin import Origin
from .program import Program
from .words import say

# The lines of `ovimap check` that depend on the data, and not on the files' names.
COMPARED = ("Used ", "Period ", "Weather ", "Tracts ", "Grid ")


@dataclass(frozen=True)
class Keys:
    """The keys that describe one input. Not every input has them all."""

    path: str
    layer: str
    crs: str | None = None
    columns: str | None = None


@dataclass(frozen=True)
class Input:
    keys: Keys
    origin: Origin
    # The layer as QGIS shows it. None for a file that was chosen as such.
    export: Path | None = None


def save(
    target: Path,
    inputs: list[Input],
    choices: dict[str, str],
    settings: list[str],
    output: Path,
    feedback: QgsProcessingFeedback,
) -> None:
    """`choices` are keys with values in TOML; `settings` are the user's `KEY=VALUE` lines."""
    if any(one.origin.file and paths.is_same(one.origin.file, target) for one in inputs):
        raise QgsProcessingException(say("save_over_input", path=target))
    if target.suffix.lower() != ".toml":
        raise QgsProcessingException(say("save_suffix", path=target))
    values, notes = {"version": "1"}, [say("saved_heading")]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for one in inputs:
            if one.origin.obstacle and one.export:
                copy = _copy(one.export, target)
                why = say(one.origin.obstacle)
                notes.append(say("saved_copy", layer=one.origin.name, why=why, copy=copy.name))
                feedback.pushWarning(notes[-1])
                values[one.keys.path] = toml_text.string(copy.name)
            else:
                values.update(_original(one, target.parent))
        values.update(choices)
        for setting in settings:
            values.update(toml_text.assignments(setting))
        if not paths.is_temporary(output):
            values["output.dir"] = toml_text.string(paths.as_written(output, target.parent))
        comments = "".join(f"# {_on_one_line(note)}\n" for note in notes)
        target.write_text(comments + toml_text.document(values), encoding="utf-8")
    except OSError as cause:
        raise QgsProcessingException(say("save_failed", path=target, cause=cause)) from cause
    feedback.pushInfo(say("saved", path=target))


def verify(target: Path, expected: str, program: Program) -> None:
    """Warns unless the program finds in the files what `check` found in the layers."""
    try:
        found = program.run("check", str(target), quiet=True)
    except QgsProcessingException as refusal:
        program.feedback.pushWarning(f"{say('saved_fails', path=target)}\n{refusal}")
        return
    same = expected.splitlines()
    other = [line for line in found.splitlines() if line.startswith(COMPARED) and line not in same]
    if other:
        program.feedback.pushWarning("\n".join([say("saved_differs", path=target), *other]))


def _original(one: Input, folder: Path) -> dict[str, str]:
    keys, origin = one.keys, one.origin
    texts = {
        keys.path: origin.file and paths.as_written(origin.file, folder),
        keys.layer: origin.layer,
        keys.crs: origin.crs,
    }
    if keys.columns:
        texts.update({f"{keys.columns}.{role}": name for role, name in origin.columns.items()})
    return {key: toml_text.string(text) for key, text in texts.items() if key and text}


def _copy(export: Path, pipeline: Path) -> Path:
    """Never over another file: an earlier copy may have become somebody's input."""
    endings = (f" {number}" if number > 1 else "" for number in itertools.count(1))
    names = (pipeline.with_name(f"{pipeline.stem} {export.stem}{end}.gpkg") for end in endings)
    free = next(name for name in names if not name.exists())
    shutil.copyfile(export, free)
    return free


def _on_one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
