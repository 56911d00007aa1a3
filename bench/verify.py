"""Checks each GPU back end against OpenMP, runs the benchmarks on all of them, and writes one
report. Other flags go to kqbx_bench."""

import argparse
import contextlib
import io
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from agreement import BOUND, Build, Results, judge, run_case
from cases import CASES, Case
from compare import aligned, compare
from results import read_run
from run import run_build, summary

INQUIRIES = [["nvidia-smi"], ["nvcc", "--version"], ["rocm-smi"], ["hipcc", "--version"]]


def section(title: str, text: str) -> str:
    return f"## {title}\n\n```\n{text.strip()}\n```\n"


def output_of(command: list[str]) -> str:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.stdout + result.stderr


def describe_machine() -> str:
    answers = [output_of(command) for command in INQUIRIES if shutil.which(command[0])]
    return section("Machine", "\n".join([platform.platform(), *answers]))


def check(build: Build, references: dict[Case, Results]) -> tuple[str, bool]:
    """The report's section, and whether all agree."""
    rows, faults = [["case", "values", "difference", "seconds", "verdict"]], []
    for case, expected in references.items():
        if not build.can_run(case):
            rows.append([case.name, "", "", "", "needs MPI"])
            continue
        print(f"verify: {build.folder.name}: {case.name}", file=sys.stderr, flush=True)
        found = run_case(case, build)
        verdict = judge(found, expected)
        figures = [str(verdict.values), f"{verdict.difference:.1e}", f"{found.seconds:.1f}"]
        rows.append([case.name, *figures, "FAILS" if verdict.fault else "agrees"])
        if verdict.fault:
            faults.append(f"{case.name}: {verdict.fault}")
    title = f"{build.folder.name} against OpenMP, to {BOUND:.0e}"
    return section(title, "\n\n".join([aligned(rows), *faults])), not faults


def benchmark(builds: list[Build], folder: Path, flags: list[str]) -> tuple[list[str], bool]:
    sections, outputs, is_well = [], [], True
    for build in builds:
        output = folder / f"bench{build.folder.name.removeprefix('build')}.json"
        text = "They ended without results."
        if run_build(build.folder, output, flags, None):
            outputs.append(output)
            text = summary(read_run(output))
        is_well = is_well and output in outputs and not read_run(output).errors
        sections.append(section(f"Benchmarks of {build.folder.name}", text))
    if len(outputs) > 1:
        with contextlib.redirect_stdout(io.StringIO()) as table:
            is_well = compare(outputs, folder) == 0 and is_well
        sections.append(section("Benchmarks side by side", table.getvalue()))
    return sections, is_well


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run verify", description=__doc__, allow_abbrev=False)
    parser.add_argument("--reference", type=Path, required=True, help="set by ./run")
    parser.add_argument("--build", action="append", type=Path, default=[], help="set by ./run")
    parser.add_argument("--unbuilt", action="append", type=Path, default=[], help="set by ./run")
    parser.add_argument("--out", type=Path, default=Path("kqbx-results"), help="a directory")
    parser.add_argument("--quick", action="store_true", help="only the quick cases")
    arguments, flags = parser.parse_known_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    reference = Build(arguments.reference.resolve())
    builds = [Build(folder.resolve()) for folder in arguments.build]
    sections = [describe_machine()]
    sections += [
        section(f"{log.stem} failed", log.read_text()[-6000:]) for log in arguments.unbuilt
    ]
    is_well = not arguments.unbuilt

    cases = [case for case in CASES if builds and (case.is_quick or not arguments.quick)]
    references = {case: run_case(case, reference) for case in cases}
    for build in builds:
        text, agrees = check(build, references)
        sections.append(text)
        is_well = is_well and agrees
    timed = [build for build in builds if build.setting("KQBX_EMULATED") != "ON"]
    texts, ran_well = benchmark([reference, *timed], arguments.out, flags)

    verdict = "All is well." if is_well and ran_well else "Something failed; see below."
    if not builds and not arguments.unbuilt:
        verdict += " No GPU was found, so nothing was compared with OpenMP."
    report = arguments.out / "verify.md"
    report.write_text("\n".join([f"# kqbx verify\n\n{verdict}\n", *sections, *texts]))
    print(f"{verdict}\nThe report, which is all that you need to send, is {report}")
    return 0 if is_well and ran_well else 3


if __name__ == "__main__":
    sys.exit(main())
