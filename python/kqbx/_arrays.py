"""Checks and conversions of users' arrays. None of them copies an array that will do as it is."""

from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kqbx._errors import InputError

Reals: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]
Numbers: TypeAlias = NDArray[Any]  # of float64 or complex128

_NUMBER_TYPES = (np.dtype(np.float64), np.dtype(np.complex128))


def is_plain_vector(given: object) -> TypeGuard[Numbers]:
    """Whether it is a contiguous array of one axis, of the type float64 or complex128."""
    if type(given) is not np.ndarray or given.ndim != 1 or given.dtype not in _NUMBER_TYPES:
        return False
    return given.flags.c_contiguous and given.flags.aligned


def as_numbers(given: ArrayLike, name: str) -> Numbers:
    """Finite numbers of the type float64 or complex128."""
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufcO":
            raise TypeError(f"its type is {array.dtype}")
        is_complex = array.dtype.kind == "c" or (
            array.dtype.kind == "O" and any(np.iscomplexobj(entry) for entry in array.flat)
        )
        numbers: Numbers = np.asarray(array, np.complex128 if is_complex else np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    if not numbers.flags.aligned or any(step % numbers.itemsize for step in numbers.strides):
        numbers = numbers.copy()  # such as a field of a structured array
    if not np.isfinite(numbers).all():
        place = tuple(np.argwhere(~np.isfinite(numbers))[0].tolist())
        index = f"{list(place)}" if place else ""
        raise InputError(f"{name}{index} is {numbers[place]}, which is not a finite number")
    return numbers


def as_reals(given: ArrayLike, name: str) -> Reals:
    array = as_numbers(given, name)
    if array.dtype.kind == "c" and array.imag.any():
        raise InputError(f"{name} has to be real")
    return np.asarray(array.real, np.float64)


def as_points(given: ArrayLike, name: str) -> tuple[Reals, tuple[int, ...]]:
    """A row for each point, and the shape in which the points were given."""
    array = as_reals(given, name)
    if array.shape[-1:] != (3,):
        raise InputError(f"{name} has the shape {array.shape}, but its last axis has to be x, y, z")
    return array.reshape(-1, 3), array.shape[:-1]


def shaped(table: NDArray[Any], shape: tuple[int, ...], is_complex: bool) -> Numbers:
    """From a row for each point. One column gets no axis, and a real result a real type."""
    if not is_complex and not table.imag.any():
        table = table.real
    columns = table.shape[1]
    return table.reshape(shape if columns == 1 else (*shape, columns))
