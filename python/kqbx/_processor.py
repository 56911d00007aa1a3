"""Loads the compiled module, unless this processor cannot run it."""

import atexit
from importlib import import_module
from pathlib import Path


def _lacks_avx2() -> bool:
    try:
        words = set(Path("/proc/cpuinfo").read_text().split())
    except OSError:
        return False
    return "flags" in words and not {"avx2", "fma"} <= words


if (Path(__file__).parent / "needs-avx2").exists() and _lacks_avx2():
    raise ImportError(
        "this wheel of kqbx needs AVX2, which the processor lacks; install from the source instead"
    )

# Work that other threads have begun has to end before the interpreter does.
atexit.register(import_module("kqbx._core").settle)
