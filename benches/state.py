"""The benchmark's synthetic state: small towns on a grid, all in one table."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
from city import CORNER, CRS, FIRST_SUNDAY, City

TRAPS = 40
WEEKS = 104
TOWN_M = 2_000
APART_M = 15_000
HEADER = "town,trap,x,y,date,eggs\n"


@dataclass(frozen=True)
class State:
    towns: range
    # This town has one egg more in each trap.
    corrected: int | None = None

    def write(self, folder: Path) -> Path:
        """Writes its files, and returns its pipeline."""
        folder.mkdir(parents=True, exist_ok=True)
        with open(folder / "counts.csv", "w") as file:
            file.write(HEADER)
            for town in self.towns:
                file.writelines(self._rows(town))
        (folder / "weather.csv").write_text("\n".join(City(weeks=WEEKS).weather()))
        pipeline = folder / "state.toml"
        pipeline.write_text(
            f'traps = {{ path = "counts.csv", crs = "{CRS}" }}\n'
            'weather.path = "weather.csv"\noutput.last_weeks = 4\n'
        )
        return pipeline

    def _rows(self, town: int) -> Iterator[str]:
        random = np.random.default_rng(town)
        corner = CORNER + APART_M * np.array(divmod(town, 30))
        places = [f"{x:.0f},{y:.0f}" for x, y in corner + random.uniform(0, TOWN_M, (TRAPS, 2))]
        levels = random.lognormal(3, 0.6, TRAPS)
        for week in range(WEEKS):
            means = levels * (1 + 0.7 * np.cos(2 * np.pi * (week - 6) / 52.18))
            eggs = random.poisson(random.gamma(1.5, means / 1.5)) + (town == self.corrected)
            day = FIRST_SUNDAY + timedelta(weeks=week, days=3)
            for trap, place in enumerate(places):
                yield f"Town {town},{trap},{place},{day},{eggs[trap]}\n"
