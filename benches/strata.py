"""Larger strata for the agent model: the paper's scenario, repeated like tiles."""

import json
import tomllib
from pathlib import Path

PAPER = Path(__file__).resolve().parents[1] / "pipelines/pupal_productivity.toml"


def tiled(folder: Path, across: int, up: int, shrink: float = 1.0) -> Path:
    """Writes the scenario, with every distance times `shrink`, and returns its path."""
    paper = tomllib.loads(PAPER.read_text(encoding="utf-8"))
    width, height = (shrink * paper["stratum"][side] for side in ["width_m", "height_m"])
    lines = [
        f"extends = {json.dumps(str(PAPER))}",
        f"stratum = {{ width_m = {across * width}, height_m = {up * height} }}",
        f"premises.count = {across * up * paper['premises']['count']}",
        f"mosquitoes.count = {across * up * paper['mosquitoes']['count']}",
    ]
    for tile in range(across * up):
        for container in paper["container"]:
            own = {key: container[key] for key in ["type", "productivity", "removable"]}
            own["x"] = shrink * container["x"] + tile % across * width
            own["y"] = shrink * container["y"] + tile // across * height
            lines += ["[[container]]", *(f"{key} = {json.dumps(own[key])}" for key in own)]
    path = folder / "tiled.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path
