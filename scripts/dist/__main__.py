"""Builds every download into dist/. `make dist` runs it; docs/development.md says more."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import archives
import libraries
import licences
import plugin
import program
import wheels
from archives import Files
from systems import LINUX, ROOT, SYSTEMS, VERSION, System

DIST = ROOT / "dist"
COMPLETIONS = {"bash": "ovimap.bash", "zsh": "_ovimap", "fish": "ovimap.fish"}


def manual() -> Files:
    pages = {name: (ROOT / name).read_bytes() for name in ("README.md", "CHANGELOG.md")}
    return pages | archives.under("docs", archives.read_folder(ROOT / "docs"))


def shell_files(system: System, ovimap: Path) -> Files:
    """`ovimap` is a program that runs on this machine."""
    shells = COMPLETIONS if system == LINUX else {"powershell": "ovimap.ps1"}
    files = {
        f"completions/{name}": subprocess.check_output([ovimap, "completions", shell])
        for shell, name in shells.items()
    }
    if system == LINUX:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([ovimap, "man", folder], check=True, stdout=subprocess.DEVNULL)
            files |= archives.under("man/man1", archives.read_folder(Path(folder)))
    return files


def downloads(system: System, programs: dict[System, Path]) -> Files:
    own, terms = {system.program: programs[system].read_bytes()}, licences.of(system)
    licensed = own | archives.under("licences", terms)
    contents = licensed | manual() | shell_files(system, programs[LINUX])
    contents["SHA256SUMS"] = archives.checksums(contents)
    stem = f"ovimap-{VERSION}-x86_64-{system.name}"
    ending, pack = ("tar.gz", archives.tarred) if system == LINUX else ("zip", archives.zipped)
    platform = program.platform_tag(system, programs[system])
    return {
        f"{stem}.{ending}": pack(archives.under(stem, contents)),
        f"ovimap-{VERSION}-qgis-{system.name}.zip": plugin.zipped(licensed),
        wheels.name(platform): wheels.zipped(platform, own, terms),
    }


def main() -> None:
    programs = {}
    for system in SYSTEMS.values():
        libraries.build(system)
        programs[system] = program.build(system)
    files = {f"ovimap-{VERSION}-qgis.zip": plugin.zipped({})}
    for system in programs:
        files |= downloads(system, programs)
    files["SHA256SUMS"] = archives.checksums(files)
    shutil.rmtree(DIST, ignore_errors=True)
    DIST.mkdir()
    for name, content in files.items():
        (DIST / name).write_bytes(content)
        print(f"dist/{name}  {len(content) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
