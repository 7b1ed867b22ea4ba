"""The systems that ovimap is built for, and where each one's build is kept."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target" / "dist"


@dataclass(frozen=True)
class System:
    name: str
    rust_target: str
    tool_prefix: str
    # MinGW comes with two kinds of threads, and C++'s mutexes need the POSIX kind.
    compiler_suffix: str
    program: str

    @property
    def cc(self) -> str:
        return f"{self.tool_prefix}gcc{self.compiler_suffix}"

    @property
    def cxx(self) -> str:
        return f"{self.tool_prefix}g++{self.compiler_suffix}"

    @property
    def prefix(self) -> Path:
        """Where the static libraries are installed."""
        return WORK / self.name / "prefix"


LINUX = System("linux", "x86_64-unknown-linux-gnu", "", "", "ovimap")
WINDOWS = System("windows", "x86_64-pc-windows-gnu", "x86_64-w64-mingw32-", "-posix", "ovimap.exe")
SYSTEMS = {system.name: system for system in (LINUX, WINDOWS)}
PACKAGE = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]
VERSION: str = PACKAGE["version"]
