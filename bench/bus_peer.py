"""The capacitance matrix of the 4 x 4 bus by FastCap, on ever finer graded meshes and one thread.
It takes the kqbx command, which gives the reference, and writes the JSON of ./run bench to the file
named.

An error is the largest of a column over that column's largest entry. The time is that of the
fastest single run within 1e-3, of all meshes and settings: choosing them costs FastCap nothing."""

import itertools
import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cube_peers import EPSILON_0, Point, Trial

TOLERANCE = 1e-3
MOST_SECONDS = 40  # for one run, after which no finer mesh is tried
BARS = [((9, 1, 1), (0, place, 0)) for place in (-3, -1, 1, 3)]
BARS += [((1, 9, 1), (place, 0, 2)) for place in (-3, -1, 1, 3)]

Matrix = list[list[float]]


@dataclass(frozen=True)
class Setting:
    power: float  # of the grading
    along: int  # panels for each unit of a bar's length, away from its ends
    order: int  # of the expansions


def ticks(length: int, cells: int, setting: Setting) -> list[float]:
    """From -length/2 to length/2. The last half unit at each end has half of `cells`."""
    depths = [0.5 * (2 * i / cells) ** setting.power for i in range(cells // 2 + 1)]
    middle = [0.5 + i / setting.along for i in range(1, (length - 1) * setting.along)]
    places = sorted({*depths, *middle, *(length - depth for depth in depths)})
    return [place - length / 2 for place in places]


def panels(lengths: Point, centre: Point, cells: int, setting: Setting) -> Iterator[list[Point]]:
    for axis, side in itertools.product(range(3), (0.5, -0.5)):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        spans = (
            itertools.pairwise(ticks(int(lengths[k]), cells, setting)) for k in (first, second)
        )
        for (a, b), (c, d) in itertools.product(*spans):
            corners = [
                {first: u, second: v, axis: side * lengths[axis]}
                for u, v in ((a, c), (b, c), (b, d), (a, d))
            ]
            yield [tuple(centre[k] + corner[k] for k in range(3)) for corner in corners]


def fastcap(cells: int, setting: Setting, reference: Matrix) -> Trial:
    import fastcap2

    problem = fastcap2.Problem()
    problem.expansion_order = setting.order
    problem.iter_tol = TOLERANCE
    for number, (lengths, centre) in enumerate(BARS):
        surface = fastcap2.Surface(name=f"bar{number}")
        for corners in panels(lengths, centre, cells, setting):
            surface.add_quad(*corners)
        problem.add(surface)
    start = time.perf_counter()
    found = problem.solve()
    seconds = time.perf_counter() - start
    error = max(
        abs(entry / (4 * math.pi * EPSILON_0) - exact) / max(column)
        for row, column in zip(found, reference, strict=True)
        for entry, exact in zip(row, column, strict=True)
    )
    return Trial(error, seconds)


def reference_by(kqbx: str) -> Matrix:
    boxes = "+".join("box:{},{},{}@{},{},{}".format(*size, *centre) for size, centre in BARS)
    command = [kqbx, "capacitance", boxes, "--tol", "1e-4", "--json", "--quiet"]
    matrix: Matrix = json.loads(subprocess.check_output(command))["capacitance"]
    return matrix


def main() -> None:
    reference = reference_by(sys.argv[1])
    best = Trial(math.inf, MOST_SECONDS)
    for order, power, along in itertools.product((2, 3, 4), (3, 2), (2, 3, 4)):
        setting, previous = Setting(power, along, order), math.inf
        for cells in (4, 6, 8, 10, 12, 16):
            trial = fastcap(cells, setting, reference)
            print(
                f"{setting}, {cells} across: {trial.error:.1e}, {trial.seconds:.1f} s", flush=True
            )
            if trial.error <= TOLERANCE and trial.seconds < best.seconds:
                best = trial
            if (
                trial.error <= TOLERANCE
                or trial.error > previous
                or 1.3 * trial.seconds > best.seconds
            ):
                break
            previous = trial.error
    entry = {"name": "capacitance/bus/digits:3", "run_type": "iteration", "time_unit": "s"}
    found = [{**entry, "real_time": best.seconds, "error": best.error}] if best.error < 1 else []
    context = {"format": 1, "back_end": "fastcap", "threads": 1, "commit": "PyPI"}
    Path(sys.argv[2]).write_text(json.dumps({"context": context, "benchmarks": found}))


if __name__ == "__main__":
    main()
