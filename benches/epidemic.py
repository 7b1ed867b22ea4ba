"""The benchmark's synthetic cases: a grid of places, and a list with a row for each case."""

import json
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
from city import CORNER, CRS, FIRST_SUNDAY

DAYS = 5 * 365
PLACE_M = 500.0
# With these, a row is about as long as one of SINAN's.
OTHER_COLUMNS = 110


@dataclass(frozen=True)
class Epidemic:
    places: int
    cases: int

    def write(self, folder: Path) -> Path:
        """Writes its files, and returns its pipeline."""
        folder.mkdir(parents=True, exist_ok=True)
        features = [self._place(place) for place in range(self.places)]
        collection = {"type": "FeatureCollection", "features": features}
        (folder / "places.geojson").write_text(json.dumps(collection))

        random = np.random.default_rng(1)
        season = np.exp(1.5 * np.sin(2 * np.pi * np.arange(DAYS) / 365.25))
        proneness = random.lognormal(0, 0.7, self.places)
        onsets = np.sort(random.choice(DAYS, self.cases, p=season / season.sum()))
        places = random.choice(self.places, self.cases, p=proneness / proneness.sum())
        reports = np.minimum(onsets + random.poisson(6, self.cases), DAYS)
        days = [str(FIRST_SUNDAY + timedelta(days=day)) for day in range(DAYS + 1)]
        with open(folder / "cases.csv", "w") as file:
            others = "".join(f";OTHER_{column}" for column in range(OTHER_COLUMNS))
            file.write(f"NU_NOTIFIC;DT_SIN_PRI;DT_NOTIFIC;SETOR;CLASSI_FIN{others}\n")
            rest = ";2" * OTHER_COLUMNS
            for number, (onset, report, place) in enumerate(
                zip(onsets, reports, places, strict=True)
            ):
                file.write(f"{number};{days[onset]};{days[report]};P{place};10{rest}\n")
        pipeline = folder / "risk.toml"
        pipeline.write_text(
            'cases.path = "cases.csv"\n[tracts]\npath = "places.geojson"\n'
            f'id = "id"\npopulation = "people"\ncrs = "{CRS}"\n'
        )
        return pipeline

    def _place(self, place: int) -> dict[str, object]:
        corner = np.array(divmod(place, round(self.places**0.5)))
        ring = CORNER + PLACE_M * (corner + [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
        return {
            "type": "Feature",
            "properties": {"id": f"P{place}", "people": 2_000},
            "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
        }
