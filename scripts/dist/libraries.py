"""Builds GDAL, PROJ and what they need as static libraries, with only the drivers in use."""

import functools
import hashlib
import json
import shutil
import subprocess
import tarfile
from collections.abc import Callable, Sequence
from pathlib import Path

from systems import WINDOWS, WORK, System

SOURCES = Path(__file__).parent / "sources"
# With a section for each function, the linker can drop those that are never called.
COMMON_FLAGS = ["-fPIC", "-ffunction-sections", "-fdata-sections", "-DNDEBUG", "-w"]


@functools.cache
def crates() -> dict[str, Path]:
    command = ["cargo", "metadata", "--locked", "--format-version=1"]
    packages = json.loads(subprocess.check_output(command, cwd=SOURCES))["packages"]
    return {package["name"]: Path(package["manifest_path"]).parent for package in packages}


def gdal_source() -> Path:
    return crates()["gdal-src"] / "source"


def gdal_version() -> str:
    """Its crate is named as in `gdal-src-0.3.0+3.12.1`."""
    return crates()["gdal-src"].name.partition("+")[2]


def proj_source() -> Path:
    packed = next((crates()["proj-sys"] / "PROJSRC").glob("proj-*.tar.gz"))
    unpacked = WORK / packed.name.removesuffix(".tar.gz")
    if not unpacked.exists():
        with tarfile.open(packed) as archive:
            archive.extractall(WORK / "unpacking")
        (WORK / "unpacking" / unpacked.name).rename(unpacked)
    return unpacked


def run(*command: str | Path, cwd: Path) -> None:
    subprocess.run(command, cwd=cwd, check=True)


def c_library(
    system: System, name: str, sources: Sequence[Path], headers: Sequence[Path], *flags: str
) -> None:
    folder = WORK / system.name / name
    shutil.rmtree(folder, ignore_errors=True)
    for made in (folder, system.prefix / "lib", system.prefix / "include"):
        made.mkdir(parents=True, exist_ok=True)
    run(system.cc, "-c", *COMMON_FLAGS, *flags, *sources, cwd=folder)
    library = system.prefix / "lib" / f"lib{name}.a"
    library.unlink(missing_ok=True)
    run(f"{system.tool_prefix}ar", "rcs", library, *sorted(folder.glob("*.o")), cwd=folder)
    for header in headers:
        shutil.copy(header, system.prefix / "include")


def sqlite(system: System) -> None:
    source = crates()["libsqlite3-sys"] / "sqlite3"
    headers = [source / "sqlite3.h", source / "sqlite3ext.h"]
    # A GeoPackage's spatial index is an R-tree.
    options = ["-DSQLITE_ENABLE_RTREE", "-DSQLITE_ENABLE_COLUMN_METADATA", "-DSQLITE_THREADSAFE=1"]
    c_library(system, "sqlite3", [source / "sqlite3.c"], headers, "-O1", *options)


def libdeflate(system: System) -> None:
    source = crates()["libdeflate-sys"] / "libdeflate"
    files = [*source.glob("lib/*.c"), source / "lib" / "x86" / "cpu_features.c"]
    c_library(system, "deflate", sorted(files), [source / "libdeflate.h"], "-O2")


def zstd(system: System) -> None:
    source = crates()["zstd-sys"] / "zstd" / "lib"
    parts = ("common", "compress", "decompress")
    files = sorted(file for part in parts for file in (source / part).glob("*.c"))
    headers = [source / "zstd.h", source / "zstd_errors.h"]
    c_library(system, "zstd", files, headers, "-O2", "-DZSTD_DISABLE_ASM")


def cmake(system: System, name: str, source: Path, options: dict[str, str | Path]) -> None:
    flags = " ".join(COMMON_FLAGS + (["-Wa,-mbig-obj"] if system == WINDOWS else []))
    settings: dict[str, str | Path] = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_C_COMPILER": system.cc,
        "CMAKE_CXX_COMPILER": system.cxx,
        "CMAKE_C_FLAGS_RELEASE": f"-O2 {flags}",
        # The time of a run is spent in Rust and in the C codecs, and the time of a build in C++.
        "CMAKE_CXX_FLAGS_RELEASE": f"-O1 {flags}",
        "CMAKE_UNITY_BUILD": "ON",
        "CMAKE_INSTALL_PREFIX": "/ovimap",
        "CMAKE_INSTALL_LIBDIR": "lib",
        "BUILD_SHARED_LIBS": "OFF",
        "BUILD_APPS": "OFF",
        "BUILD_TESTING": "OFF",
        "SQLite3_INCLUDE_DIR": system.prefix / "include",
        "SQLite3_LIBRARY": system.prefix / "lib" / "libsqlite3.a",
    }
    if system == WINDOWS:
        settings |= {"CMAKE_SYSTEM_NAME": "Windows", "CMAKE_SYSTEM_PROCESSOR": "AMD64"}
        settings |= {"CMAKE_RC_COMPILER": f"{system.tool_prefix}windres"}
    folder = WORK / system.name / name
    folder.mkdir(parents=True, exist_ok=True)
    defined = [f"-D{key}={value}" for key, value in (settings | options).items()]
    run("cmake", "-G", "Ninja", "-S", source, "-B", ".", *defined, cwd=folder)
    run("cmake", "--build", ".", cwd=folder)
    run("cmake", "--install", ".", "--prefix", system.prefix, cwd=folder)


