"""Layer potentials and boundary value problems in three dimensions.

Most work needs only :func:`solve`, :func:`capacitance` and :class:`Surface`.
"""

from kqbx import _processor as _processor  # first: it checks that the compiled code can run here
from kqbx._core import __version__ as __version__
from kqbx._errors import InputError, LimitError, ToleranceWarning
from kqbx._fields import Field, Samples, evaluate
from kqbx._kernels import kernels, load_plugin
from kqbx._matrices import Capacitance, Resistance, capacitance, resistance
from kqbx._operators import Operator, block, identity, operator
from kqbx._points import point_sum
from kqbx._reporter import show_progress
from kqbx._results import Result
from kqbx._solutions import Solution, SurfaceValues, load, solve
from kqbx._structures import InteractionList, Refinement, Tree, refine, tree
from kqbx._studies import Studies, study
from kqbx._surfaces import Surface

__all__ = [
    "Capacitance",
    "Field",
    "InputError",
    "InteractionList",
    "LimitError",
    "Operator",
    "Refinement",
    "Resistance",
    "Result",
    "Samples",
    "Solution",
    "Studies",
    "Surface",
    "SurfaceValues",
    "ToleranceWarning",
    "Tree",
    "block",
    "capacitance",
    "evaluate",
    "identity",
    "kernels",
    "load",
    "load_plugin",
    "operator",
    "point_sum",
    "refine",
    "resistance",
    "show_progress",
    "solve",
    "study",
    "tree",
]
