"""Gathers the licences and notices of all that a program holds, from the sources of its build."""

import json
import re
import subprocess
from pathlib import Path

import libraries
from archives import Files
from systems import ROOT, WINDOWS, System

LICENCE_NAMES = ("licen", "copying", "copyright", "notice", "unlicense")
# Libraries that GDAL holds copies of, without their licence files: the terms head their sources.
INSIDE_GDAL = [
    "frmts/gtiff/libtiff",
    "frmts/gtiff/libgeotiff",
    "frmts/jpeg/libjpeg",
    "frmts/zlib",
    "ogr/ogrsf_frmts/geojson/libjson",
    "ogr/ogrsf_frmts/shape",
    "third_party",
]
INSIDE_PROJ = ["include/proj/internal"]
FIRST_COMMENTS = re.compile(r"(?:\s*(?:/\*.*?\*/|//[^\n]*))+", re.DOTALL)
CREDITS = """\
ovimap is under the MIT or the Apache 2.0 licence, at your choice (ovimap/).
The other files here are the terms of the software that this program holds.

It is based in part on the work of the Independent JPEG Group.
SQLite is in the public domain.
Its coordinate systems come with PROJ. Most are from the EPSG Dataset, which the
International Association of Oil & Gas Producers (IOGP) owns.
A Rust crate that is listed without a text of its own comes under the standard text of the
licence that is named for it, as in ovimap/, with its authors as the copyright holders.
"""


def of(system: System) -> Files:
    sources, gdal, proj = libraries.crates(), libraries.gdal_source(), libraries.proj_source()
    rust = Path(subprocess.check_output(["rustc", "--print=sysroot"], text=True).strip())
    documents = Path("/usr/share/doc")
    paths = {
        "ovimap/LICENSE-MIT.txt": ROOT / "LICENSE-MIT",
        "ovimap/LICENSE-APACHE.txt": ROOT / "LICENSE-APACHE",
        "GDAL.txt": gdal / "LICENSE.TXT",
        "PROJ.txt": proj / "COPYING",
        "libdeflate.txt": sources["libdeflate-sys"] / "libdeflate" / "COPYING",
        "zstd.txt": sources["zstd-sys"] / "zstd" / "LICENSE",
        "Rust-standard-library.html": rust / "share/doc/rust/COPYRIGHT-library.html",
        "GCC-runtime.txt": documents / "libstdc++6" / "copyright",
        "GCC-runtime-GPL-3.txt": Path("/usr/share/common-licenses/GPL-3"),
    }
    if system == WINDOWS:
        paths["MinGW-w64.txt"] = documents / "mingw-w64-common" / "copyright"
    texts = {
        "README.txt": CREDITS,
        "inside-GDAL.txt": notices(gdal, INSIDE_GDAL),
        "inside-PROJ.txt": notices(proj, INSIDE_PROJ),
        "Rust-crates.txt": of_crates(system),
    }
    files = {name: path.read_bytes() for name, path in paths.items()}
    return files | {name: text.encode() for name, text in texts.items()}


def sections(owners: dict[str, list[str]]) -> str:
    """Each text once, under the names of all that it is for."""
    rule = "=" * 80
    return "".join(
        "\n".join([rule, *names, rule, text.strip(), "", ""]) for text, names in owners.items()
    )


def notices(root: Path, folders: list[str]) -> str:
    owners: dict[str, list[str]] = {}
    for folder in folders:
        sources = sorted(path for path in (root / folder).rglob("*.[ch]*") if path.is_file())
        if not sources:
            raise SystemExit(f"{root / folder} has no sources, so its licence would be missing.")
        for source in sources:
            head = FIRST_COMMENTS.match(source.read_text(errors="replace"))
            if head and re.search("copyright|licen[cs]e", head[0], re.IGNORECASE):
                owners.setdefault(head[0], []).append(source.relative_to(root).as_posix())
    return sections(owners)


def of_crates(system: System) -> str:
    def cargo(*words: str) -> str:
        return subprocess.check_output(["cargo", *words, "--locked"], cwd=ROOT, text=True)

    target = system.rust_target
    tree = cargo("tree", "--edges=normal", f"--target={target}", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={target}"))
    owners: dict[str, list[str]] = {}
    for crate in metadata["packages"]:
        if (crate["name"], f"v{crate['version']}") not in linked:
            continue
        title = f"{crate['name']} {crate['version']}: {crate['license']}"
        files = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
        named = (file for file in files if file.name.lower().startswith(LICENCE_NAMES))
        texts = [file.read_text(errors="replace") for file in named if file.is_file()]
        authors = ", ".join(crate["authors"]) or f"the authors of {crate['name']}"
        for text in texts or [f"By {authors}."]:
            owners.setdefault(text, []).append(title)
    return sections(owners)
