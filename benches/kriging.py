"""Scores ovimap's mean map and lasting level beside kriging, on `ovimap evaluate`'s first split.

The rival is simple kriging with an exponential covariance and a nugget. Its range and
nugget are chosen anew on each fold's training traps, once by likelihood and once by
leave-one-out error, and both results are shown.
"""

import argparse
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RANGES_M = [50.0, 100.0, 200.0, 400.0, 800.0, 1600.0, 3200.0]
# The nugget's variance over the spatial one.
NUGGETS = [0.03, 0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 16.0, 32.0, 128.0]
SUBSET_REACH_M = 50.0


@dataclass
class Folds:
    """What `ovimap evaluate --only map` scored."""

    crs: str
    points: Floats
    levels: Floats
    folds: Floats
    scored: NDArray[np.bool_]
    predicted: Floats


def evaluate(ovimap: str, pipeline: str, settings: list[str]) -> Folds:
    command = [ovimap, "evaluate", pipeline, "--only", "map", "--json"]
    command += [word for setting in settings for word in ("--set", setting)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    scores = json.loads(done.stdout)
    if scores["map"] is None:
        raise SystemExit("There are too few traps to score.")

    def column(name: str) -> Floats:
        return np.array([trap[name] for trap in scores["map"]["predictions"]], dtype=float)

    return Folds(
        crs=scores["crs"],
        points=np.column_stack([column("x"), column("y")]),
        levels=column("level"),
        folds=column("fold"),
        scored=column("readings") >= scores["map"]["min_readings"],
        predicted=np.vstack([column("predicted"), column("lasting")]),
    )


def distances(first: Floats, second: Floats) -> Floats:
    offsets = first[:, None, :] - second[None, :, :]
    return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]))


def krige(points: Floats, levels: Floats, targets: Floats) -> Floats:
    """Predictions at `targets`: one row tuned by likelihood, one by leave-one-out error."""
    apart, to_targets = distances(points, points), distances(targets, points)
    centred = levels - levels.mean()
    costs, predictions = [], []
    for range_m in RANGES_M:
        # One decomposition serves every nugget.
        values, vectors = np.linalg.eigh(np.exp(-apart / range_m))
        covariances, squares = np.exp(-to_targets / range_m), vectors**2
        for nugget in NUGGETS:
            weights = vectors @ (vectors.T @ centred / (values + nugget))
            deviance = len(levels) * np.log(weights @ centred) + np.log(values + nugget).sum()
            left_out = weights / (squares @ (1 / (values + nugget)))
            costs.append((deviance, left_out @ left_out))
            predictions.append(levels.mean() + covariances @ weights)
    return np.asarray(np.array(predictions)[np.argmin(costs, axis=0)])


def scores(run: Folds) -> list[float]:
    """The R² of ovimap's two maps and of the two krigings."""
    points, levels, folds = run.points[run.scored], run.levels[run.scored], run.folds[run.scored]
    predicted = np.empty((2, len(levels)))
    for fold in np.unique(folds):
        test = folds == fold
        predicted[:, test] = krige(points[~test], levels[~test], points[test])
    errors = np.vstack([run.predicted[:, run.scored], predicted]) - levels
    return list(1 - (errors**2).mean(axis=1) / levels.var())


def subset(whole: Folds, centre: int, traps: int, path: Path) -> list[str]:
    """Settings that keep the traps nearest to one of them, by making a circle the only tract."""
    middle = whole.points[centre]
    away = np.sort(distances(whole.points, middle[None, :])[:, 0])
    radius = away[min(traps, len(away)) - 1] - SUBSET_REACH_M
    angles = np.linspace(0, 2 * np.pi, 91)
    ring = middle + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    geometry = {"type": "Polygon", "coordinates": [ring.tolist()]}
    path.write_text(json.dumps({"type": "Feature", "id": 1, "geometry": geometry}))
    return [
        f"tracts.path={json.dumps(str(path))}",
        "tracts.id=id",
        f"tracts.crs={whole.crs}",
        f"grid.crs={whole.crs}",
        f"grid.reach={SUBSET_REACH_M}",
    ]


def show(name: str, r2: list[float]) -> None:
    print(f"{name:34}{r2[0]:8.3f}{r2[1]:9.3f}{r2[2]:22.3f}{r2[3]:25.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipeline")
    parser.add_argument("--ovimap", default="ovimap", help="the binary")
    parser.add_argument("--subsets", type=int, default=20, help="how many compact subsets")
    parser.add_argument("--traps", type=int, default=250, help="traps in each")
    parser.add_argument("--seed", type=int, default=1, help="for the folds and the subsets")
    args = parser.parse_args()

    seed = [f"fit.seed={args.seed}"]
    whole = evaluate(args.ovimap, args.pipeline, seed)
    print(f"{'five-fold R²':34}    mean  lasting  kriging (likelihood)  kriging (leave-one-out)")
    show(f"all {whole.scored.sum()} well-read traps", scores(whole))
    if args.subsets == 0 or len(whole.levels) <= args.traps:
        return
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for centre in np.random.default_rng(args.seed).choice(len(whole.levels), args.subsets):
            settings = subset(whole, centre, args.traps, Path(folder, "circle.geojson"))
            found.append(scores(evaluate(args.ovimap, args.pipeline, seed + settings)))
    show(f"mean of {args.subsets} subsets of about {args.traps}", np.mean(found, axis=0).tolist())


if __name__ == "__main__":
    main()
