"""The kernels that are known, and plugins that add more."""

import json
import os
from typing import Any, NamedTuple

from kqbx import _core
from kqbx._words import FileName, text_of


class Traits(NamedTuple):
    is_complex: bool
    density_components: int
    value_components: int


def traits_of(kernel: str) -> Traits:
    return Traits(*_core.traits(text_of(kernel, "kernel")))


def kernels() -> dict[str, dict[str, Any]]:
    """Gives the ``description`` and the ``parameters`` of each kernel, by its name.

    A kernel is named with its parameters, as in ``"helmholtz:k=2.5+1i"``.
    """
    return {entry.pop("name"): entry for entry in json.loads(_core.kernels())["kernels"]}


def load_plugin(path: FileName) -> None:
    """Adds the kernels of a plugin, or of a directory of plugins.

    A plugin has to be built against this package: ``python -m kqbx --cmake-dir`` prints the
    directory that CMake needs as ``kqbx_DIR``.
    """
    _core.load_plugin(os.fspath(path))
