"""Measures ovimap beside its rivals and beside itself, and prints the ratios with their targets."""

import argparse
import csv
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import TypeVar

from city import CORNER, CRS, MEGACITY, City
from epidemic import Epidemic
from state import State
from strata import PAPER, tiled

T = TypeVar("T")
HERE = Path(__file__).resolve().parent
TAINAN = HERE.parents[1] / "shared/data/tainan/pipeline.toml"
REPEATS = 3
SPATSTAT = """
a <- commandArgs(TRUE); suppressMessages(library(spatstat)); d <- read.csv(a[1])
w <- owin(as.numeric(a[2]) + c(0, 20000), as.numeric(a[3]) + c(0, 20000))
p <- ppp(d$x, d$y, window = w)
cat(system.time(densityAdaptiveKernel(p, weights = d$eggs, eps = 10))[["elapsed"]])
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_mib: float
    disk_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.memory_mib:.0f} MiB, {self.disk_mb:.0f} MB"


@dataclass(frozen=True)
class Bench:
    ovimap: str
    qgis_python: str
    scratch: Path

    @property
    def out(self) -> Path:
        return self.scratch / "out"

    def write(self, city: City) -> Path:
        return aside(city.write, self.scratch / "city")

    def once(self, *words: str | Path) -> Cost:
        """The whole process, from start to exit."""
        start = time.perf_counter()
        process = subprocess.Popen(
            [self.ovimap, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            raise SystemExit(f"ovimap {' '.join(map(str, words))} failed")
        disk = sum(path.stat().st_size for path in self.out.rglob("*") if path.is_file())
        return Cost(seconds, usage.ru_maxrss / 1024, disk / 1e6)

    def best(self, *words: str | Path) -> Cost:
        return min((self.once(*words) for _ in range(REPEATS)), key=lambda cost: cost.seconds)

    def run(self, pipeline: Path, *words: str, threads: int = 2, fresh: bool = True) -> Cost:
        """The quickest of a few runs."""

        def attempt() -> Cost:
            if fresh:
                shutil.rmtree(self.out, ignore_errors=True)
                # Or this run would pay for writing out the last one's files.
                os.sync()
            return self.once("run", pipeline, "--out", self.out, f"--threads={threads}", *words)

        return min((attempt() for _ in range(REPEATS)), key=lambda cost: cost.seconds)


def aside(work: Callable[[Path], T], path: Path) -> T:
    """In another process, since a child's peak memory starts at its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(work, path).result()


def show(what: str, ratio: float, target: str, details: object) -> None:
    print(f"{what:58}{ratio:8.2f}  {target:8}{details}", flush=True)


def seconds_from(*command: str | Path, **environment: str) -> float:
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    try:
        return float(done.stdout)
    except ValueError:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr}") from None


def first_week(pipeline: Path) -> Path:
    with open(pipeline.parent / "traps.csv") as traps, open(pipeline.parent / "counts.csv") as file:
        places = {row["trap"]: f"{row['x']},{row['y']}" for row in csv.DictReader(traps)}
        counts = list(csv.DictReader(file))
    rows = [f"{places[c['trap']]},{c['eggs']}" for c in counts if c["date"] == counts[0]["date"]]
    week = pipeline.parent / "week.csv"
    week.write_text("\n".join(["x,y,eggs", *rows, ""]))
    return week


def rewriting(folder: Path) -> float:
    """The seconds that it takes only to write the same maps' bytes again."""
    contents, seconds = [path.read_bytes() for path in folder.rglob("*.tif")], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory(dir=folder.parent) as copy:
            os.sync()
            start = time.perf_counter()
            for number, content in enumerate(contents):
                Path(copy, f"{number}.tif").write_bytes(content)
            seconds.append(time.perf_counter() - start)
    return min(seconds)


