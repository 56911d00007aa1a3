"""Boundary value problems."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kqbx._arrays import Numbers, Reals, as_points, shaped
from kqbx._data import Data, HeldData
from kqbx._errors import InputError
from kqbx._fields import Field
from kqbx._surfaces import Call, Geometry, call_of
from kqbx._words import FileName, positional, text_of

#: For each part, by its name or number: a condition, or a condition and its data.
Conditions: TypeAlias = Mapping[Any, str | tuple[str, Data]]


@dataclass(frozen=True)
class SurfaceValues:
    """A solution at the nodes of a quadrature rule on the surface.

    Attributes:
        nodes: Of the shape (n, 3).
        normals: Of the same shape.
        weights: The area that each node stands for.
        values: u, or for a conductor the components in ``report["names"]["double"]``.
        fluxes: The normal derivative of u, the traction, or a conductor's current and charge.
    """

    nodes: Reals
    normals: Reals
    weights: Reals
    values: Numbers
    fluxes: Numbers


class Solution(Field):
    """The solution of a boundary value problem, which :func:`solve` and :func:`load` give.

    Call it for its values. Each other method makes its own result meet the tolerance, and solves
    again for that where it has to.
    """

    def far_field(self, directions: ArrayLike) -> Numbers:
        """Gives the limit of r exp(-ikr) u, in directions of the shape (..., 3)."""
        rows, shape = as_points(directions, "directions")
        if len(rows) == 0:
            raise InputError("there are no directions")
        return shaped(self._take(self._problem.far_field(rows))["values"], shape, is_complex=True)

    def parts(self) -> dict[str, dict[str, Any]]:
        """Gives the totals of each part, by its name.

        They are its ``area`` and ``flux``, and with ``on`` also its ``mean`` and its ``charge`` or
        ``power``. In a fluid or a solid they are its ``force`` and ``torque``, and a free body's
        ``velocity`` and ``angular_velocity``.
        """
        self._take(self._problem.totals())
        return {
            part["name"]: {
                key: np.array(value) if isinstance(value, list) else value
                for key, value in part.items()
                if key != "name"
            }
            for part in self.report["parts"]
        }

    def cross_sections(self) -> dict[str, float]:
        """Gives those for a plane wave, such as ``scattering`` and ``backscattering``, as areas."""
        self._ask("--cross-sections")
        return dict(self.report["cross_sections"])

    def energy(self) -> complex:
        """Gives that of the point charges, in the field that the surface and the mirrors make."""
        self._ask("--energy")
        energy: complex = self.report["energy"]
        return energy

    def on_surface(self) -> SurfaceValues:
        """Gives the total field and its flux on the surface."""
        arrays = self._ask("--surface-output=unused.csv")
        table, is_complex = arrays["values"], self.report["is_complex"]
        first, second = (
            shaped(half, (len(table),), is_complex) for half in np.split(table, 2, axis=1)
        )
        values, fluxes = (second, first) if "names" in self.report else (first, second)
        return SurfaceValues(arrays["points"], arrays["normals"], arrays["weights"], values, fluxes)

    def save(self, path: FileName) -> None:
        """Writes a file for :func:`load` and ``kqbx field``. It is solved for the parts' totals."""
        if self._call.words[0] == "field":
            raise InputError("this solution is in a file already, which can be copied")
        self._ask(f"--save={os.fspath(path)}")

    def _ask(self, flag: str) -> dict[str, NDArray[Any]]:
        return self._take(self._posed(flag).results())


def _constant_prefix(condition: object) -> str:
    """A number stands for the data themselves, and not for a field whose slope is 0."""
    return "value:" if str(condition).startswith(("neumann", "robin")) else ""


def words_for_parts(on: Conditions | None, data: HeldData) -> list[str]:
    words = []
    for part, given in (on or {}).items():
        name = f"on[{part!r}]"
        if not isinstance(given, str) and (not isinstance(given, Sequence) or len(given) != 2):
            raise InputError(f"{name} has to be a condition, or a pair of a condition and its data")
        condition = given if isinstance(given, str) else text_of(given[0], name)
        words += ["--on", text_of(part, "a part"), condition]
        if not isinstance(given, str):
            words.append(data.word_for(given[1], name, _constant_prefix(condition)))
    return words


def solve(
    geometry: Geometry,
    *,
    kernel: str | None = None,
    bc: str | None = None,
    side: Literal["interior", "exterior"] | None = None,
    data: Data | None = None,
    on: Conditions | None = None,
    scatter: bool = False,
    mirrors: Sequence[str] = (),
    tol: float | None = None,
    targets: ArrayLike | None = None,
    **options: object,
) -> Solution:
    """Solves a boundary value problem.

    Args:
        geometry: A :class:`Surface`, anything that makes one, or a problem file.
        kernel: Its name and parameters, as in ``"helmholtz:k=2"``. The default is ``"laplace"``.
        bc: ``"dirichlet"``, ``"neumann"``, ``"robin:A"``, ``"floating"`` or ``"transmission:C"``;
            for some kernels ``"free"`` or ``"pec"``. It holds wherever ``on`` gives no other.
        side: Where the solution is wanted.
        data: What the condition prescribes: a number, an array with a value for each vertex, a
            function of points or of points and normals, a file, or one of the command's strings,
            such as ``"plane-wave:1,0,0"``.
        on: Conditions for single parts, as in ``{"lid": ("dirichlet", 1), "wall": "neumann"}``.
        scatter: Takes ``data`` as an incident field, and gives the scattered field.
        mirrors: Planes with images, such as ``"ground:z=0"``.
        tol: The largest error over the largest value. The default is 1e-6.
        targets: Points at which to solve now, into ``values``. That is the fastest way if they are
            known. Without them it solves for the far field or for the totals of the parts.
        options: Any other flag of ``kqbx solve``, such as ``kernel_inside`` or ``max_memory``.
    """
    held = HeldData(kernel)
    prefix = "" if scatter else _constant_prefix(bc)
    given = {
        "kernel": kernel,
        "bc": bc,
        "side": side,
        "data": None if data is None else held.word_for(data, "data", prefix),
        "scatter": scatter,
        "mirror": mirrors,
        "tol": tol,
    }
    call = call_of("solve", geometry, {**given, **options})
    call.words.extend(words_for_parts(on, held))
    solution = Solution(call, held)
    if targets is None:
        solution._take(solution._problem.first())
    else:
        solution.values = solution(targets)
    return solution


def load(path: FileName) -> Solution:
    """Opens a file of :meth:`Solution.save`. Its errors are measured, but it cannot refine."""
    solution = Solution(Call(["field", positional(path)], None), HeldData(None))
    solution._take(solution._problem.first())
    return solution
