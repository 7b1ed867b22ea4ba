"""The programs in dist/, started with next to nothing in their environment."""

import csv
import subprocess
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
DIST = REPOSITORY / "dist"
VERSION = tomllib.loads((REPOSITORY / "Cargo.toml").read_text())["package"]["version"]
TABLES = ["series.csv", "tracts.csv", "tract_weeks.csv", "trap_weeks.csv", "left_out.csv"]


@dataclass
class Program:
    command: list
    environment: dict

    def start(self, folder, *words, **variables):
        return subprocess.Popen(
            [*self.command, *words],
            cwd=folder,
            env=self.environment | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def attempt(self, folder, *words, **variables):
        process = self.start(folder, *words, **variables)
        printed = process.communicate()
        return subprocess.CompletedProcess(words, process.returncode, *printed)

    def run(self, folder, *words, **variables):
        ran = self.attempt(folder, *words, **variables)
        assert ran.returncode == 0, ran.stderr
        return ran


def cells(path):
    def value(text):
        try:
            return float(text)
        except ValueError:
            return text.replace("\\", "/")

    with open(path, encoding="utf-8", newline="") as file:
        return [value(text) for row in csv.reader(file) for text in row]


def assert_same_tables(folder, other):
    for name in TABLES:
        expected = cells(folder / name)
        assert expected, name
        assert cells(other / name) == pytest.approx(expected, rel=1e-6, abs=1e-9), name
