"""What the downloads hold, and the plugin in a QGIS that has never seen ovimap."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from programs import DIST, VERSION


def test_checksums_cover_every_file(linux, windows):
    for folder in [DIST, linux.command[-1].parent, windows.command[-1].parent]:
        listed = subprocess.check_output(["sha256sum", "--check", "SHA256SUMS"], cwd=folder)
        files = [path for path in folder.rglob("*") if path.is_file()]
        assert listed.count(b": OK") == len(files) - 1


def test_each_program_has_its_version_and_its_licences(program, folder):
    assert program.run(folder, "--version").stdout.strip() == f"ovimap {VERSION}"
    files = (program.command[-1].parent / "licences").glob("*.*")
    text = "".join(path.read_text(errors="replace") for path in files)
    for holder in ["Frank Warmerdam", "Gerald Evenden", "Sam Leffler", "Bitstream", "\nrayon "]:
        assert holder in text


def test_the_linux_program_loads_no_library_but_the_systems_own(linux):
    loaded = subprocess.check_output(["ldd", *linux.command], text=True)
    assert "libc.so" in loaded
    assert not any(name in loaded for name in ["gdal", "proj", "sqlite", "stdc++"])


@pytest.mark.parametrize(
    "name, member",
    [
        (f"ovimap-{VERSION}-qgis-windows.zip", "ovimap/bin/ovimap.exe"),
        (f"ovimap-{VERSION}-py3-none-win_amd64.whl", f"ovimap-{VERSION}.data/scripts/ovimap.exe"),
    ],
)
def test_the_packages_for_windows_hold_the_program_that_was_tried(windows, name, member):
    assert zipfile.ZipFile(DIST / name).read(member) == windows.command[-1].read_bytes()


def test_pip_accepts_the_wheel_for_windows(folder, wheel):
    pip = [wheel.command[0].with_name("python"), "-m", "pip", "install", "--no-index", "--quiet"]
    foreign = ["--platform=win_amd64", "--only-binary=:all:", f"--target={folder}"]
    subprocess.run([*pip, *foreign, *DIST.glob("*win_amd64.whl")], check=True)
    assert (folder / "bin/ovimap.exe").exists()


def test_the_small_plugin_has_no_program():
    names = zipfile.ZipFile(DIST / f"ovimap-{VERSION}-qgis.zip").namelist()
    assert "ovimap/metadata.txt" in names and not any("/bin/" in name for name in names)


def test_the_linux_plugin_installs_in_a_new_profile_and_maps_the_sample(folder):
    script = Path(__file__).with_name("install_plugin.py")
    environment = {"HOME": str(folder), "PATH": "/nonexistent", "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-B", script, DIST / f"ovimap-{VERSION}-qgis-linux.zip", folder]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert int(ran.stdout.split()[-1]) > 150
