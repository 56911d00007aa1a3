#!/usr/bin/env python3
"""Compiles each header alone, to find the missing includes that unity builds hide."""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ["framework", "kernels", "launch", "studies", "app", "bench", "tests"]


def compiler_command(build: Path) -> list[str]:
    """The library's compiler and flags, with the include directories of all targets."""
    entries = json.loads((build / "compile_commands.json").read_text())
    commands: list[list[str]] = [shlex.split(entry["command"]) for entry in entries]
    library = next(words for words in commands if "-Dkqbx_framework_EXPORTS" in words)
    includes: list[str] = []
    for words in commands:
        for word, following in zip(words, [*words[1:], ""], strict=True):
            if word.startswith("-I"):
                includes.append(word)
            elif word == "-isystem":
                includes.append(word + following)
    return [*library[: library.index("-o")], *dict.fromkeys(includes), "-DOMPI_SKIP_MPICXX"]


@cache
def includes_kokkos(header: Path) -> bool:
    """Whether it includes Kokkos_Core.hpp, itself or through other headers of the project."""
    for name in re.findall(r'^#include [<"](.*)[>"]', header.read_text(), re.MULTILINE):
        if name == "Kokkos_Core.hpp":
            return True
        places = [header.parent / name, ROOT / name.replace("kqbx/", "framework/", 1)]
        if any(place.is_file() and includes_kokkos(place) for place in places):
            return True
    return False


def complaints(command: list[str], header: Path, kokkos: Path) -> str:
    """Kokkos is precompiled only for headers that include it anyway, so that it hides nothing."""
    precompiled = ["-include", str(kokkos)] if includes_kokkos(header) else []
    result = subprocess.run(
        [*command, *precompiled, "-fsyntax-only", "-x", "c++", "-"],
        input=f'#include "{header}"\n',
        capture_output=True,
        text=True,
        check=False,
    )
    return f"{header} does not compile alone:\n{result.stderr}" if result.returncode else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a configured build directory")
    parser.add_argument("headers", nargs="*", type=Path, help="the default is all")
    arguments = parser.parse_args()
    headers: list[Path] = [header.resolve() for header in arguments.headers] or sorted(
        header for folder in FOLDERS for header in (ROOT / folder).rglob("*.hpp")
    )
    command = compiler_command(arguments.build)
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count() or 1)
    with tempfile.TemporaryDirectory() as directory, ThreadPoolExecutor(jobs) as pool:
        kokkos = Path(directory) / "kokkos.hpp"
        kokkos.write_text("#include <Kokkos_Core.hpp>\n")
        subprocess.run([*command, "-x", "c++-header", kokkos, "-o", f"{kokkos}.gch"], check=True)
        results = pool.map(lambda header: complaints(command, header, kokkos), headers)
        failures = [text for text in results if text]
    print(*failures, f"{len(headers) - len(failures)} of {len(headers)} headers pass", sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
