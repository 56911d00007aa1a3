"""Runs a case with two builds of kqbx, and compares what they write value by value."""

import csv
import json
import math
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cases import Case, write_inputs

BOUND = 1e-11  # A looser one hides races.
CHOICES = ["method", "elements", "unknowns", "sources", "iterations", "stored_near_field"]


@dataclass(frozen=True)
class Build:
    folder: Path

    def setting(self, name: str) -> str:
        match = re.search(rf"^{name}:\w+=(.*)$", (self.folder / "CMakeCache.txt").read_text(), re.M)
        return match[1] if match else ""

    def can_run(self, case: Case) -> bool:
        return case.ranks == 1 or self.setting("KQBX_MPI") == "ON"


@dataclass(frozen=True)
class Results:
    status: int
    messages: str
    choices: dict[str, Any]
    columns: dict[str, list[float]]  # those that are judged together are one list
    seconds: float


@dataclass(frozen=True)
class Verdict:
    values: int
    difference: float  # the largest, over the largest value of its kind
    fault: str | None


def read_columns(folder: Path) -> Iterator[tuple[str, list[float]]]:
    for path in sorted(folder.glob("*.csv")):
        kinds: dict[str, list[float]] = {}
        with open(path, newline="") as file:
            for row in csv.DictReader(file):
                for name, cell in row.items():
                    if re.fullmatch(r"[-+.\de]+|nan|-?inf", cell) and "seconds" not in name:
                        kinds.setdefault(kind_of(name), []).append(float(cell))
        for kind, values in kinds.items():
            # A study's errors are relative to 1, and so is their rounding.
            yield f"{path.name}: {kind}", ([1.0, *values] if "error" in kind else values)


def kind_of(column: str) -> str:
    patterns = {"values": "re|im", "gradients": "d[xyz]_(re|im)", "positions": "[xyz]"}
    return next((kind for kind, p in patterns.items() if re.fullmatch(p, column)), column)


def run_case(case: Case, build: Build, environment: Mapping[str, str] | None = None) -> Results:
    """A build without MPI runs it on one rank."""
    words = case.command.format(build=build.folder).split()
    if words[0] != "check-plugin":
        words += ["--precision", "double"]
    command = [str(build.folder / "bin/kqbx"), *words, "--json", "--quiet"]
    if case.ranks > 1 and build.can_run(case):
        command = [build.setting("MPIEXEC_EXECUTABLE"), "-n", str(case.ranks), *command]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        (folder / "out").mkdir()
        start = time.monotonic()
        variables = {"OMP_PROC_BIND": "false", **os.environ, **(environment or {})}
        process = subprocess.run(
            command, cwd=folder, env=variables, capture_output=True, text=True, check=False
        )
        summary = json.loads(process.stdout) if process.returncode in (0, 3) else {}
        choices = {key: summary.get(key) for key in CHOICES}
        choices.update({k: v for k, v in summary.get("parameters", {}).items() if type(v) is int})
        columns = dict(read_columns(folder / "out"))
        if "capacitance" in summary:
            columns["capacitance"] = [entry for row in summary["capacitance"] for entry in row]
        return Results(
            process.returncode,
            process.stderr,
            choices,
            columns,
            time.monotonic() - start,
        )


def difference_of(found: list[float], expected: list[float]) -> float:
    if len(found) != len(expected) or not all(map(math.isfinite, found + expected)):
        return math.inf
    largest = max(abs(a - b) for a, b in zip(found, expected, strict=True))
    return largest / max(map(abs, found + expected)) if largest else 0.0


def judge(found: Results, expected: Results) -> Verdict:
    differences = {
        kind: difference_of(found.columns.get(kind, []), values)
        for kind, values in expected.columns.items()
    }
    worst = max(differences, key=lambda kind: differences[kind], default="")
    difference = differences.get(worst, 0.0)
    others = {k: (v, found.choices.get(k)) for k, v in expected.choices.items()}
    others = {k: pair for k, pair in others.items() if pair[0] != pair[1]}
    fault = None
    if expected.status not in (0, 3):
        fault = f"OpenMP ended with status {expected.status}: {expected.messages[-600:]}"
    elif found.status != expected.status:
        fault = f"status {found.status}, not {expected.status}: {found.messages[-600:]}"
    elif others:
        fault = "other choices: " + ", ".join(f"{k} {b}, not {a}" for k, (a, b) in others.items())
    elif difference > BOUND:
        fault = f"{worst} differ by {difference:.1e}"
    return Verdict(sum(map(len, expected.columns.values())), difference, fault)