def city(bench: Bench) -> None:
    for name, town in [("1,600 tracts", City()), ("one tract", City(many_tracts=False))]:
        pipeline = bench.write(town)
        script = [bench.qgis_python, HERE / "heatmap.py", aside(first_week, pipeline), CRS]
        qgis = seconds_from(*map(str, script), bench.scratch / "heat", QT_QPA_PLATFORM="offscreen")
        density = bench.run(pipeline, "--until=density")
        details = f"{density} for 52; QGIS {qgis:.3f} s for one"
        show(
            f"{name}: QGIS Heatmap over ours, per map", 52 * qgis / density.seconds, "≥ 25", details
        )
        writing = aside(rewriting, bench.out)
        show(
            f"{name}: Heatmap over only writing our bytes",
            52 * qgis / writing,
            "",
            f"{writing:.3f} s",
        )

        full = bench.run(pipeline)
        again = bench.run(pipeline, fresh=False)
        show(
            f"{name}: unchanged run over the first",
            again.seconds / full.seconds,
            "< 0.1",
            f"{again}; first {full}",
        )
        single = bench.run(pipeline, threads=1)
        show(f"{name}: one thread over two", single.seconds / full.seconds, "≥ 1.6", single)


def weekly(bench: Bench) -> None:
    pipeline = bench.write(City(weeks=53))
    full = bench.run(pipeline)
    latest = bench.run(pipeline, "--set=output.last_weeks=4")
    show("output.last_weeks = 4 over a full run", latest.seconds / full.seconds, "", latest)
    bench.run(bench.write(City()))
    added = bench.once("run", bench.write(City(weeks=53)), "--out", bench.out, "--threads=2")
    show("a week added to a folder, over a full run", added.seconds / full.seconds, "", added)
    bench.run(bench.write(City()))
    routine: list[str | Path] = ["--out", bench.out, "--threads=2", "--set=output.last_weeks=4"]
    added = bench.once("run", bench.write(City(weeks=53)), *routine)
    show("the same with output.last_weeks = 4", added.seconds / full.seconds, "", added)
    for setting in ["output.cog=true", "output.rounding=false"]:
        other = bench.run(pipeline, f"--set={setting}")
        show(f"{setting} over the default", other.seconds / full.seconds, "", other)


def scaling(bench: Bench) -> None:
    base = bench.run(bench.write(City()))
    for name, town in [("weeks", City(weeks=520)), ("area and traps", City(side_m=63_250))]:
        large = bench.run(bench.write(town))
        show(f"ten times the {name}", large.seconds / base.seconds, "≤ 12", large)

    # North-east, which makes the emptiest grid.
    both = City(side_m=10_000, offsets_m=(0.0, 141_420.0))
    alone = [bench.run(bench.write(replace(both, offsets_m=(at,)))) for at in both.offsets_m]
    together = bench.run(bench.write(both))
    for name, field in [("time", "seconds"), ("disk", "disk_mb")]:
        ratio = getattr(together, field) / sum(getattr(cost, field) for cost in alone)
        show(f"two towns 200 km apart over the two alone: {name}", ratio, "≈ 1", together)