def proj(system: System) -> None:
    options: dict[str, str | Path] = {
        "ENABLE_CURL": "OFF",
        "ENABLE_TIFF": "OFF",
        "BUILD_EXAMPLES": "OFF",
        "NLOHMANN_JSON_ORIGIN": "internal",
        "EMBED_RESOURCE_FILES": "ON",
        "USE_ONLY_EMBEDDED_RESOURCE_FILES": "ON",
        "EMBED_PROJ_DATA_PATH": "OFF",
    }
    cmake(system, "proj", proj_source(), options)


def gdal(system: System) -> None:
    on = ["GDAL_USE_SQLITE3", "GDAL_USE_ZSTD", "GDAL_USE_DEFLATE", "GDAL_USE_INTERNAL_LIBS"]
    on += [f"GDAL_ENABLE_DRIVER_{name}" for name in ("GTIFF", "VRT")]
    drivers = ("SQLITE", "GPKG", "FLATGEOBUF", "SHAPE", "GEOJSON")
    on += [f"OGR_ENABLE_DRIVER_{name}" for name in drivers]
    on += ["ACCEPT_MISSING_LINUX_FS_HEADER", "ACCEPT_MISSING_SQLITE3_MUTEX_ALLOC"]
    on += ["ACCEPT_MISSING_SQLITE3_RTREE", "SQLite3_HAS_RTREE", "SQLite3_HAS_MUTEX_ALLOC"]
    # For the code pages of .dbf files. Windows has its own converter, and glibc has iconv built in.
    on += [] if system == WINDOWS else ["GDAL_USE_ICONV"]
    off = ["GDAL_BUILD_OPTIONAL_DRIVERS", "OGR_BUILD_OPTIONAL_DRIVERS", "GDAL_USE_EXTERNAL_LIBS"]
    off += ["GDAL_ENABLE_ALGORITHMS", "GDAL_AUTOLOAD_PLUGINS", "ENABLE_GNM", "BUILD_DOCS"]
    off += [f"BUILD_{language}_BINDINGS" for language in ("PYTHON", "JAVA", "CSHARP")]
    unused = ("PNG", "GIF", "QHULL", "OPENCAD", "JPEG12", "PCRASTER", "LIBCSF")
    off += [f"GDAL_USE_{name}_INTERNAL" for name in unused]
    options: dict[str, str | Path] = {**dict.fromkeys(on, "ON"), **dict.fromkeys(off, "OFF")}
    options["GDAL_FIND_PACKAGE_PROJ_MODE"] = "MODULE"
    options["CMAKE_CXX_FLAGS"] = "-DPROJ_DLL="
    for package, name in (("PROJ", "proj"), ("ZSTD", "zstd"), ("Deflate", "deflate")):
        options[f"{package}_INCLUDE_DIR"] = system.prefix / "include"
        options[f"{package}_LIBRARY"] = system.prefix / "lib" / f"lib{name}.a"
    options["Deflate_LIBRARY_RELEASE"] = options["Deflate_LIBRARY"]
    cmake(system, "gdal", gdal_source(), options)


def build(system: System) -> None:
    """Skips each library that was finished with the same sources and the same recipe."""
    recipe = Path(__file__).read_bytes() + (SOURCES / "Cargo.lock").read_bytes()
    version = hashlib.sha256(recipe).hexdigest()
    steps: list[Callable[[System], None]] = [sqlite, libdeflate, zstd, proj, gdal]
    for step in steps:
        stamp = WORK / system.name / f"{step.__name__}.built"
        if not stamp.exists() or stamp.read_text() != version:
            step(system)
            stamp.write_text(version)
