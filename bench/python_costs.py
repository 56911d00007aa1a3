"""What Python adds to an apply, and what a portable wheel adds to a native build."""

import json
import math
import os
import statistics
import subprocess
from pathlib import Path
from typing import Any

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


def time_cases(python: Path, **variables: str) -> dict[str, Any]:
    command = [str(python), "-B", str(HERE / "python_cases.py")]
    return dict(json.loads(subprocess.check_output(command, env={**os.environ, **variables})))


def time_cpp(build: Path, output: Path) -> dict[str, dict[str, float]]:
    command = [
        f"{build}/bin/kqbx_bench",
        "--benchmark_filter=^node_op",
        f"--benchmark_out={output}",
    ]
    environment = {"OMP_PROC_BIND": "false", **os.environ}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return read_run(output).benchmarks


def run_python_costs(build: Path, directory: Path) -> int:
    """Gives the exit status 3 if a target is missed."""
    native = install(build / "native-venv")
    portable = install(build / "portable-venv", "KQBX_PORTABLE=ON")
    cpp_runs, native_runs, portable_runs, avx2_runs = [], [], [], []
    for _ in range(ROUNDS):
        cpp_runs.append(time_cpp(build, directory / "node-operators.json"))
        native_runs.append(time_cases(native))
        portable_runs.append(time_cases(portable))
        avx2_runs.append(time_cases(portable, GLIBC_TUNABLES="glibc.cpu.hwcaps=-AVX512F"))
    if avx2_runs[0]["took_avx512"]:
        raise RuntimeError("the loader could not be made to take the wheel's code for AVX2")

    rows = [["", "C++", "Python", "over its C++", "portable wheel", "ratio", "its AVX2", "ratio"]]
    status = 0
    for name in native_runs[0]["seconds"]:
        python, wheel, avx2 = (
            min(run["seconds"][name] for run in runs)
            for runs in (native_runs, portable_runs, avx2_runs)
        )
        cpp = over_cpp = math.nan
        if name in cpp_runs[0]:
            if cpp_runs[0][name]["nodes"] != native_runs[0]["nodes"][name]:
                raise RuntimeError(f"{name} has other nodes in Python than in C++")
            cpp = min(run[name]["least_seconds"] for run in cpp_runs)
            over_cpp = statistics.median(run["over_cpp"][name] for run in native_runs)
        cells = [cpp, python, over_cpp, wheel, wheel / python, avx2, avx2 / python]
        rows.append([name, *("" if math.isnan(x) else f"{x:.4g}" for x in cells)])
        python_is_slow = python / cpp > MOST_FOR_PYTHON or over_cpp > MOST_FOR_PYTHON
        if python_is_slow or wheel / python > MOST_FOR_PORTABLE:
            status = 3
    print(aligned(rows))
    code = "AVX-512" if portable_runs[0]["took_avx512"] else "AVX2"
    print(f"Times are in seconds. The portable wheel took its code for {code}.")
    print(f"The targets are {MOST_FOR_PYTHON} for Python and {MOST_FOR_PORTABLE} for the wheel.")
    return status