def tainan(bench: Bench) -> None:
    def compare(name: str, cost: Cost, target: str) -> None:
        show(f"Tainan: {name}, over a full run", cost.seconds / full.seconds, target, cost)

    full = bench.run(TAINAN)
    print(f"Tainan, a full run: {full}", flush=True)
    compare("evaluate", bench.best("evaluate", TAINAN, "--threads=2"), "")
    shutil.rmtree(bench.out)
    bulletin = bench.best("bulletin", TAINAN, "--out", bench.out)
    show("Tainan: bulletin over a full run", bulletin.seconds / full.seconds, "< 0.2", bulletin)
    summed = bench.run(TAINAN, "--set=density.method=terraview")
    show("Tainan: terraview over the default", summed.seconds / full.seconds, "≤ 5", summed)
    shutil.rmtree(bench.out)
    routine: list[str | Path] = ["run", TAINAN, "--out", bench.out, "--threads=2"]
    first, *later = (f"--set=period.end={date(2021, 7, 11) + timedelta(weeks=n)}" for n in range(6))
    bench.once(*routine, first)
    weeks = [bench.once(*routine, end, "--set=output.last_weeks=4") for end in later]
    usual = sorted(weeks, key=lambda cost: cost.seconds)[len(weeks) // 2]
    compare("an ordinary week with last_weeks = 4", usual, "≤ 0.4")


def megacity(bench: Bench) -> None:
    full, pipeline = bench.run(TAINAN), bench.write(MEGACITY)
    shutil.rmtree(bench.out, ignore_errors=True)
    cost = bench.once(
        "run", pipeline, "--out", bench.out, "--threads=2", "--set=output.last_weeks=8"
    )
    show("the megacity over a full run of Tainan", cost.seconds / full.seconds, "", cost)
    show("the megacity's memory, over 2 GiB", cost.memory_mib / 2048, "< 1", "")
    timing = [bench.qgis_python, "-B", str(HERE / "report.py"), str(bench.out / "report.html")]
    print(
        f"its report in Chromium: {subprocess.check_output(timing, text=True)}", end="", flush=True
    )


def control(bench: Bench) -> None:
    full = bench.run(TAINAN)
    print(f"Tainan, a full run: {full}", flush=True)

    def compare(name: str, *words: str | Path) -> None:
        shutil.rmtree(bench.out, ignore_errors=True)
        cost = bench.best(*words, "--out", bench.out, "--threads=2")
        show(f"Tainan: {name} over a full run", cost.seconds / full.seconds, "≤ 2", cost)

    compare("control plan", "control", "plan", TAINAN, "--visits=600", "--teams=20")
    # Those stops as a year of actions, in which some start every week.
    with open(bench.out / "plan.csv") as file:
        traps = [stop["trap"] for stop in csv.DictReader(file)]
    starts = [date(2020, 7, 6) + timedelta(weeks=index % 52) for index in range(len(traps))]
    rows = [f"{trap},{start},larvicide" for trap, start in zip(traps, starts, strict=True)]
    actions = bench.scratch / "actions.csv"
    actions.write_text("\n".join(["trap,start,action", *rows, ""]))
    compare("control impact", "control", "impact", TAINAN, "--actions", actions)
    # The same stops, all treated in the week after the last count.
    rows = [f"{trap},2021-08-16,source_reduction" for trap in traps]
    actions.write_text("\n".join(["trap,start,action", *rows, ""]))
    compare("control simulate", "control", "simulate", TAINAN, "--actions", actions)
    compare("network --add", "network", TAINAN, "--add=500")
    compare("network --drop", "network", TAINAN, "--drop=2600")


def cases(bench: Bench) -> None:
    def risk(pipeline: Path) -> Cost:
        shutil.rmtree(bench.out, ignore_errors=True)
        os.sync()
        return bench.best("risk", pipeline, "--out", bench.out, "--threads=2")

    state, pipeline = TAINAN.parents[1] / "minas_gerais", bench.scratch / "state.toml"
    pipeline.write_text(
        f"cases.path = '{state / 'cases.csv'}'\nperiod.weeks = 'iso'\n"
        f"tracts = {{ path = '{state / 'areas.gpkg'}', id = 'id', population = 'population' }}"
    )
    full, cost = bench.run(TAINAN), risk(pipeline)
    show("risk: Minas Gerais over a full run of Tainan", cost.seconds / full.seconds, "< 1", cost)
    sizes = [Epidemic(1_000, 200_000), Epidemic(10_000, 2_000_000)]
    small, large = (risk(aside(own.write, bench.scratch / "epidemic")) for own in sizes)
    show("risk: ten times the places and cases", large.seconds / small.seconds, "≤ 12", large)
    show("risk: two million cases, over 1 GiB", large.memory_mib / 1024, "< 1", "")


def towns(bench: Bench) -> None:
    for side_km in [2, 5, 10]:
        cost = bench.run(bench.write(City(side_m=1000.0 * side_km)), threads=1)
        print(f"a town of {side_km**2} km² on one thread: {cost}", flush=True)


def state(bench: Bench) -> None:
    def alone(town: int) -> float:
        shutil.rmtree(bench.out, ignore_errors=True)
        pipeline = aside(State(range(town, town + 1)).write, bench.scratch / "state")
        return bench.once("run", pipeline, "--out", bench.out, "--threads=2").seconds

    def batch(own: State) -> Cost:
        pipeline = aside(own.write, bench.scratch / "state")
        return bench.once("batch", pipeline, "--by=town", "--out", bench.out, "--threads=2")

    everyone, step = range(850), 34
    apart = step * sum(map(alone, everyone[::step]))
    shutil.rmtree(bench.out)
    first = batch(State(everyone))
    show("850 towns over their own runs, from one in 34", first.seconds / apart, "≤ 1.2", first)
    show("their largest process, over 2 GiB", first.memory_mib / 2048, "< 1", "")
    again = batch(State(everyone, corrected=7))
    show(
        "with one town changed, over the first call", again.seconds / first.seconds, "< 0.1", again
    )


def treehole(bench: Bench) -> None:
    example = HERE.parent / "pipelines/treehole"
    inputs = ["--weather", example / "rain.csv", "--catches", example / "catches.csv"]
    words = ["treehole", "sensitivity", "--species=furcifer", *map(str, inputs)]
    two, one = (bench.best(*words, f"--threads={threads}").seconds for threads in [2, 1])
    details = f"1,280 runs of three years in {two:.2f} s on two"
    show("treehole sensitivity: one thread over two", one / two, "", details)


def agents(bench: Bench) -> None:
    def run(scenario: Path, *words: str) -> tuple[Cost, str]:
        shutil.rmtree(bench.out, ignore_errors=True)
        cost = bench.best("agents", "run", scenario, "--out", bench.out, "--threads=2", *words)
        record = json.loads((bench.out / "run.json").read_text())
        adults, people = record["results"]["adults"]["mean"], record["results"]["people"]
        days = record["settings"]["run"]["days"] * record["settings"]["run"]["replications"]
        rate = (adults + people) * days / cost.seconds / 1e6
        return cost, f"{cost}; {adults:.0f} adults, {people} people, {rate:.0f}M agent-days/s"

    paper, details = run(PAPER)
    show("agents: the paper's 1,500 replications, over 10 s", paper.seconds / 10, "≤ 1", details)
    large, details = run(tiled(bench.scratch, 5, 2))
    show("agents: a stratum ten times larger", large.seconds / paper.seconds, "≤ 12", details)
    # A container for each premises, which is nearly five times the paper scenario's.
    year = ["--replications=1", "--set=run.days=365", "--set=premises.count=10000"]
    team = ["--set=health.agents=2", "--set=health.strategy=hotspot"]
    town, details = run(tiled(bench.scratch, 28, 28, shrink=0.47), *year, *team)
    show("agents: 10,000 premises for a year, over 1 GiB", town.memory_mib / 1024, "≤ 1", details)


def spatstat(bench: Bench) -> None:
    pipeline = bench.write(City())
    rival = seconds_from("Rscript", "-e", SPATSTAT, aside(first_week, pipeline), *map(str, CORNER))
    ours = bench.run(pipeline, "--until=density").seconds / 52
    show("spatstat over ours, per map", rival / ours, "", f"spatstat {rival:.0f} s for one")


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part
    for part in [
        city,
        weekly,
        scaling,
        tainan,
        megacity,
        control,
        cases,
        towns,
        state,
        treehole,
        agents,
        spatstat,
    ]
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"{', '.join(PARTS)}; by default all but spatstat")
    parser.add_argument("--ovimap", default="ovimap")
    parser.add_argument("--qgis-python", default="/usr/bin/python3")
    arguments = parser.parse_args()
    names = arguments.parts or [name for name in PARTS if name != "spatstat"]
    if unknown := set(names) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"{'':58}{'ratio':>8}  {'target':8}time, memory, disk")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.ovimap, arguments.qgis_python, Path(scratch))
        for name in names:
            if PARTS[name] in (tainan, megacity, control, cases) and not TAINAN.exists():
                print(f"SKIPPED {name}: no ../shared/data/tainan")
            else:
                PARTS[name](bench)


if __name__ == "__main__":
    main()
