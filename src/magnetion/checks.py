"""Checks on the array arguments of the plain functions in `theory` and `analytic`."""

import numpy as np
from numpy.typing import ArrayLike

from magnetion.arrays import Array, Integers, Real
from magnetion.errors import InputError

LARGEST = 10**15  # whole numbers beyond this are not exact as floats


def reals(value: ArrayLike, name: str, *, infinite: bool = False) -> Real:
    """Real numbers without units; finite, unless `infinite` allows otherwise."""
    if hasattr(value, "unit"):
        raise InputError(f"{name} must be plain numbers, without units")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be a number or a rectangular array") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be real numbers")
    require(~np.isnan(array) if infinite else np.isfinite(array), f"{name} must be finite")
    return array.astype(float)


def positive(value: ArrayLike, name: str, *, infinite: bool = False) -> Real:
    """Real numbers above zero."""
    array = reals(value, name, infinite=infinite)
    require(array > 0, f"{name} must be positive")
    return array


def whole(value: ArrayLike, name: str, low: int = 0, high: int = LARGEST) -> Integers:
    """Whole numbers from `low` to `high`."""
    array = reals(value, name)
    require(array == np.round(array), f"{name} must be whole")
    require(array >= low, f"{name} must be at least {low}")
    require(array <= high, f"{name} must be at most {high}")
    return array.astype(np.int64)


def one_whole(value: ArrayLike, name: str, low: int = 0, high: int = LARGEST) -> int:
    """A single whole number from `low` to `high`."""
    array = whole(value, name, low, high)
    require(array.ndim == 0, f"{name} must be a single number")
    return int(array)


def together(*arrays: Array) -> tuple[Array, ...]:
    """The arguments broadcast to one shape."""
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(np.shape(array)) for array in arrays)
        raise InputError(f"the arguments' shapes do not broadcast: {shapes}") from None


def require(condition: ArrayLike, message: str) -> None:
    """Refuse with `message` unless the condition holds everywhere."""
    if not np.all(condition):
        raise InputError(message)
