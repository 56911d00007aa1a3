"""The cube's capacitance by FastCap and by NGSolve's boundary elements, on ever finer graded
meshes and one thread. It writes the JSON of ./run bench to the file named, and a table of all runs.

A peer has reached an error when two successive meshes are both within it, since one may be lucky.
Its time is then that of the first of the two alone, with its best settings."""

import itertools
import json
import math
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

CAPACITANCE = 0.66067815409957  # Helsing and Perfekt, 2013
EPSILON_0 = 8.854187818e-12
DIGITS = (4, 5)
SECONDS_FOR_EACH_PEER = 600
CELLS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # along an edge

Point = tuple[float, ...]
Solver = Callable[[int], float]


@dataclass(frozen=True)
class Trial:
    error: float
    seconds: float


def quadrilaterals(cells: int, power: float) -> Iterator[list[Point]]:
    """They crowd towards the edges like that power, and face outward."""
    ticks = [
        math.copysign(0.5 - 0.5 * (1 - abs(s)) ** power, s)
        for s in (2 * i / cells - 1 for i in range(cells + 1))
    ]
    spans = list(itertools.pairwise(ticks))
    for axis, side, (a, b), (c, d) in itertools.product(range(3), (0.5, -0.5), spans, spans):
        corners = [(a, c, side), (b, c, side), (b, d, side), (a, d, side)]
        yield [point[axis:] + point[:axis] for point in corners[:: 1 if side > 0 else -1]]


def fastcap(power: float, order: int, cells: int) -> float:
    import fastcap2

    surface = fastcap2.Surface(name="cube")
    for corners in quadrilaterals(cells, power):
        surface.add_quad(*corners)
    problem = fastcap2.Problem()
    problem.expansion_order = order
    problem.iter_tol = 1e-6
    problem.add(surface)
    return float(problem.solve()[0][0]) / (4 * math.pi * EPSILON_0)


def ngsolve_bem(power: float, order: int, cells: int) -> float:
    import ngsolve
    from netgen import meshing
    from ngsolve import bem

    net = meshing.Mesh(dim=3)
    face = net.Add(meshing.FaceDescriptor(surfnr=1, domin=1, bc=1))
    numbers: dict[Point, object] = {}
    for corners in quadrilaterals(cells, power):
        for point in corners:
            if point not in numbers:
                numbers[point] = net.Add(meshing.MeshPoint(meshing.Pnt(*point)))
        net.Add(meshing.Element2D(face, [numbers[point] for point in corners]))
    space = ngsolve.SurfaceL2(ngsolve.Mesh(net), order=order, dual_mapping=True)
    u, v = space.TnT()
    measure = ngsolve.ds(bonus_intorder=4)
    single_layer = bem.LaplaceSL(u * measure, use_fmm=space.ndof > 4000) * v * measure
    ones = ngsolve.LinearForm(v * measure).Assemble()
    mass = ngsolve.BilinearForm(u * v * measure, diagonal=True).Assemble()
    charge = ngsolve.solvers.GMRes(
        single_layer.mat, ones.vec, pre=mass.mat.Inverse(), tol=1e-5, maxsteps=400, printrates=False
    )
    return float(ngsolve.InnerProduct(charge, ones.vec)) / (4 * math.pi)


PEERS: dict[str, dict[str, Solver]] = {
    "fastcap": {
        f"grading {power}, order {order}": partial(fastcap, power, order)
        for power, order in itertools.product((2, 3), (2, 4, 6))
    },
    "ngsolve": {
        f"grading {power}, degree {order}": partial(ngsolve_bem, power, order)
        for power, order in itertools.product((2, 3, 4), (0, 1, 2))
    },
}


def timed(solver: Solver, cells: int) -> Trial:
    start = time.perf_counter()
    error = abs(solver(cells) / CAPACITANCE - 1)
    return Trial(error, time.perf_counter() - start)


def refine(label: str, solver: Solver, seconds: float) -> list[Trial]:
    """Until the tightest error is reached, or the next mesh would take too long. The solver has a
    process of its own, since its iteration may never end."""
    trials: list[Trial] = []
    with multiprocessing.Pool(1) as pool:
        pool.apply(solver, (2,))  # Loading the library is not timed.
        for cells in CELLS:
            name = f"{label}, {6 * cells**2} panels"
            try:
                trials.append(pool.apply_async(timed, (solver, cells)).get(seconds))
            except multiprocessing.TimeoutError:
                print(f"{name}: no result after {seconds:.0f} s", flush=True)
                break
            print(f"{name}: {trials[-1].error:.1e}, {trials[-1].seconds:.2f} s", flush=True)
            seconds -= trials[-1].seconds
            if reached(trials, max(DIGITS)) or 3 * trials[-1].seconds > seconds:
                break
    return trials


def reached(trials: list[Trial], digits: int) -> Trial | None:
    pairs = itertools.pairwise(trials)
    return next((a for a, b in pairs if max(a.error, b.error) <= 10**-digits), None)


def main() -> None:
    peer, output = sys.argv[1], Path(sys.argv[2])
    settings = PEERS[peer]
    share = SECONDS_FOR_EACH_PEER / len(settings)
    series = [refine(f"{peer}, {label}", solver, share) for label, solver in settings.items()]
    benchmarks = []
    for digits in DIGITS:
        found = [trial for trials in series if (trial := reached(trials, digits))]
        if not found:
            print(f"{peer} did not reach 1e-{digits}")
            continue
        best = min(found, key=lambda trial: trial.seconds)
        benchmarks.append(
            {
                "name": f"capacitance/cube/digits:{digits}",
                "run_type": "iteration",
                "real_time": best.seconds,
                "time_unit": "s",
                "error": best.error,
            }
        )
    context = {"format": 1, "back_end": peer, "threads": 1, "commit": "PyPI"}
    output.write_text(json.dumps({"context": context, "benchmarks": benchmarks}))


if __name__ == "__main__":
    main()
