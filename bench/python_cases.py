"""Times the installed package, and prints the least seconds of each case as JSON."""

import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import kqbx

TORUS = "torus:2,1,12,6"


def least_seconds(work: Callable[[], object]) -> float:
    work()
    times: list[float] = []
    while sum(times) < 2:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    seconds, nodes = {}, {}
    for kernel in ("laplace", "helmholtz:k=2"):  # as in node_operators.cpp
        single, name = kqbx.operator(TORUS, "S", kernel=kernel, tol=1e-4), f"node_operator/{kernel}"
        nodes[name] = len(single.nodes)
        seconds[name] = least_seconds(partial(single.dot, np.ones(nodes[name], single.dtype)))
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
    print(json.dumps({"seconds": seconds, "nodes": nodes, "took_avx512": is_wide}))


if __name__ == "__main__":
    main()
