"""What Python adds to an apply, and what a portable wheel adds to a native build."""

import json
import math
import os
import subprocess
from pathlib import Path

from compare import aligned
from results import read_run

HERE = Path(__file__).resolve().parent
ROUNDS = 5  # The builds take turns, and the least time counts, since machines are noisy.
MOST_FOR_PYTHON = 1.03
MOST_FOR_PORTABLE = 1.15


def install(environment: Path, *settings: str) -> Path:
    script = HERE.parent / "scripts/install_python.sh"
    subprocess.run([script, environment, HERE / "python.txt", *settings], check=True)
    return environment / "bin/python"


def run_python_costs(build: Path, directory: Path) -> int:
    """Gives the exit status 3 if a target is missed."""
    pythons = {
        "native": install(build / "native-venv"),
        "portable": install(build / "portable-venv", "KQBX_PORTABLE=ON"),
    }
    output = directory / "node-operators.json"
    in_cpp = [f"{build}/bin/kqbx_bench", "--benchmark_filter=^node_op", f"--benchmark_out={output}"]
    environment = {"OMP_PROC_BIND": "false", **os.environ}
    least: dict[tuple[str, str], float] = {}

    def note(caller: str, name: str, seconds: float) -> None:
        least[caller, name] = min(seconds, least.get((caller, name), math.inf))

    for _ in range(ROUNDS):
        subprocess.run(in_cpp, env=environment, check=True, capture_output=True)
        for caller, python in pythons.items():
            found = json.loads(subprocess.check_output([python, "-B", HERE / "python_cases.py"]))
            for name, seconds in found["seconds"].items():
                note(caller, name, seconds)
        for name, numbers in read_run(output).benchmarks.items():
            if numbers["nodes"] != found["nodes"][name]:
                raise RuntimeError(f"{name} has other nodes in Python than in C++")
            note("C++", name, numbers["least_seconds"])

    rows = [["seconds", "C++", "Python", "ratio", "portable wheel", "ratio"]]
    status = 0
    for name in found["seconds"]:
        cpp = least.get(("C++", name), math.nan)
        native, portable = least["native", name], least["portable", name]
        cells = [cpp, native, native / cpp, portable, portable / native]
        rows.append([name, *("" if math.isnan(x) else f"{x:.4g}" for x in cells)])
        if native / cpp > MOST_FOR_PYTHON or portable / native > MOST_FOR_PORTABLE:
            status = 3
    print(aligned(rows))
    print(f"The portable wheel took its code for {'AVX-512' if found['took_avx512'] else 'AVX2'}.")
    print(f"The targets are {MOST_FOR_PYTHON} for Python and {MOST_FOR_PORTABLE} for the wheel.")
    return status
