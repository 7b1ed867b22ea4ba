"""Unpacks and installs what `make dist` wrote, as a user would."""

import shutil
import subprocess
from pathlib import Path

import pytest
from programs import DIST, VERSION, Program

HERE = Path(__file__).parent


def unpacked(system, ending, folder):
    stem = f"ovimap-{VERSION}-x86_64-{system}"
    if not (DIST / f"{stem}.{ending}").exists():
        pytest.exit("Run `make dist` first.", 1)
    shutil.unpack_archive(DIST / f"{stem}.{ending}", folder)
    return folder / stem


def compile_for_windows(source, target, *flags):
    command = ["x86_64-w64-mingw32-gcc-posix", HERE / source, "-o", target, *flags]
    subprocess.run(command, check=True)


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("dist") / "Vigilância em Saúde"


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "São João"
    path.mkdir()
    return path


@pytest.fixture(scope="session")
def linux(home):
    return Program([unpacked("linux", "tar.gz", home) / "ovimap"], {})


@pytest.fixture(scope="session")
def wheel(home):
    subprocess.run(["python3", "-m", "venv", home / "venv"], check=True)
    pip = [home / "venv/bin/python", "-m", "pip", "install", "--no-index", "--quiet"]
    subprocess.run([*pip, *DIST.glob("*manylinux*.whl")], check=True)
    return Program([home / "venv/bin/ovimap"], {})


@pytest.fixture(scope="session")
def wine(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("wine")
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(prefix), "LC_ALL": "C.UTF-8"}
    environment |= {"WINEPREFIX": str(prefix), "WINEDEBUG": "-all"}
    # Without this, a new prefix would offer to download .NET and a browser.
    environment["WINEDLLOVERRIDES"] = "mscoree,mshtml="
    quiet = {"env": environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # Its services would otherwise start with each program, and hold that program's pipes open.
    subprocess.run(["wineserver", "--persistent"], check=True, **quiet)
    subprocess.run(["wine", "wineboot", "--init"], check=True, **quiet)
    library = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        compile_for_windows("process_prng.c", library, "-shared", "-ladvapi32")
    yield environment
    subprocess.run(["wineserver", "--kill"], **quiet)


@pytest.fixture(scope="session")
def windows(home, wine):
    return Program(["wine", unpacked("windows", "zip", home) / "ovimap.exe"], wine)


@pytest.fixture(scope="session")
def holder(wine):
    path = Path(wine["WINEPREFIX"]) / "hold_open.exe"
    compile_for_windows("hold_open.c", path, "-municode")
    return Program(["wine", path], wine)


@pytest.fixture(params=["linux", "windows"])
def program(request):
    return request.getfixturevalue(request.param)
