#!/bin/sh
# Installs GDAL's development files, a C linker and pkg-config, unless they are there.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

if has cc && has pkg-config && pkg-config --exists gdal; then
    exit 0
fi

as_root() {
    if [ "$(id -u)" -eq 0 ]; then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        echo "ovimap needs GDAL's development files. Ask an administrator to run: $*" >&2
        exit 1
    fi
}

if has apt-get; then
    echo "Installing libgdal-dev with apt." >&2
    # One unreachable source need not stop an install from the others.
    as_root apt-get update || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        libgdal-dev pkg-config gcc libc6-dev
elif has dnf; then
    echo "Installing gdal-devel with dnf." >&2
    as_root dnf install -y gdal-devel pkgconf-pkg-config gcc clang-devel
elif has brew; then
    echo "Installing gdal with Homebrew." >&2
    brew install gdal pkgconf
else
    echo "ovimap needs GDAL 3.4 or later with its development files, pkg-config and a C compiler." >&2
    echo "Install them with your package manager, then run make again." >&2
    exit 1
fi
