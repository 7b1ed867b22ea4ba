"""Saves the choices of a dialog as a pipeline file that reads the user's own files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import QgsProcessingException

from . import paths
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


def write(file: Path, texts: dict[str, str], settings: list[str], program: Program) -> None:
    """`settings` are `KEY=VALUE` lines. Relative paths start at the file's own folder."""
    keys = [f"--text={key}={text}" for key, text in texts.items()]
    keys += [f"--set={setting}" for setting in settings]
    beside = replace(program, scratch=file.parent)
    beside.run("init", "--as-given", "--force", f"--out={file.name}", *keys, quiet=True)


def keys_of(inputs: dict[Keys, Origin], target: Path, output: Path) -> dict[str, str]:
    """Those that name the files. Refuses a layer that its own file would not give next week."""
    if any(one.file and paths.is_same(one.file, target) for one in inputs.values()):
        raise QgsProcessingException(say("save_over_input", path=target))
    if target.suffix.lower() != ".toml":
        raise QgsProcessingException(say("save_suffix", path=target))
    texts: dict[str | None, str | None] = {}
    for keys, origin in inputs.items():
        if origin.obstacle:
            why = say(origin.obstacle)
            raise QgsProcessingException(say("save_not_its_file", layer=origin.name, why=why))
        texts[keys.path] = paths.as_written(origin.file, target.parent) if origin.file else None
        texts.update({keys.layer: origin.layer, keys.crs: origin.crs})
        if keys.columns:
            texts.update({f"{keys.columns}.{role}": name for role, name in origin.columns.items()})
    if not paths.is_temporary(output):
        texts["output.dir"] = paths.as_written(output, target.parent)
    return {key: text for key, text in texts.items() if key and text}


def save(
    target: Path,
    texts: dict[str, str],
    settings: list[str],
    expected: str,
    may_replace: bool,
    program: Program,
) -> None:
    """Only if the program finds in the files what `check` found in the layers, as `expected`."""
    draft = target.with_name(f".{target.name}.new")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        write(draft, texts, settings, program)
        if target.exists() and not may_replace and target.read_bytes() != draft.read_bytes():
            raise QgsProcessingException(say("save_exists", path=target, box=say("replace")))
        _verify(draft, target, expected, program)
        draft.replace(target)
    except OSError as cause:
        raise QgsProcessingException(say("save_failed", path=target, cause=cause)) from cause
    finally:
        if draft.is_file():
            draft.unlink()
    program.feedback.pushInfo(say("saved", path=target, dialog=say("weekly")))


def _verify(draft: Path, target: Path, expected: str, program: Program) -> None:
    try:
        found = program.run("check", str(draft), quiet=True).splitlines()
        same = expected.splitlines()
        other = [line for line in found if line.startswith(COMPARED) and line not in same]
    except QgsProcessingException as refusal:
        other = [str(refusal)]
    if other:
        raise QgsProcessingException("\n".join([say("save_differs", path=target), *other]))
