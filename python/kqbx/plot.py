"""Pictures. They need the extras ``kqbx[matplotlib]`` or ``kqbx[pyvista]``."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kqbx._arrays import Reals, as_numbers, as_reals
from kqbx._errors import InputError
from kqbx._fields import Field
from kqbx._surfaces import Geometry, Surface

__all__ = ["mesh", "plane", "surface"]

_SMOOTH_TRIANGLES = 4000  # A curved surface is split until it has so many.


def _optional(module: str) -> Any:
    extra = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f"this picture needs {extra}: pip install 'kqbx[{extra}]'") from error


def _corners(geometry: Geometry, splits: int | None) -> Reals:
    body = geometry if isinstance(geometry, Surface) else Surface(geometry)
    if splits is None:
        splits = 0
        while body.elements * 4 ** (splits + 1) <= 2 * _SMOOTH_TRIANGLES:
            splits += 1
    return body.triangles(splits)


def _one_real_each(values: ArrayLike, points: Reals) -> Reals:
    """The length of a vector, or the real part of a number."""
    numbers = as_numbers(values, "the field").real
    return as_reals(
        np.linalg.norm(numbers, axis=-1) if numbers.ndim == points.ndim else numbers, "the field"
    )


def plane(
    field: Field | Callable[[Reals], ArrayLike],
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    *,
    show: Callable[[Any, Reals], ArrayLike] | None = None,
    ax: Any = None,
    **style: object,
) -> Any:
    """Draws a field on a plane with matplotlib, and gives the image, as for a colour bar.

    Args:
        field: A solution, or any function of points. What is outside its domain is left grey.
        x: One number, or an array of coordinates. Exactly two of x, y and z are arrays.
        y: Likewise.
        z: Likewise.
        show: Makes what is drawn from the values and the points, as in
            ``lambda u, points: abs(u)``. The default is the real part, or a vector's length.
        ax: The axes. The default is the current ones.
        style: For ``pcolormesh``, such as ``cmap`` or ``vmax``.
    """
    given = {"x": as_reals(x, "x"), "y": as_reals(y, "y"), "z": as_reals(z, "z")}
    free = [name for name, axis in given.items() if axis.size > 1]
    if len(free) != 2:
        raise InputError("exactly two of x, y and z have to be arrays")
    ax = ax or _optional("matplotlib.pyplot").gca()
    points = np.stack(np.meshgrid(*given.values(), indexing="ij"), axis=-1).squeeze()
    values: ArrayLike
    if isinstance(field, Field):
        samples = field.sample(points)
        values, outside = samples.values, samples.outside
    else:
        values, outside = field(points.reshape(-1, 3)), np.zeros(points.shape[:2], np.bool_)
        values = np.reshape(values, points.shape[:2] + np.shape(values)[1:])
    drawn = _one_real_each(values if show is None else show(values, points), points)
    ax.set(aspect="equal", xlabel=free[0], ylabel=free[1], facecolor="0.55")
    return ax.pcolormesh(
        *(given[name] for name in free), np.ma.array(drawn, mask=outside).T, **style
    )


def surface(
    geometry: Geometry,
    field: Callable[[Reals], ArrayLike] | None = None,
    *,
    splits: int | None = None,
    ax: Any = None,
    **style: object,
) -> Any:
    """Draws a surface with matplotlib, and gives the collection of its triangles.

    Args:
        geometry: A :class:`~kqbx.Surface`, or anything that makes one.
        field: A function of points, by whose real part or length the surface is coloured.
        splits: How often each element is split in four. The default gives a few thousand.
        ax: Axes with ``projection="3d"``. The default is those of a new figure.
        style: For ``Poly3DCollection``.
    """
    ax = ax or _optional("matplotlib.pyplot").figure().add_subplot(projection="3d")
    corners = _corners(geometry, splits)
    points = corners.reshape(-1, 3)
    lit = {"shade": True, "facecolors": "lightsteelblue"} if field is None else {}
    triangles = _optional("mpl_toolkits.mplot3d.art3d").Poly3DCollection(
        corners, **{"antialiased": False, **lit, **style}
    )
    if field is not None:
        triangles.set_array(_one_real_each(field(points), points).reshape(-1, 3).mean(axis=1))
    ax.add_collection3d(triangles)
    ax.auto_scale_xyz(*points.T)
    ax.set(aspect="equal", xlabel="x", ylabel="y", zlabel="z")
    return triangles


def mesh(
    geometry: Geometry, *, splits: int | None = None, **fields: Callable[[Reals], ArrayLike]
) -> Any:
    """Gives a surface as PyVista's ``PolyData``, as in ``mesh(body, u=u).plot()``.

    Args:
        geometry: A :class:`~kqbx.Surface`, or anything that makes one.
        splits: How often each element is split in four. The default gives a few thousand.
        fields: Functions of points, which become point data. A complex one becomes two arrays,
            whose names end in ``_re`` and ``_im``.
    """
    corners = _corners(geometry, splits)
    shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).min()
    points = corners.reshape(-1, 3)
    faces = np.arange(len(points)).reshape(-1, 3)
    result = _optional("pyvista").PolyData.from_regular_faces(points, faces)
    result = result.clean(tolerance=shortest / 20)  # Curved elements meet only nearly.
    for name, field in fields.items():
        values = as_numbers(field(np.asarray(result.points)), name)
        parts = (
            {"_re": values.real, "_im": values.imag} if np.iscomplexobj(values) else {"": values}
        )
        for ending, part in parts.items():
            result.point_data[name + ending] = part
    return result
