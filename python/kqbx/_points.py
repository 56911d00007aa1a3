"""Sums over points by the fast multipole method."""

import numpy as np
from numpy.typing import ArrayLike

from kqbx import _core
from kqbx._arrays import Numbers, Reals, as_numbers, as_points, shaped
from kqbx._errors import InputError
from kqbx._kernels import traits_of

_NO_ROWS = np.empty((0, 3))


def _table(given: ArrayLike | None, name: str, shape: tuple[int, ...], components: int) -> Numbers:
    if given is None:
        return np.empty((0, components))
    strengths = as_numbers(given, name)
    wanted = shape if components == 1 else (*shape, components)
    if strengths.shape != wanted:
        raise InputError(f"{name} has the shape {strengths.shape}, but these sources need {wanted}")
    return strengths.reshape(-1, components)


def _pairs_of_reals(table: Numbers) -> Reals:
    return np.ascontiguousarray(table, np.complex128).view(np.float64)


def point_sum(
    sources: ArrayLike,
    charges: ArrayLike | None = None,
    *,
    dipoles: ArrayLike | None = None,
    directions: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    kernel: str = "laplace",
    tol: float = 1e-6,
    gradient: bool = False,
) -> Numbers:
    """Sums the fields of point sources. A source that lies at a target gives it nothing.

    Args:
        sources: Points of the shape (n, 3). An array in Fortran's order is not copied.
        charges: The factor of G(x, y) for each source y; for a vector kernel, a row of them.
        dipoles: The factor of the derivative of G(x, y) in y, along the source's direction.
        directions: One for each source, if there are dipoles.
        targets: The points x. The default is the sources.
        kernel: Its name and parameters, as in ``"helmholtz:k=2"``.
        tol: The root-mean-square error over the root-mean-square value, for strengths of random
            sign. It chooses the parameters, and is not measured.
        gradient: Adds the derivatives after the values, along the last axis.
    """
    traits = traits_of(kernel)
    points, shape = as_points(sources, "sources")
    rows, result_shape = (None, shape) if targets is None else as_points(targets, "targets")
    if charges is None and dipoles is None:
        raise InputError("there are no charges and no dipoles")
    if (dipoles is None) != (directions is None):
        raise InputError("dipoles and directions go together")
    axes = _NO_ROWS if directions is None else as_points(directions, "directions")[0]
    single = _table(charges, "charges", shape, traits.density_components)
    double = _table(dipoles, "dipoles", shape, traits.density_components)

    def summed(first: Reals, second: Reals) -> Reals:
        return _core.point_sum(
            kernel, points, first, second, axes, rows, float(tol), bool(gradient)
        )

    table: Numbers
    if traits.is_complex:
        table = summed(_pairs_of_reals(single), _pairs_of_reals(double)).view(np.complex128)
    else:
        table = summed(single.real, double.real)
        if np.iscomplexobj(single) or np.iscomplexobj(double):
            table = table + 1j * summed(single.imag, double.imag)
    return shaped(table, result_shape, is_complex=True)
