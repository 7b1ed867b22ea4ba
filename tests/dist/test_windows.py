"""What is peculiar to Windows, under wine."""

import contextlib
import tomllib

import pytest

RUN = ["run", "pipelines/sample.toml", "--set=period.start=2024-10-01"]
MAP = "out\\sample\\eggs\\2025-W01.tif"


@contextlib.contextmanager
def held_open(holder, folder, name):
    process = holder.start(folder, name)
    assert process.stdout.readline().strip() == "open"
    try:
        yield
    finally:
        process.communicate()


def results(folder):
    files = (path for path in (folder / "out").rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if ".ovimap" not in path.parts}


@pytest.fixture
def mapped(windows, folder):
    windows.run(folder, "sample", ".")
    windows.run(folder, *RUN)
    return folder


@pytest.mark.parametrize("name", [MAP, "out\\sample\\tracts.gpkg", "out\\sample\\report.xlsx"])
def test_an_open_result_is_named_before_the_work_starts(windows, holder, mapped, name):
    before = results(mapped)
    with held_open(holder, mapped, name):
        ran = windows.attempt(mapped, *RUN, "--set=grid.cell=20")
    assert ran.returncode == 1
    assert f": {name}\n" in ran.stderr and "Mapping" not in ran.stderr
    assert results(mapped) == before


def test_an_open_map_that_the_run_leaves_alone_is_no_obstacle(windows, holder, mapped):
    with held_open(holder, mapped, MAP):
        windows.run(mapped, *RUN, "--set=output.last_weeks=1", "--set=model.name=lana")


def test_a_map_opened_during_the_run_wastes_no_finished_map(windows, holder, mapped):
    before, finer = results(mapped), [*RUN, "--set=grid.cell=1", "--threads=1"]
    run = windows.start(mapped, *finer)
    assert any(line.startswith("Mapping") for line in run.stderr)
    with held_open(holder, mapped, MAP):
        said = run.stderr.read()
        assert run.wait() == 1 and MAP in said and "kept" in said
        assert windows.attempt(mapped, *finer).returncode == 1
    assert results(mapped) == before
    again = windows.run(mapped, *finer)
    assert f"reused: {len(list(mapped.glob('out/sample/*/*.tif')))} maps" in again.stderr


def test_wildcards_are_expanded(windows, folder):
    windows.run(folder, "sample", ".")
    text = (folder / "pipelines/sample.toml").read_text()
    (folder / "towns").mkdir()
    for name in ["a", "São Brás"]:
        (folder / f"towns/{name}.toml").write_text(text)
    ran = windows.run(folder, "batch", "towns\\*.toml", "--out=maps", "--set=output.last_weeks=1")
    assert ran.stdout.count(" done ") == 2
    assert (folder / "maps/towns/São Brás/report.html").exists()


def test_paths_are_printed_and_written_as_people_type_them(windows, mapped, tmp_path):
    ran = windows.run(mapped, *RUN)
    assert "out\\sample" in ran.stdout
    whole = "Z:" + str(mapped / "sample_gis").replace("/", "\\")
    files = ["--traps", f"{whole}\\traps.csv", "--counts", f"{whole}\\counts.csv"]
    init = windows.run(
        mapped, "init", *files, "--weather", "sample_gis\\weather.csv", "--out=a b/c.toml"
    )
    assert 'ovimap run "a b' in init.stderr
    written = (mapped / "a b/c.toml").read_text()
    assert tomllib.loads(written)["traps"]["path"] == f"Z:{mapped}/sample_gis/traps.csv"
    for text in [ran.stdout, ran.stderr, init.stderr, written]:
        assert not any(odd in text for odd in ["//?/", "\\\\?\\", "pipelines\\..", "pipelines/.."])
    windows.run(mapped, "check", "a b/c.toml")
