"""Builds ovimap against the static libraries, into one file that needs only its system's own."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import libraries
from systems import LINUX, ROOT, SYSTEMS, WINDOWS, WORK, System

# The linker takes each archive once, so whatever a library needs must come after it.
STATIC = ["proj", "sqlite3", "zstd", "deflate", "stdc++"]
OF_SYSTEM = {
    LINUX: ["-lm", "-lc", "-lgcc"],
    WINDOWS: [
        "-l:libwinpthread.a",
        *(f"-l{name}" for name in ("mingwex", "mingw32", "gcc_eh", "gcc", "msvcrt")),
        *(f"-l{name}" for name in ("ole32", "shell32", "advapi32", "wbemuuid", "oleaut32")),
        *(f"-l{name}" for name in ("psapi", "ws2_32", "user32", "kernel32")),
        # As large a stack as Linux gives.
        "-Wl,--stack,8388608",
    ],
}
MAY_NEED = {
    LINUX: r"lib(c|m|gcc_s|dl|pthread|rt)\.so\.\d|ld-linux-x86-64\.so\.2",
    WINDOWS: r"(?i)(kernel32|msvcrt|ntdll|advapi32|bcrypt|bcryptprimitives|ole32|oleaut32|psapi"
    r"|shell32|user32|userenv|ws2_32|api-ms-win-core-[\w-]+)\.dll",
}


def cargo_for(system: System) -> tuple[list[str], dict[str, str]]:
    """The start of a command that compiles for `system`, and the variables that it needs."""
    where = ["rustc", "--print=target-libdir", f"--target={system.rust_target}"]
    standard_library = Path(subprocess.check_output(where, text=True, cwd=ROOT).strip())
    if not standard_library.is_dir() and shutil.which("rustup"):
        subprocess.run(["rustup", "target", "add", system.rust_target], cwd=ROOT, check=False)
    if standard_library.is_dir():
        return ["cargo", "rustc"], {}
    # Debian's own Rust comes with the standard library's source, and can compile that instead.
    subprocess.run(["sh", ROOT / "scripts" / "install.sh", "rust-source"], check=True)
    environment = {"RUSTC_BOOTSTRAP": "1", "RUSTC": "/usr/bin/rustc"}
    return ["/usr/bin/cargo", "rustc", "-Zbuild-std=std,panic_unwind"], environment


def build(system: System) -> Path:
    command, environment = cargo_for(system)
    environment |= {
        "GDAL_NO_PKG_CONFIG": "1",
        "GDAL_LIB_DIR": str(system.prefix / "lib"),
        "GDAL_VERSION": libraries.gdal_version(),
        # Messages would otherwise name the folders of the machine that built it.
        "CARGO_ENCODED_RUSTFLAGS": f"--remap-path-prefix={Path.home()}=~",
    }
    # For every system, or the build scripts that they share would be compiled anew for each.
    for each in SYSTEMS.values():
        environment[f"CARGO_TARGET_{each.rust_target.upper().replace('-', '_')}_LINKER"] = each.cc
    command += ["--release", "--locked", "--bin=ovimap", f"--target={system.rust_target}"]
    command += [f"--target-dir={WORK / 'cargo'}", "--", "--cfg=bundled"]
    links = [*(f"-l:lib{name}.a" for name in STATIC), *OF_SYSTEM[system]]
    command += [f"-Clink-arg={link}" for link in links]
    subprocess.run(command, cwd=ROOT, env=os.environ | environment, check=True)

    built = WORK / "cargo" / system.rust_target / "release" / system.program
    stripped = WORK / system.name / system.program
    subprocess.run([f"{system.tool_prefix}strip", "-o", stripped, built], check=True)
    needed = re.findall(r"(?:NEEDED|DLL Name:)\s+(\S+)", headers(system, stripped))
    if foreign := [name for name in needed if not re.fullmatch(MAY_NEED[system], name)]:
        raise SystemExit(f"{stripped} needs {', '.join(foreign)}, which users may not have.")
    return stripped


def headers(system: System, program: Path) -> str:
    return subprocess.check_output([f"{system.tool_prefix}objdump", "-p", program], text=True)


def platform_tag(system: System, program: Path) -> str:
    """For a wheel's name. On Linux it states the oldest glibc that can run the program."""
    if system == WINDOWS:
        return "win_amd64"
    newest = max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers(system, program))))
    return f"manylinux_2_{newest}_x86_64"
