"""The benchmark's synthetic city: traps at random, with hotspots, a season and noisy counts."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

CRS = "EPSG:31983"
CORNER = (400_000.0, 7_400_000.0)
FIRST_SUNDAY = date(2015, 1, 4)
UNREAD_SHARE = 0.05
TRACT_M = 500.0


@dataclass(frozen=True)
class City:
    side_m: float = 20_000.0
    weeks: int = 52
    traps_per_km2: float = 5
    # A grid of tracts, or else one for the whole of each town.
    many_tracts: bool = True
    # Each town's distance from the first place, both east and north.
    offsets_m: tuple[float, ...] = (0.0,)

    def write(self, folder: Path) -> Path:
        """Writes its files, and returns its pipeline."""
        folder.mkdir(parents=True, exist_ok=True)
        traps, counts, tracts = ["trap,x,y"], ["trap,date,eggs"], []
        for offset in self.offsets_m:
            self._add_survey(offset, traps, counts)
            tracts += self._tracts(offset)
        (folder / "traps.csv").write_text("\n".join(traps))
        (folder / "counts.csv").write_text("\n".join(counts))
        (folder / "weather.csv").write_text("\n".join(self.weather()))
        collection = {"type": "FeatureCollection", "features": tracts}
        (folder / "tracts.geojson").write_text(json.dumps(collection))
        pipeline = folder / "city.toml"
        pipeline.write_text(
            f'traps = {{ path = "traps.csv", counts = "counts.csv", crs = "{CRS}" }}\n'
            f'tracts = {{ path = "tracts.geojson", id = "tract", crs = "{CRS}" }}\n'
            'weather.path = "weather.csv"\n'
        )
        return pipeline

    def _add_survey(self, offset: float, traps: list[str], counts: list[str]) -> None:
        random = np.random.default_rng(int(offset))
        count = round(self.traps_per_km2 * (self.side_m / 1000) ** 2)
        places = random.uniform(0, self.side_m, (count, 2))
        levels = np.full(count, 20.0)
        for hotspot in random.uniform(0, self.side_m, (count // 100, 2)):
            levels += 60 * np.exp(-((places - hotspot) ** 2).sum(axis=1) / (2 * 700.0**2))
        levels *= random.lognormal(0, 0.5, count)
        names = [f"{offset:.0f}-{trap}" for trap in range(count)]
        for name, (x, y) in zip(names, places + CORNER + offset, strict=True):
            traps.append(f"{name},{x:.1f},{y:.1f}")
        for week in range(self.weeks):
            means = levels * (1 + 0.7 * np.cos(2 * np.pi * (week - 6) / 52.18))
            eggs = random.poisson(random.gamma(1.5, means / 1.5))
            collected = FIRST_SUNDAY + timedelta(weeks=week + 1)
            for trap in np.flatnonzero(random.random(count) >= UNREAD_SHARE):
                counts.append(f"{names[trap]},{collected},{eggs[trap]}")

    def _tracts(self, offset: float) -> list[dict[str, object]]:
        across = round(self.side_m / TRACT_M) if self.many_tracts else 1
        side = self.side_m / across

        def tract(column: int, row: int) -> dict[str, object]:
            corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
            ring = (np.array(corners) + (column, row)) * side + CORNER + offset
            return {
                "type": "Feature",
                "properties": {"tract": f"{offset:.0f}-{column}-{row}"},
                "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
            }

        return [tract(column, row) for column in range(across) for row in range(across)]

    def weather(self) -> list[str]:
        random, rows = np.random.default_rng(1), ["date,temperature,rain"]
        for day in range(-370, 7 * self.weeks + 7):
            summer = np.cos(2 * np.pi * (day - 15) / 365.25)
            rain = random.exponential(12) * (random.random() < 0.25 + 0.15 * summer)
            celsius = 24 + 3 * summer + random.normal()
            rows.append(f"{FIRST_SUNDAY + timedelta(day)},{celsius:.1f},{rain:.1f}")
        return rows


# 20,000 traps on 1,500 km², for ten years.
MEGACITY = City(side_m=38_730.0, weeks=520, traps_per_km2=20_000 / 1500)
