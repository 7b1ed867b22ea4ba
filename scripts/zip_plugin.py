"""Packs the QGIS plugin into the zip named on the command line."""

import sys
import zipfile
from pathlib import Path


def main() -> None:
    root, target = Path(__file__).resolve().parents[1], Path(sys.argv[1])
    plugin = root / "qgis" / "ovimap"
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in [plugin / "metadata.txt", *sorted(plugin.glob("*.py"))]:
            archive.write(path, f"ovimap/{path.name}")
        archive.write(root / "LICENSE-MIT", "ovimap/LICENSE")
    print(f"Wrote {target}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


if __name__ == "__main__":
    main()
