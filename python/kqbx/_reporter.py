"""Progress and notices, while the library works on another thread."""

import logging
import shutil
import sys
import time

from kqbx._errors import in_python_words

_SILENT_SECONDS = 1.0
_choice: bool | None = None


def show_progress(choice: bool | None) -> None:
    """Turns the line of progress on or off.

    By default, or with ``None``, it shows in terminals and notebooks, for work that takes over a
    second. Notices go to the logger ``"kqbx"`` either way.
    """
    global _choice
    _choice = choice


def _is_shown() -> bool:
    if sys.stderr is None:
        return False
    return _choice if _choice is not None else sys.stderr.isatty() or "ipykernel" in sys.modules


class Reporter:
    """Serves one call of the library, which calls it ten times a second."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._line = ""

    def __call__(self, activity: str, fraction: float, notices: list[str], is_done: bool) -> None:
        if notices or is_done:
            self._write("")
        for notice in notices:
            logging.getLogger("kqbx").warning("%s", in_python_words(notice))
        seconds = time.monotonic() - self._start
        if not is_done and seconds >= _SILENT_SECONDS and _is_shown():
            share = f" {fraction:.0%}" if 0 < fraction < 1 else ""
            self._write(f"kqbx {seconds:.0f} s: {activity.replace('_', ' ') or 'working'}{share}")

    def _write(self, line: str) -> None:
        line = line[: shutil.get_terminal_size().columns - 1]
        if line != self._line:
            sys.stderr.write("\r" + line.ljust(len(self._line)) + ("" if line else "\r"))
            sys.stderr.flush()
            self._line = line
