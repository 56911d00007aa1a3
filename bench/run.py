"""Runs the benchmarks of each back end. Other flags go to kqbx_bench: --plugin PATH, --kernel NAME,
--meshes DIRECTORY, --large, and those of Google Benchmark and Kokkos, such as
--benchmark_filter=PATTERN."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from agreement import Build
from compare import aligned, compare
from python_costs import run_python_costs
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


def run_build(
    build: Path, output: Path, flags: list[str], threads: int | None, launcher: Sequence[str] = ()
) -> bool:
    """Shows each benchmark's name as it ends, and tells whether there are results."""
    program = [str(build / "bin/kqbx_bench"), "--benchmark_color=false"]
    command = [*launcher, *program, f"--benchmark_out={output}", *flags]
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
    """Two of the three peers have no threads, so all get one."""
    python = build / "peers-venv/bin/python"
    make_venv = [HERE.parent / "scripts/make_venv.sh", python.parents[1], HERE / "peers.txt"]
    subprocess.run(make_venv, check=True)
    single = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    ours = directory / "kqbx.json"
    if not run_build(
        build, ours, ["--benchmark_filter=points/laplace|cube/digits:[45]|bus/digits:3"], 1
    ):
        return 2
    statuses = []
    scripts: dict[str, list[str | Path]] = {
        "fmm3dpy": [HERE / "peers.py"],
        "fastcap": [HERE / "cube_peers.py", "fastcap"],
        "ngsolve": [HERE / "cube_peers.py", "ngsolve"],
        "fastcap-bus": [HERE / "bus_peer.py", build / "bin/kqbx"],
    }
    for peer, script in scripts.items():
        theirs = directory / f"{peer}.json"
        subprocess.run([python, "-B", *script, theirs], env=single, check=True)
        if read_run(theirs).benchmarks:
            (directory / peer).mkdir(exist_ok=True)
            statuses.append(compare([theirs, ours], directory / peer))
    return max(statuses)


def run_ranks(build: Path, directory: Path, flags: list[str], threads: int | None) -> int:
    """With the launcher that the build found. Four ranks may be more than there are cores."""
    if Build(build).setting("KQBX_MPI") != "ON":
        print("bench: --ranks needs a build with MPI: set KQBX_BUILD=mpi", file=sys.stderr)
        return 2
    os.environ.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")
    outputs = {ranks: directory / f"ranks-{ranks}.json" for ranks in (1, 2, 4)}
    for ranks, output in outputs.items():
        launcher = [Build(build).setting("MPIEXEC_EXECUTABLE"), "-n", str(ranks)]
        if not run_build(build, output, ["--ranks", *flags], threads or 1, launcher):
            return 2
    keys = ["seconds", "seconds.plan", "peak_bytes"]
    found = {n: next(iter(read_run(path).benchmarks.values())) for n, path in outputs.items()}
    rows = [["ranks", *(word for key in keys for word in (key, "of one's")), "bytes_received"]]
    for ranks, numbers in found.items():
        cells = [x for key in keys for x in (numbers[key], numbers[key] / found[1][key])]
        rows.append([str(ranks), *(f"{x:.3g}" for x in [*cells, numbers["bytes_received"]])])
    print(aligned(rows), end="\n\n")
    return compare(list(outputs.values()), directory)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__, allow_abbrev=False)
    parser.add_argument("--build", action="append", type=Path, required=True, help="set by ./run")
    parser.add_argument("--out", type=Path, default=Path("kqbx-results"), help="a directory")
    parser.add_argument("--threads", type=int, help="default: OMP_NUM_THREADS, or all cores")
    parser.add_argument("--peers", action="store_true", help="beside fmm3dpy, FastCap and NGSolve")
    parser.add_argument("--ranks", action="store_true", help="an apply on 1, 2 and 4 MPI ranks")
    parser.add_argument("--python", action="store_true", help="what Python and a wheel cost")
    arguments, flags = parser.parse_known_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.peers:
        return run_peers(arguments.build[0], arguments.out)
    if arguments.python:
        return run_python_costs(arguments.build[0], arguments.out)
    if arguments.ranks:
        return run_ranks(arguments.build[0], arguments.out, flags, arguments.threads)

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
