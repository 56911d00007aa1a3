"""Meshes in memory, as the arrays of VTK's unstructured grids, which the library reads."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kqbx import _core
from kqbx._arrays import Reals, as_points, as_reals
from kqbx._errors import InputError

_LAGRANGE_TRIANGLE = 69
_TYPES_BY_WIDTH = {3: 5, 4: 9, 6: 22, 8: 23, 9: 28} | {
    (order + 1) * (order + 2) // 2: _LAGRANGE_TRIANGLE for order in range(3, 11)
}
_MESHIO_TYPES = {
    "polygon": 7,
    "quad": 9,
    "quad8": 23,
    "quad9": 28,
    "tetra": 10,
    "tetra10": 24,
    "hexahedron": 12,
    "hexahedron20": 25,
    "wedge": 13,
    "pyramid": 14,
    "VTK_LAGRANGE_TRIANGLE": _LAGRANGE_TRIANGLE,
    "VTK_LAGRANGE_QUADRILATERAL": 70,
}


@dataclass
class Cells:
    points: Reals
    connectivity: ArrayLike
    ends: ArrayLike  # of each cell, in the connectivity
    types: ArrayLike
    arrays: dict[str, Any] = field(default_factory=dict)  # with a value for each cell
    names: dict[int, str] = field(default_factory=dict)  # of the groups, by their numbers

    def to_surface(self, words: list[str], parts: ArrayLike | None) -> _core.SurfaceHandle:
        groups, names = self._groups(parts)
        arrays = (self.points, self.connectivity, self.ends, self.types, groups)
        points, connectivity, ends, types, numbers = (as_reals(a, "cells").ravel() for a in arrays)
        return _core.surface_of_cells(words, points, connectivity, ends, types, numbers, names)

    def _groups(self, parts: ArrayLike | None) -> tuple[ArrayLike, dict[int, str]]:
        if parts is None:
            parts = next((name for name in self.arrays if _core.names_groups(name)), None)
        if parts is None:
            return [], {}
        if isinstance(parts, str):
            if parts not in self.arrays:
                raise InputError(f"parts: the mesh has no cell data '{parts}': {list(self.arrays)}")
            parts = self.arrays[parts]
        labels = np.ravel(parts)
        if labels.size != np.size(self.types):
            raise InputError(f"parts has {labels.size} labels for {np.size(self.types)} cells")
        if labels.dtype.kind not in "USO":
            return (labels if labels.any() else []), self.names  # Gmsh's 0 is no group.
        names, numbers = np.unique(labels.astype(str), return_inverse=True)
        return numbers + 1, {number + 1: str(name) for number, name in enumerate(names)}


def from_arrays(vertices: ArrayLike, cells: ArrayLike) -> Cells:
    corners = as_reals(cells, "cells")
    if corners.ndim != 2 or corners.shape[1] not in _TYPES_BY_WIDTH:
        raise InputError(
            f"cells has the shape {corners.shape}, but needs a row for each triangle or "
            "quadrilateral, with the numbers of its vertices"
        )
    count, width = corners.shape
    return Cells(
        as_points(vertices, "vertices")[0],
        corners,
        width * np.arange(1, count + 1),
        np.full(count, _TYPES_BY_WIDTH[width]),
    )


def _vtk_type_of(block: Any) -> int:
    if block.type.startswith("triangle") and block.data.shape[1] in _TYPES_BY_WIDTH:
        return _TYPES_BY_WIDTH[block.data.shape[1]]
    if block.type not in _MESHIO_TYPES:
        raise InputError(f"kqbx takes no meshio cells of the type {block.type}; pass the file")
    return _MESHIO_TYPES[block.type]


def from_meshio(mesh: Any) -> Cells:
    # As in a file, solids count only if there are no faces.
    dimension = 2 if any(block.dim == 2 for block in mesh.cells) else 3
    kept = [number for number, block in enumerate(mesh.cells) if block.dim == dimension]
    if not kept:
        raise InputError("the mesh has no faces and no solids")
    blocks = [mesh.cells[number] for number in kept]
    corners = [b.data[:, [0, 2, 1, 3, 5, 4]] if b.type == "wedge" else b.data for b in blocks]
    points = np.asarray(mesh.points)
    return Cells(
        as_points(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), "points")[0],
        np.concatenate([rows.ravel() for rows in corners]),
        np.cumsum(np.concatenate([np.full(len(rows), rows.shape[1]) for rows in corners])),
        np.concatenate([np.full(len(block.data), _vtk_type_of(block)) for block in blocks]),
        {name: np.concatenate([data[n] for n in kept]) for name, data in mesh.cell_data.items()},
        _group_names(mesh.field_data, dimension),
    )


def from_pyvista(mesh: Any) -> Cells:
    grid = mesh.combine() if hasattr(mesh, "combine") else mesh.cast_to_unstructured_grid()
    return Cells(
        as_points(grid.points, "points")[0],
        grid.cell_connectivity,
        (grid.cell_offsets if hasattr(grid, "cell_offsets") else grid.offset)[1:],
        grid.celltypes,
        dict(grid.cell_data.items()),
        _group_names(grid.field_data, 2),
    )


def _group_names(field_data: Any, dimension: int) -> dict[int, str]:
    """meshio keeps a group as an array under its name, of its number and its dimension."""
    arrays = {name: np.ravel(array) for name, array in field_data.items()}
    return {int(a[0]): name for name, a in arrays.items() if a.size == 2 and a[1] == dimension}


def from_object(mesh: object) -> Cells:
    if hasattr(mesh, "cast_to_unstructured_grid") or hasattr(mesh, "combine"):
        return from_pyvista(mesh)
    if hasattr(mesh, "cells_dict") and hasattr(mesh, "points"):
        return from_meshio(mesh)
    raise InputError(
        "a geometry is a Surface, a file, a string such as 'sphere:0', or a mesh of meshio or "
        f"PyVista, but this is a {type(mesh).__name__}; for arrays, use Surface(vertices, cells)"
    )
