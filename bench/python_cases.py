"""Times the installed package, and prints the least seconds of each case as JSON."""

import json
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import kqbx
from kqbx import _core

TORUS = "torus:2,1,12,6"


def least_seconds(work: Callable[[], object]) -> float:
    work()
    times: list[float] = []
    while sum(times) < 2:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def over_cpp(apply: Callable[[], object]) -> float:
    """A whole call over the C++ apply within it, since two processes differ by more than that."""
    ratios = []
    for _ in range(30):
        start = time.perf_counter()
        apply()
        ratios.append((time.perf_counter() - start) / _core.last_apply_seconds())
    return statistics.median(ratios)


def main() -> None:
    seconds, nodes, ratios = {}, {}, {}
    for kernel in ("laplace", "helmholtz:k=2"):  # as in node_operators.cpp
        single, name = kqbx.operator(TORUS, "S", kernel=kernel, tol=1e-4), f"node_operator/{kernel}"
        nodes[name] = len(single.nodes)
        apply = partial(single.dot, np.ones(nodes[name], single.dtype))
        seconds[name], ratios[name] = least_seconds(apply), over_cpp(apply)
        seconds[f"solve/{kernel}"] = least_seconds(
            partial(
                kqbx.solve,
                TORUS,
                kernel=kernel,
                bc="dirichlet",
                side="exterior",
                data="point:2.1,0.2,0.15",
                tol=1e-5,
                targets=np.array([[0, 0, 0], [3.01, 0, 0]]),
            )
        )
    points = np.random.default_rng(1).uniform(-1, 1, (300_000, 3))
    seconds["point_sum"] = least_seconds(partial(kqbx.point_sum, points, points[:, 0]))
    is_wide = "x86-64-v4/libkqbx" in Path("/proc/self/maps").read_text()
    found = {"seconds": seconds, "nodes": nodes, "over_cpp": ratios, "took_avx512": is_wide}
    print(json.dumps(found))


if __name__ == "__main__":
    main()
