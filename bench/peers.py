"""fmm3dpy on the points of points.cpp. It writes the JSON of ./run bench to the file named."""

import json
import sys
import time
from pathlib import Path

import fmm3dpy
import numpy as np
from numpy.typing import NDArray

SIZE = 1_000_000
CHECKED = 200
# For each of kqbx's tolerances, the request that gives fmm3dpy about the same error.
REQUESTS = {1e-4: 1e-3, 5e-7: 1e-6}


def random_numbers(count: int) -> NDArray[np.float64]:
    z = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.ldexp((z ^ (z >> np.uint64(31))).astype(np.float64), -63) - 1


def main() -> None:
    z, turn, charges = random_numbers(3 * SIZE).reshape(SIZE, 3).T.copy()
    arm = np.sqrt(1 - z * z)
    points = np.array([arm * np.cos(np.pi * turn), arm * np.sin(np.pi * turn), z], order="F")
    exact = np.empty(CHECKED)
    for i in range(CHECKED):
        distances = np.linalg.norm(points - points[:, i : i + 1], axis=0)
        distances[i] = np.inf
        exact[i] = np.sum(charges / distances) / (4 * np.pi)

    benchmarks = []
    for tolerance, request in REQUESTS.items():
        print(f"fmm3dpy at eps {request:g}", file=sys.stderr, flush=True)
        start = time.perf_counter()
        values = fmm3dpy.lfmm3d(eps=request, sources=points, charges=charges, pg=1).pot
        seconds = time.perf_counter() - start
        weights = 1.5 + np.sin(np.arange(SIZE))
        benchmarks.append(
            {
                "name": f"points/laplace/tolerance:{tolerance:.0e}",
                "run_type": "iteration",
                "real_time": seconds,
                "time_unit": "s",
                "error": float(np.linalg.norm(values[:CHECKED] - exact) / np.linalg.norm(exact)),
                "result": float(np.sqrt(np.mean(weights * values**2))),
                "agreement": tolerance,
            }
        )
    context = {"format": 1, "back_end": "fmm3dpy", "threads": 1, "commit": "2.1.0"}
    Path(sys.argv[1]).write_text(json.dumps({"context": context, "benchmarks": benchmarks}))


if __name__ == "__main__":
    main()
