"""Data on a surface: strings, numbers, arrays and functions."""

import inspect
import os
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kqbx._arrays import Reals, as_numbers
from kqbx._errors import InputError
from kqbx._kernels import traits_of
from kqbx._words import text_of

#: One of the command's strings, a file, a constant, values at the vertices, or a function.
Data: TypeAlias = ArrayLike | os.PathLike[str] | Callable[..., ArrayLike]

_Table: TypeAlias = NDArray[np.complex128]  # [point][component]
_Function: TypeAlias = Callable[[Reals, Reals], _Table]


def _takes_normals(function: Callable[..., ArrayLike]) -> bool:
    """A second parameter with a default, as in `lambda x, k=2: ...`, is for something else."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return len(positional) > 1 and (
        positional[1].default is inspect.Parameter.empty
        or positional[1].name in ("n", "normal", "normals")
    )


def _checked(function: Callable[..., ArrayLike], name: str, components: int) -> _Function:
    takes_normals = _takes_normals(function)

    def table_at(points: Reals, normals: Reals) -> _Table:
        given = function(points, normals) if takes_normals else function(points)
        values = as_numbers(given, f"{name}(points)")
        wanted = (len(points),) if components == 1 else (len(points), components)
        if values.shape not in (wanted, wanted[1:], (len(points), components)):
            raise InputError(
                f"{name} gave the shape {values.shape} for points of the shape {points.shape}, "
                f"but has to give {wanted}"
            )
        table = values.reshape(-1, components)
        return np.broadcast_to(table, (len(points), components)).astype(np.complex128)

    return table_at


class HeldData:
    """Collects the arrays and the functions of one call, under names that its words refer to."""

    def __init__(self, kernel: str | None) -> None:
        self._kernel = kernel or "laplace"
        self.held: dict[str, _Table | _Function] = {}

    def word_for(self, data: Data, name: str, prefix: str = "") -> str:
        """`prefix` goes before a constant, which is else a field like any other."""
        if isinstance(data, str | os.PathLike):
            return os.fspath(data)
        components = traits_of(self._kernel).density_components
        word = f"<{name}>"  # No file has such a name.
        if callable(data):
            self.held[word] = _checked(data, name, components)
            return word
        values = as_numbers(data, name)
        one = () if components == 1 else (components,)
        if values.shape == one or (values.ndim == 0 and values == 0):
            constant = np.broadcast_to(values, components).tolist()
            return prefix + "constant:" + ",".join(text_of(entry, name) for entry in constant)
        if values.ndim == 0 or values.shape[1:] not in (one, (components,)):
            raise InputError(
                f"{name} has the shape {values.shape}, but needs {one} for a constant, or one such "
                "entry for each vertex"
            )
        self.held[word] = values.reshape(-1, components).astype(np.complex128)
        return word
