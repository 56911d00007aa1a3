"""Exceptions and warnings, and the library's messages in Python's words."""

import re
import sys
import warnings
from types import FrameType


class InputError(ValueError):
    """A mesh, an array or an argument that kqbx cannot use. The message names the cause."""


class LimitError(InputError):
    """Work that would pass a limit, such as ``max_memory``."""


class ToleranceWarning(UserWarning):
    """A result that missed its tolerance, or a study whose claim failed."""


_FLAG = r"(?<![\w/.-])--"
_REWORDINGS = [
    (r"'kqbx mesh( -o nodes\.csv)?' writes", "kqbx.refine gives"),
    (r"'kqbx mesh'", "kqbx.refine"),
    (r"mesh file's nodes", "mesh's vertices"),
    (r"mesh file has (\d+) nodes", r"mesh has \1 vertices"),
    (r"'?<(data|density|typical|on\[.*?\])>'?", r"\1"),  # the names of arrays and functions
    (r" The results are written\.", ""),
    (r"The following arguments? (?:was|were) not expected:", "kqbx has no such argument:"),
    (_FLAG + r"on (\S+?)(?=:\s)", r"on['\1']"),
    (
        _FLAG + r"(side|acceleration|adaptivity|preset|size) (exterior|interior|none|paper)\b",
        r"--\1='\2'",
    ),
    (_FLAG + r"plugin\b", "kqbx.load_plugin"),
    (_FLAG + r"mirror\b", "mirrors"),
]


def in_python_words(message: str) -> str:
    """The library speaks of the command's flags, which here are keyword arguments."""
    for pattern, replacement in _REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return re.sub(_FLAG + r"([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), message)


def from_message(kind: str, message: bytes) -> InputError:
    """The compiled module calls this. A message may quote a file that is not UTF-8."""
    text = in_python_words(message.decode(errors="backslashreplace"))
    return LimitError(text) if kind == "limit" else InputError(text)


def warn_of_miss(message: str) -> None:
    """The warning points to the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == "kqbx":
        frame, level = frame.f_back, level + 1
    warnings.warn(in_python_words(message), ToleranceWarning, stacklevel=level)
