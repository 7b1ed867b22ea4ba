"""Packs the QGIS plugin. As a script, it writes the one without a program to the path given."""

import os
import sys
from pathlib import Path

import archives
from archives import Files
from systems import ROOT

# QGIS's plugin repository demands these. Each comes from a variable, such as PLUGIN_EMAIL.
ADDRESSES = ["email", "tracker", "repository", "homepage"]


def zipped(program_files: Files) -> bytes:
    files = archives.read_folder(ROOT / "qgis" / "ovimap")
    files["LICENSE"] = (ROOT / "LICENSE-MIT").read_bytes()
    for key in ADDRESSES:
        if value := os.environ.get(f"PLUGIN_{key.upper()}", "").strip():
            # The file is read with Python's configparser, which expands a single %.
            files["metadata.txt"] += f"{key}={value.replace('%', '%%')}\n".encode()
    return archives.zipped(archives.under("ovimap", files | archives.under("bin", program_files)))


def main() -> None:
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(zipped({}))
    print(f"Wrote {target}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


if __name__ == "__main__":
    main()
