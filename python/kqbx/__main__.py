"""The command `kqbx`, which is also `python -m kqbx`."""

import os
import signal
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def main() -> None:
    if sys.argv[1:] == ["--cmake-dir"]:
        print(PACKAGE / "lib/cmake/kqbx")
        return
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, which a program inherits.
    os.environ.setdefault("OMP_PROC_BIND", "false")  # Kokkos warns unless it is set.
    program = str(PACKAGE / "bin/kqbx")
    os.execv(program, [program, *sys.argv[1:]])


if __name__ == "__main__":
    main()
