"""Sets the results of ./run bench side by side, and checks that their numbers agree."""

import argparse
import csv
import html
import math
import sys
from dataclasses import replace
from pathlib import Path

from results import BadFile, Run, read_run

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]


def names_in(runs: list[Run]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in [*run.benchmarks, *run.errors]))


def differ(results: list[list[float]], agreement: float) -> bool:
    """Whether any two values at one place are further apart than this share of the largest."""
    every = [value for values in results for value in values]
    if len(set(map(len, results))) > 1 or not all(map(math.isfinite, every)):
        return True
    allowed = agreement * max(map(abs, every), default=0)
    return any(max(place) - min(place) > allowed for place in zip(*results, strict=True))


def verdict(runs: list[Run], name: str) -> str:
    """A peer's file, or one of an early kqbx, has only a norm of the results."""
    found = [run for run in runs if "result" in run.benchmarks.get(name, {})]
    if len(found) < 2:
        return ""
    agreement = max(run.benchmarks[name]["agreement"] for run in found)
    values = [run.values[name] for run in found if name in run.values]
    norms = [[run.benchmarks[name]["result"]] for run in found]
    # Two results that each meet a tolerance may be twice that apart.
    return "DIFFER" if differ(norms, agreement) or differ(values, 2 * agreement) else "agree"


def table(runs: list[Run]) -> list[list[str]]:
    """Speeds are relative to the first run that has the benchmark."""
    rows = [["benchmark"]]
    for run in runs:
        rows[0] += [f"{run.label} s", "speed", "error"]
    rows[0].append("results")
    for name in names_in(runs):
        row = [name]
        times = [run.benchmarks[name]["seconds"] for run in runs if name in run.benchmarks]
        for run in runs:
            if numbers := run.benchmarks.get(name):
                error = f"{numbers['error']:.1e}" if "error" in numbers else ""
                row += [f"{numbers['seconds']:.3g}", f"{times[0] / numbers['seconds']:.2f}", error]
            else:
                row += ["failed" if name in run.errors else "", "", ""]
        rows.append([*row, verdict(runs, name)])
    return rows


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def plot(runs: list[Run]) -> str:
    """A line for each benchmark, with a dot for each run on a logarithmic axis of seconds."""
    names = names_in(runs)
    logs = [math.log10(b["seconds"]) for run in runs for b in run.benchmarks.values()] or [0.0]
    low, high = math.floor(min(logs)), math.floor(max(logs)) + 1
    top = 18 * len(runs) + 40
    bottom = top + 16 * len(names)

    def across(log: float) -> float:
        return 420 + 440 * (log - low) / (high - low)

    def text(x: float, y: float, anchor: str, words: str) -> str:
        return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{html.escape(words)}</text>'

    def dot(x: float, y: float, run: int) -> str:
        colour = COLOURS[run % len(COLOURS)]
        return f'<circle cx="{x:.1f}" cy="{y}" r="4" fill="{colour}" fill-opacity="0.8"/>'

    parts = []
    for decade in range(low, high + 1):
        parts.append(f'<path d="M{across(decade):.0f} {top - 8}V{bottom}" stroke="#bbb"/>')
        parts.append(text(across(decade), top - 14, "middle", f"{10.0**decade:g} s"))
    for line, name in enumerate(names):
        y = top + 16 * line + 4
        parts += [f'<path d="M420 {y}H860" stroke="#eee"/>', text(410, y + 4, "end", name)]
        for k, run in enumerate(runs):
            if name in run.benchmarks:
                parts.append(dot(across(math.log10(run.benchmarks[name]["seconds"])), y, k))
    for k, run in enumerate(runs):
        parts += [dot(16, 18 * k + 12, k), text(28, 18 * k + 16, "start", run.describe())]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 890 {bottom + 10}" '
        'font-family="sans-serif" font-size="11">\n<rect width="100%" height="100%" fill="white"/>'
        + "\n".join(parts)
        + "</svg>\n"
    )


def compare(paths: list[Path], directory: Path) -> int:
    """Returns the exit status."""
    runs = [read_run(path) for path in paths]
    if len({run.label for run in runs}) < len(runs):
        runs = [replace(run, label=str(path)) for run, path in zip(runs, paths, strict=True)]
    rows = table(runs)
    print("\n".join(run.describe() for run in runs), aligned(rows), sep="\n\n")
    for run in runs:
        if not run.values and any("result" in numbers for numbers in run.benchmarks.values()):
            print(f"\n{run.label} has only a norm of each result, so only that was compared.")
    directory.mkdir(parents=True, exist_ok=True)
    with open(directory / "comparison.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    (directory / "comparison.svg").write_text(plot(runs))
    print(f"\nThe table and the plot are comparison.csv and comparison.svg in {directory}")
    return 3 if any(row[-1] == "DIFFER" for row in rows) else 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run compare", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, default=Path("kqbx-results"), help="a directory")
    arguments = parser.parse_args()
    try:
        return compare(arguments.files, arguments.out)
    except (BadFile, OSError) as error:
        print(f"compare: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
