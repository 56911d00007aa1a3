"""The paper's studies, with their tables as arrays."""

import csv
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kqbx import _core
from kqbx._errors import warn_of_miss
from kqbx._words import FileName, flags_of


@dataclass(frozen=True)
class Studies:
    """What :func:`study` gives. Printing it shows the verdicts.

    Attributes:
        tables: Structured arrays by the names of their files, as in
            ``tables["green"]["max_error"]``. A missing number is NaN.
        verdicts: For each study, its comparisons with the paper.
        failed: Whether a claim failed. That gives a warning too.
        report: The path of the report, which is a web page.
        text: The verdicts in words.
    """

    tables: dict[str, NDArray[Any]]
    verdicts: dict[str, list[dict[str, str]]]
    failed: bool
    report: Path
    text: str

    def __str__(self) -> str:
        return self.text


def _column_of(cells: list[str]) -> NDArray[Any]:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)


def _read_table(path: Path) -> NDArray[Any]:
    with path.open(newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = [_column_of([row[k] for row in rows]) for k in range(len(names))]
    types = [(name, column.dtype) for name, column in zip(names, columns, strict=True)]
    return np.asarray(np.rec.fromarrays(columns, types))


def study(
    name: str,
    *,
    size: Literal["quick", "paper"] = "quick",
    out: FileName = "kqbx-results",
    **options: object,
) -> Studies:
    """Runs one of the paper's studies, such as ``"green"``, or ``"all"``.

    Args:
        name: That of the study.
        size: ``"quick"`` takes minutes at most, and ``"paper"`` up to hours.
        out: The directory for the files. A study that was interrupted goes on from there.
        options: Any other flag of ``kqbx study``, such as ``kernel`` or ``fmm_order=[5, 10]``.
    """
    flags = flags_of({"size": size, "out": os.fspath(out), **options})
    summary = json.loads(_core.study(["study", name, *flags]))
    report = Path(summary["report"])
    verdicts = summary.get("studies", {})
    tables = {}
    for ran in verdicts:
        for file in json.loads((report.parent / f"{ran}.manifest.json").read_bytes())["files"]:
            if file.endswith(".csv"):
                tables[file.removesuffix(".csv")] = _read_table(report.parent / file)
    if summary["failed"]:
        warn_of_miss(f"a claim of the study {name} failed; see {report}")
    return Studies(tables, verdicts, summary["failed"], report, summary["text"])
