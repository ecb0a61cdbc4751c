"""Whether the values of a look-up lie inside a table, and which one does not."""

from typing import Any

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.errors import InputError
from magnetion.inputs.numbers import precision

_SIX_DIGITS = 5e-6  # the end of an axis, as it is printed, is on the axis


def on_axis(values: Real, given: Any, axis: Real, name: str, unit: str, each: str = "") -> Real:
    """The values, which must lie within the axis. In an error, one of them is called `each`."""
    inside = np.clip(values, axis[0], axis[-1])
    outside = np.abs(inside - values) > max(_SIX_DIGITS, precision(given)) * inside
    if outside.any():
        raise InputError(
            f"{name} = {values[outside][0]:.12g} {unit} is outside the table, which runs from "
            f"{axis[0]:.12g} to {axis[-1]:.12g} {unit}{which(outside, each)}"
        )
    return inside


def which(chosen: Array, each: str = "layer") -> str:
    """Such as " (layer 3 and 2 more, counting from 0)"; nothing if there is only a single value."""
    if not chosen.ndim:
        return ""
    first, *others = np.argwhere(chosen).tolist()
    more = f" and {len(others)} more" if others else ""
    return f" ({each} {first[0] if len(first) == 1 else first}{more}, counting from 0)"
