#!/bin/sh
# Installs what is missing. `gdal`: its development files, pkg-config and a C compiler.
# `python`: Python 3 with venv, for the linters, the benchmarks and the plugin's zip.
# `node`: npm, for the linter of the pages' scripts. `desktop`: QGIS, Chromium and Firefox, for their tests.
# `geckodriver`: to drive Firefox. `slurm`: for the tests of `--slurm`. `spatstat`: a rival in the benchmark.
# `dist`, `rust-source` and `wine`: to build and try the downloads, on Debian.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

# Debian and Fedora have no package of Firefox's driver.
if [ "$1" = geckodriver ]; then
    if has geckodriver || [ -x target/geckodriver/bin/geckodriver ]; then
        exit 0
    elif has micromamba; then
        exec micromamba create --quiet --yes --prefix "$PWD/target/geckodriver" --channel conda-forge geckodriver
    fi
    exec cargo install --locked --root target/geckodriver geckodriver
fi

dnf="" brew=""
case "$1" in
gdal)
    has cc && has pkg-config && pkg-config --exists gdal && exit 0
    what="GDAL 3.4 or later with its development files, pkg-config and a C compiler"
    apt="libgdal-dev pkg-config gcc libc6-dev"
    dnf="gdal-devel pkgconf-pkg-config gcc clang-devel"
    brew="gdal pkgconf"
    ;;
python)
    python3 -c "import ensurepip" >/dev/null 2>&1 && exit 0
    what="Python 3.11 or later with venv"
    apt="python3-venv"
    dnf="python3"
    brew="python"
    ;;
node)
    has npm && exit 0
    what="Node.js with npm"
    apt="nodejs npm"
    dnf="nodejs npm"
    brew="node"
    ;;
dist)
    has cmake && has ninja && has sqlite3 && has g++ && has x86_64-w64-mingw32-g++-posix && exit 0
    what="CMake, Ninja, SQLite's shell, and C++ compilers for Linux and Windows"
    apt="cmake ninja-build sqlite3 g++ g++-mingw-w64-x86-64-posix"
    ;;
rust-source)
    [ -x /usr/bin/cargo ] && [ -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library" ] && exit 0
    what="Rust's standard library for Windows, or Debian's Rust with its source"
    apt="rustc-web cargo-web rust-web-src"
    ;;
wine)
    has wine && has x86_64-w64-mingw32-gcc-posix && exit 0
    what="wine, and a C compiler for Windows"
    apt="wine wine64 gcc-mingw-w64-x86-64-posix"
    ;;
slurm)
    has sbatch && [ -x /usr/sbin/slurmctld ] && [ -x /usr/sbin/slurmd ] && exit 0
    what="Slurm, for a one-node cluster in the tests"
    apt="slurm-wlm"
    dnf="slurm slurm-slurmctld slurm-slurmd"
    ;;
spatstat)
    has Rscript && Rscript -e "library(spatstat)" >/dev/null 2>&1 && exit 0
    what="R with spatstat"
    apt="r-cran-spatstat"
    dnf="R-spatstat"
    ;;
desktop)
    has chromedriver && has pdftotext && { has firefox-esr || has firefox; } && (cd / && "$QGIS_PYTHON" -c "import qgis.core, osgeo.gdal, numpy, openpyxl, PIL, pytest, selenium") 2>/dev/null && exit 0
    what="QGIS with PyQGIS, Chromium with its driver, Firefox, pdftotext, and pytest, Selenium, openpyxl and Pillow for $QGIS_PYTHON"
    apt="qgis python3-qgis qgis-providers python3-gdal python3-numpy chromium chromium-driver firefox-esr poppler-utils fonts-dejavu-core
        python3-pytest python3-selenium python3-openpyxl python3-pil"
    dnf="qgis python3-qgis python3-gdal python3-numpy chromium chromedriver firefox poppler-utils
        python3-pytest python3-selenium python3-openpyxl python3-pillow"
    ;;
esac

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        echo "Ask an administrator to run: $*" >&2
        return 1
    fi
}

echo "Missing: $what." >&2
# The lists of packages are meant to be split into words.
if has apt-get; then
    # One unreachable source need not stop an install from the others.
    as_root apt-get update || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $apt
elif has dnf && [ -n "$dnf" ]; then
    as_root dnf install -y $dnf
elif has brew && [ -n "$brew" ]; then
    brew install $brew
else
    echo "Install it with your package manager, then run make again." >&2
    exit 1
fi
