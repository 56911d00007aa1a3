"""Fields in space, which can be called at any points."""

import logging
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kqbx import _core
from kqbx._arrays import Numbers, as_points, shaped
from kqbx._data import Data, HeldData
from kqbx._errors import InputError
from kqbx._results import Result
from kqbx._surfaces import Call, Geometry, call_of

OperatorName: TypeAlias = Literal["S", "D", "Sp", "Dp"]
Limit: TypeAlias = Literal["interior", "exterior", "mean"]


@dataclass(frozen=True)
class Samples:
    """A field at some points, in the shape in which those were given.

    Attributes:
        values: With a last axis for the components, if there are several.
        derivatives: If they were asked for: the gradient, or the pressure and the stress.
        outside: True at the points that are not in the problem's domain, where all values are 0.
    """

    values: Numbers
    derivatives: Numbers | None
    outside: NDArray[np.bool_]


class Field(Result):
    """A function of points, which :func:`evaluate` gives.

    Each call measures the error at its points, and refines if it has to. So pass all points in one
    call. ``met_tolerance``, ``estimated_error`` and ``report`` are those of the latest call.

    Attributes:
        values: The field at ``targets``, if those were given.
    """

    def __init__(self, call: Call, data: HeldData) -> None:
        self._call = call
        self._data = data
        self._problem = self._posed()
        self.report = {}
        self.values: Numbers | None = None

    def __call__(self, points: ArrayLike) -> Numbers:
        """Gives the values at points of the shape (..., 3)."""
        return self._told(self.sample(points)).values

    def gradient(self, points: ArrayLike) -> Numbers:
        """Gives the gradient along a last axis.

        A fluid or a solid has the pressure and the stress there, in the order of
        ``report["names"]["derivatives"]``.
        """
        derivatives = self._told(self.sample(points, derivatives=True)).derivatives
        assert derivatives is not None
        return derivatives

    def sample(self, points: ArrayLike, *, derivatives: bool = False) -> Samples:
        """Gives the values and their derivatives together, and tells which points are outside."""
        rows, shape = as_points(points, "points")
        if len(rows) == 0:
            raise InputError("there are no points")
        arrays = self._take(self._problem.at(rows, bool(derivatives)))
        table, is_complex = arrays["values"], self.report["is_complex"]
        width = len(self.report["names"]["values"]) if "names" in self.report else 1
        outside = np.zeros(len(rows), np.bool_)
        outside[arrays["outside"]] = True
        return Samples(
            shaped(table[:, :width], shape, is_complex),
            shaped(table[:, width:], shape, is_complex) if derivatives else None,
            outside.reshape(shape),
        )

    def _posed(self, *more: str) -> _core.ProblemHandle:
        return _core.pose([*self._call.words, *more], self._call.surface, self._data.held)

    @staticmethod
    def _told(samples: Samples) -> Samples:
        if count := np.count_nonzero(samples.outside):
            logging.getLogger("kqbx").warning(
                "%d of the points are not in the problem's domain, and get the value 0", count
            )
        return samples


def evaluate(
    geometry: Geometry,
    name: OperatorName,
    density: Data,
    *,
    kernel: str = "laplace",
    side: Limit = "mean",
    tol: float | None = None,
    targets: ArrayLike | None = None,
    **options: object,
) -> Field:
    """Gives the layer potential of one density, to a measured tolerance.

    Args:
        geometry: A :class:`Surface`, or anything that makes one.
        name: The single layer ``"S"``, the double layer ``"D"``, or their normal derivatives
            ``"Sp"`` and ``"Dp"``.
        density: In any form that :func:`solve` takes for ``data``.
        kernel: Its name and parameters, as in ``"helmholtz:k=2"``.
        side: The limit that points on the surface take.
        tol: The largest error over the largest value. The default is 1e-6.
        targets: Points at which to evaluate now, into ``values``.
        options: Any other flag of ``kqbx eval``, such as ``max_memory="8G"``.
    """
    data = HeldData(kernel)
    word = data.word_for(density, "density")
    given = {"operator": name, "density": word, "kernel": kernel, "side": side, "tol": tol}
    field = Field(call_of("eval", geometry, {**given, **options}), data)
    if targets is not None:
        field.values = field(targets)
    return field
