"""Runs the benchmarks of each back end. Other flags go to kqbx_bench: --plugin PATH, --kernel NAME,
--large, and those of Google Benchmark and Kokkos, such as --benchmark_filter=PATTERN."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from compare import aligned, compare
from results import Run, read_run

HERE = Path(__file__).resolve().parent
COUNTERS = ["peak_flops", "slots", "fma_share", "error", "bytes_per_source", "bytes_per_triangle"]


def summary(run: Run) -> str:
    """Under each benchmark stand its stages."""

    def cell(numbers: dict[str, float], key: str) -> str:
        return f"{numbers[key]:.3g}" if key in numbers else ""

    columns = ["seconds", *COUNTERS, "bandwidth_share"]
    rows = [["benchmark", *columns]]
    for name, numbers in run.benchmarks.items():
        rows.append([name, *(cell(numbers, key) for key in columns)])
        for stage in (key.split(".")[1] for key in numbers if key.startswith("seconds.")):
            rows.append(["    " + stage, *(cell(numbers, f"{key}.{stage}") for key in columns)])
    failures = [f"{name} failed: {message}" for name, message in run.errors.items()]
    return "\n".join([run.describe(), aligned(rows), *failures, ""])


def run_build(build: Path, output: Path, flags: list[str], threads: int | None) -> bool:
    """Shows each benchmark's name as it ends, and tells whether there are results."""
    command = [str(build / "bin/kqbx_bench"), f"--benchmark_out={output}", *flags]
    environment = {"OMP_PROC_BIND": "false", **os.environ}
    if threads:
        environment["KOKKOS_NUM_THREADS"] = str(threads)
    output.unlink(missing_ok=True)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            if "/" in line:
                print(line.split()[0].split("/min_time")[0], file=sys.stderr, flush=True)
    return process.returncode == 0 and output.exists() and output.stat().st_size > 0


def run_peers(build: Path, directory: Path) -> int:
    """The wheel has no threads, so kqbx gets one."""
    venv, theirs, ours = build / "peers-venv", directory / "fmm3dpy.json", directory / "kqbx.json"
    subprocess.run([HERE.parent / "scripts/make_venv.sh", venv, HERE / "peers.txt"], check=True)
    single = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([venv / "bin/python", HERE / "peers.py", theirs], env=single, check=True)
    if not run_build(build, ours, ["--benchmark_filter=points/laplace"], 1):
        return 2
    return compare([theirs, ours], directory)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__, allow_abbrev=False)
    parser.add_argument("--build", action="append", type=Path, required=True, help="set by ./run")
    parser.add_argument("--out", type=Path, default=Path("kqbx-results"), help="a directory")
    parser.add_argument("--threads", type=int, help="default: OMP_NUM_THREADS, or all cores")
    parser.add_argument("--peers", action="store_true", help="point sums beside fmm3dpy's")
    arguments, flags = parser.parse_known_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.peers:
        return run_peers(arguments.build[0], arguments.out)

    outputs = []
    for build in arguments.build:
        threads = f"-{arguments.threads}-threads" if arguments.threads else ""
        output = arguments.out / f"bench{build.name.removeprefix('build')}{threads}.json"
        if run_build(build, output, flags, arguments.threads):
            outputs.append(output)
            print(summary(read_run(output)), f"The results are in {output}\n", sep="\n")
        else:
            print(f"bench: {build.name} gave no results; the cause is above", file=sys.stderr)
    if len(outputs) > 1:
        return compare(outputs, arguments.out)
    return 0 if outputs else 2


if __name__ == "__main__":
    sys.exit(main())
