"""Surfaces, and the geometry argument of every function."""

import os
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from kqbx import _cells, _core
from kqbx._arrays import Reals
from kqbx._errors import InputError
from kqbx._words import Options, flags_of, positional

#: A Surface, a file, a generated body such as "sphere:0", or a mesh of meshio or PyVista.
Geometry: TypeAlias = Any

_IN_MEMORY = "the surface"
_FOR_ANY_MESH = {"physical", "part", "scale", "smooth", "unit"}
_FOR_FILES_AND_BODIES = {"mesh_curvature", "mesh_order", "mesh_size", "urchin"}


class Surface:
    """A surface that has been read, checked and oriented once, for use in many calls.

    Args:
        source: A mesh or CAD file, a generated body such as ``"torus:2,1,12,6"``, a mesh of meshio
            or PyVista, or an array of vertices of the shape (n, 3).
        cells: With vertices, a row for each cell, of the numbers of its vertices, counted from 0.
            Triangles have 3 columns and quadrilaterals 4. Curved cells have more, in VTK's order.
        parts: For a mesh in memory, a name or a number for each cell, or the name of such an array
            in the mesh. The default is the array that a file would use, such as ``gmsh:physical``.
        options: ``scale``, ``smooth``, ``physical`` and ``unit``, and for CAD files ``mesh_size``,
            ``mesh_order`` and ``mesh_curvature``.

    Attributes:
        elements: The number of triangles.
        degree: That of their polynomials; 1 for flat ones.
        area: The total area.
        volume: That of the solid, or ``None`` unless the surface is closed.
        parts: The names that ``on=`` takes.
        vertices: The mesh's vertices, at which data may be given. A generated body has none.
    """

    def __init__(
        self,
        source: Geometry,
        cells: ArrayLike | None = None,
        *,
        parts: ArrayLike | None = None,
        **options: object,
    ) -> None:
        is_named = isinstance(source, str | os.PathLike)
        known = _FOR_ANY_MESH | (_FOR_FILES_AND_BODIES if is_named else set())
        if unknown := sorted(options.keys() - known):
            raise InputError(f"this surface takes {', '.join(sorted(known))}, but no {unknown[0]}")
        self._name = positional(source) if is_named else _IN_MEMORY
        self._unit = options.get("unit")
        words = ["mesh", self._name, *flags_of(options if is_named else {**options, "unit": None})]
        if not is_named:
            mesh = (
                _cells.from_object(source) if cells is None else _cells.from_arrays(source, cells)
            )
            self._handle = mesh.to_surface(words, parts)
        elif cells is None and parts is None:
            self._handle = _core.load_surface(words)
        else:
            raise InputError("cells and parts go with a mesh in memory, not with a name")
        facts = self._handle.describe()
        self.elements: int = facts["elements"]
        self.degree: int = facts["degree"]
        self.area: float = facts["area"]
        self.volume: float | None = facts["volume"] if facts["closed"] else None
        self.parts: list[str] = facts["parts"]
        self.vertices: Reals = facts["vertices"]

    def triangles(self, splits: int = 0) -> Reals:
        """Gives flat triangles for pictures, as corners of the shape (n, 3, 3).

        Each element is split in four ``splits`` times.
        """
        return self._handle.corners(splits)["points"].reshape(-1, 3, 3)

    def __repr__(self) -> str:
        return f"<kqbx.Surface of {self.elements} triangles of degree {self.degree}>"


class Call(NamedTuple):
    """The words of a command, and the surface that stands in for the one that they name."""

    words: list[str]
    surface: "_core.SurfaceHandle | None"


def call_of(command: str, geometry: Geometry, options: Options) -> Call:
    if isinstance(geometry, str | os.PathLike):
        return Call([command, positional(geometry), *flags_of(options)], None)
    shaping = {
        name: value
        for name, value in options.items()
        if name in _FOR_ANY_MESH | _FOR_FILES_AND_BODIES and value is not None
    }
    if not isinstance(geometry, Surface):
        geometry = Surface(geometry, None, parts=None, **shaping)
    elif late := sorted(shaping.keys() - {"unit"}):
        raise InputError(f"{late[0]} changes the surface, so pass it to Surface")
    unit = shaping.get("unit", geometry._unit)
    if geometry._unit not in (None, unit):
        raise InputError(f"unit is {unit}, but the Surface has {geometry._unit}")
    rest = {name: value for name, value in options.items() if name not in shaping}
    return Call([command, geometry._name, *flags_of({**rest, "unit": unit})], geometry._handle)
