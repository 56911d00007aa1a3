"""Layer potentials as SciPy's linear operators, for users' own equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from kqbx import _core
from kqbx._arrays import Numbers, Reals, as_numbers, as_points, is_plain_vector
from kqbx._data import Data, HeldData
from kqbx._errors import InputError, warn_of_miss
from kqbx._fields import Limit, OperatorName
from kqbx._kernels import traits_of
from kqbx._surfaces import Geometry, call_of


@dataclass(frozen=True)
class _Nodes:
    """One discretization, which operators share."""

    handle: _core.NodesHandle
    points: Reals
    normals: Reals
    weights: Reals


def _require_same(first: Reals, second: Reals, what: str) -> None:
    if first is not second and not np.array_equal(first, second):
        raise InputError(
            f"these operators cannot be {what}: their points differ. Make one of them with like=, "
            "so that both have the same nodes"
        )


class Operator(LinearOperator):  # type: ignore[misc]
    """A linear map from values at the nodes of a surface, which :func:`operator` gives.

    It is a ``scipy.sparse.linalg.LinearOperator``. Sums, multiples and products of operators on
    the same nodes are again of this class.

    Attributes:
        nodes: The points at which it takes a density, of the shape (n, 3).
        normals: Those at the nodes, which point out of the solid.
        weights: The area that each node stands for: ``weights @ f`` is the integral of f.
        targets: The points at which it gives values; the nodes, unless others were given.
    """

    def __init__(
        self, apply: Callable[[Numbers], Numbers], dtype: DTypeLike, nodes: _Nodes, targets: Reals
    ) -> None:
        super().__init__(np.dtype(dtype), (len(targets), len(nodes.points)))
        self._apply = apply
        self._nodes = nodes
        self.nodes = nodes.points
        self.normals = nodes.normals
        self.weights = nodes.weights
        self.targets = targets

    def _matvec(self, density: ArrayLike) -> Numbers:
        # The binding checks that the values are finite, in less time than NumPy would.
        ready = density if is_plain_vector(density) else as_numbers(density, "the density")
        return self._apply(ready.reshape(-1))

    def _like(self, apply: Callable[[Numbers], Numbers], other_type: DTypeLike) -> "Operator":
        return Operator(apply, np.result_type(self.dtype, other_type), self._nodes, self.targets)

    def __add__(self, other: object) -> Any:
        if not isinstance(other, Operator):
            return super().__add__(other)
        _require_same(self.nodes, other.nodes, "added")
        _require_same(self.targets, other.targets, "added")
        return self._like(lambda x: self._apply(x) + other._apply(x), other.dtype)

    def __neg__(self) -> Any:
        return self.dot(-1)

    def __sub__(self, other: Any) -> Any:
        return self + (-other)

    def __rmul__(self, other: Any) -> Any:
        return self.dot(other) if np.isscalar(other) else super().__rmul__(other)

    def __truediv__(self, number: complex) -> Any:
        return self.dot(1 / number)

    def dot(self, other: Any) -> Any:
        """Multiplies by a number, an array or an operator, as ``*`` and ``@`` do."""
        if isinstance(other, np.ndarray) and other.ndim == 1:
            if len(other) != len(self.nodes):
                raise InputError(
                    f"the density has {len(other)} values, but there are {len(self.nodes)} nodes"
                )
            return self._matvec(other)
        if np.isscalar(other):
            factor = as_numbers(other, "the factor")
            return self._like(lambda x: factor * self._apply(x), factor.dtype)
        if isinstance(other, Operator):
            _require_same(self.nodes, other.targets, "multiplied")
            dtype = np.result_type(self.dtype, other.dtype)
            return Operator(
                lambda x: self._apply(other._apply(x)), dtype, other._nodes, self.targets
            )
        return super().dot(other)


def operator(
    geometry: Geometry,
    name: OperatorName,
    *,
    kernel: str = "laplace",
    side: Limit = "mean",
    tol: float | None = None,
    targets: ArrayLike | None = None,
    like: Operator | None = None,
    typical: Data | None = None,
    **options: object,
) -> Operator:
    """Plans a layer potential of a scalar kernel, to be applied many times.

    The nodes are refined until the double layer of a typical density meets the tolerance, so
    calls that differ only in ``name``, ``side`` or ``targets`` have the same ones. **The error of
    other densities is not measured**, and ``"Dp"`` may lose a digit or two. Check a result by a
    second run with a smaller ``tol``.

    Args:
        geometry: A :class:`Surface`, or anything that makes one. ``None`` with ``like``.
        name: The single layer ``"S"``, the double layer ``"D"``, or their normal derivatives
            ``"Sp"`` and ``"Dp"``.
        kernel: Its name and parameters, as in ``"helmholtz:k=2"``.
        side: The limit on the surface. The mean of both has no jump term.
        tol: The largest error over the largest value. The default is 1e-6.
        targets: Points of the shape (n, 3). The default is the nodes.
        like: An operator whose surface, nodes and tolerance this one takes, as for a second kernel.
            That saves the refinement. Make the first one with the shorter wave.
        typical: The density that the nodes have to resolve, in any form that :func:`solve` takes
            for ``data``. The default varies as the kernel's wave and the normal do.
        options: Any other flag of ``kqbx eval``, such as ``target_degree``.
    """
    data = HeldData(kernel)
    word = "constant:0" if typical is None else data.word_for(typical, "typical")
    given = {"operator": name, "density": word, "kernel": kernel, "side": side}
    if like is None:
        call = call_of("eval", geometry, {**given, "tol": tol, **options})
        handle, miss = _core.choose_nodes(*call, data.held, typical is not None)
        if miss:
            warn_of_miss(miss)
        nodes = _Nodes(handle, **{key: _frozen(a) for key, a in handle.arrays().items()})
    elif geometry is None and tol is None and typical is None and not options:
        call, nodes = call_of("eval", "the surface", given), like._nodes
    else:
        raise InputError(
            "like gives the nodes, so pass None for the geometry, and no tol or options"
        )
    points = None if targets is None else _frozen(as_points(targets, "targets")[0].copy())
    planned = nodes.handle.plan(call.words, points)
    is_complex = traits_of(kernel).is_complex

    def apply(density: Numbers) -> Numbers:
        values = planned.apply(density)
        return values if is_complex or density.dtype.kind == "c" else values.real

    dtype = np.complex128 if is_complex else np.float64
    return Operator(apply, dtype, nodes, nodes.points if points is None else points)


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def identity(like: Operator, factors: ArrayLike = 1) -> Operator:
    """Gives the identity on the nodes of an operator, times a factor for all or for each."""
    numbers = as_numbers(factors, "factors").copy()
    if numbers.shape not in ((), (len(like.nodes),)):
        raise InputError(
            f"factors has the shape {numbers.shape}, but there are {len(like.nodes)} nodes"
        )
    return Operator(lambda density: numbers * density, numbers.dtype, like._nodes, like.nodes)


def block(rows: Sequence[Sequence[Any]]) -> LinearOperator:
    """Joins operators and matrices into one operator, as in ``block([[A, B], [C, None]])``.

    ``None`` is a block of zeros. The result acts on the densities of the columns, one after the
    other in one array.
    """
    if len({len(row) for row in rows}) != 1:
        raise InputError("the rows have to have the same number of blocks")
    blocks = {
        (i, j): aslinearoperator(entry)
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if entry is not None
    }

    def starts(axis: int, count: int, line: str, points: str) -> NDArray[np.int64]:
        sizes = []
        for number in range(count):
            own = [entry for place, entry in blocks.items() if place[axis] == number]
            found = sorted({entry.shape[axis] for entry in own})
            if len(found) != 1:
                raise InputError(f"the blocks of {line} {number} need one size, but have {found}")
            known = [getattr(entry, points) for entry in own if isinstance(entry, Operator)]
            for other in known[1:]:
                _require_same(known[0], other, f"in one {line}")
            sizes.append(found[0])
        return np.cumsum([0, *sizes])

    tops, lefts = starts(0, len(rows), "row", "targets"), starts(1, len(rows[0]), "column", "nodes")
    dtype = np.result_type(*(entry.dtype for entry in blocks.values()))

    def apply(joined: NDArray[Any]) -> NDArray[Any]:
        result = np.zeros(tops[-1], np.result_type(dtype, joined.dtype))
        for (i, j), entry in blocks.items():
            result[tops[i] : tops[i + 1]] += entry @ joined.ravel()[lefts[j] : lefts[j + 1]]
        return result

    return LinearOperator((tops[-1], lefts[-1]), matvec=apply, dtype=dtype)
