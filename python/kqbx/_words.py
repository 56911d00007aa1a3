"""Keyword arguments as the words of the command, which parses and checks them for both."""

import os
from collections.abc import Iterable, Mapping
from numbers import Complex, Integral, Real
from typing import TypeAlias

import numpy as np

from kqbx._errors import InputError

FileName: TypeAlias = str | os.PathLike[str]
Options: TypeAlias = Mapping[str, object]

# The command's flags that have no meaning here, and what to do in their place.
_REPLACED = {
    "columns": "pass an array",
    "cross_sections": "call the solution's cross_sections",
    "density_output": "write the equation with kqbx.operator",
    "directions": "call the solution's far_field",
    "energy": "call the solution's energy",
    "far_field": "call the solution's far_field",
    "gradient": "call the solution's gradient",
    "grid": "pass an array of targets",
    "help": "use help()",
    "json": "read the result's report",
    "output": "save the array with NumPy",
    "plugin": "call kqbx.load_plugin",
    "quiet": "call kqbx.show_progress",
    "results": "write a loop",
    "save": "call the solution's save",
    "surface_output": "call the solution's on_surface",
    "sweep": "write a loop",
    "targets": "leave it out",
    "threads": "set OMP_NUM_THREADS before kqbx first works",
    "version": "read kqbx.__version__",
}


def text_of(value: object, name: str) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    if isinstance(value, Complex):
        number = complex(value)
        return f"{number.real!r}{number.imag:+}i"
    raise InputError(f"{name} has to be a number or a string, but is a {type(value).__name__}")


def positional(path: FileName) -> str:
    """A name that cannot be taken for a flag."""
    name = os.fspath(path)
    return "./" + name if name.startswith("-") else name


def flags_of(options: Options) -> list[str]:
    """None and False give no flag, and a list gives the flag once for each item."""
    words = []
    for name, value in options.items():
        if name in _REPLACED:
            raise InputError(f"{name} is no argument here; {_REPLACED[name]}")
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool | np.bool_):
            words += [flag] if value else []
        elif value is not None:
            is_list = isinstance(value, Iterable) and not isinstance(value, str)
            for item in value if is_list else [value]:  # type: ignore[attr-defined]
                text = text_of(item, name)
                if not text:
                    raise InputError(f"{name} is empty")
                words.append(f"{flag}={text}")
    return words
