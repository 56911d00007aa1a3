"""Capacitance and resistance matrices."""

from collections.abc import Sequence

import numpy as np

from kqbx import _core
from kqbx._arrays import Numbers, Reals
from kqbx._data import HeldData
from kqbx._errors import InputError
from kqbx._results import Result
from kqbx._solutions import Conditions, words_for_parts
from kqbx._surfaces import Call, Geometry, call_of


class Capacitance(Result):
    """What :func:`capacitance` gives.

    Attributes:
        conductors: The names of the rows and columns.
        matrix: The charge on conductor i while j is at the potential 1 and all others at 0, over
            4πε₀. It is a length: a sphere has its radius.
        farads: The same in farads, if ``unit`` was given.
    """

    def __init__(self, call: Call) -> None:
        self._take(_core.find_matrix(*call))
        self.conductors: list[str] = self.report["conductors"]
        self.matrix: Numbers = np.array(self.report["capacitance"])
        farads = self.report.get("farads")
        self.farads: Numbers | None = None if farads is None else np.array(farads)


class Resistance(Result):
    """What :func:`resistance` gives.

    Attributes:
        bodies: Their names.
        centres: The points that torques and rotations are about.
        matrix: Each body has three forces and three torques as rows, and three velocities and
            three angular velocities as columns. The entries are what keeps up the motion.
    """

    def __init__(self, call: Call) -> None:
        self._take(_core.find_matrix(*call))
        self.bodies: list[str] = self.report["bodies"]
        self.centres: Reals = np.array(self.report["centres"])
        self.matrix: Reals = np.array(self.report["resistance"])


def capacitance(
    geometry: Geometry,
    *,
    on: Conditions | None = None,
    mirrors: Sequence[str] = (),
    unit: str | None = None,
    tol: float | None = None,
    **options: object,
) -> Capacitance:
    """Finds the capacitance matrix of conductors.

    Args:
        geometry: A :class:`Surface`, anything that makes one, or a problem file. The conductors
            are its groups, and the bodies that those leave; ``bodies=True`` takes only bodies.
        on: Parts that are dielectrics or uncharged, as in ``{"slab": "transmission:4"}`` and
            ``{"shield": "floating"}``.
        mirrors: Planes with images, such as ``"ground:z=0"``.
        unit: That of the mesh's lengths, such as ``"mm"``, for farads.
        tol: The largest error over the largest entry. The default is 1e-6.
        options: Any other flag of ``kqbx capacitance``.
    """
    if not all(isinstance(given, str) for given in (on or {}).values()):
        raise InputError("a capacitance does not depend on data, so on takes conditions alone")
    given = {"mirror": mirrors, "unit": unit, "tol": tol}
    call = call_of("capacitance", geometry, {**given, **options})
    call.words.extend(words_for_parts(on, HeldData(None)))
    return Capacitance(call)


def resistance(
    geometry: Geometry, *, kernel: str = "stokes", tol: float | None = None, **options: object
) -> Resistance:
    """Finds the resistance matrix of rigid bodies in a fluid or a solid.

    Args:
        geometry: A :class:`Surface`, or anything that makes one.
        kernel: Its name and parameters, as in ``"stokes:mu=2"``.
        tol: That of each column. The default is 1e-6.
        options: Any other flag of ``kqbx resistance``.
    """
    return Resistance(call_of("resistance", geometry, {"kernel": kernel, "tol": tol, **options}))
