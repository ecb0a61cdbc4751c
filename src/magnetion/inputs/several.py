"""Lists, arrays and table columns, taken apart so that every value keeps its unit.

Iterating over an astropy `Column` gives bare numbers, which would then be read in our default
unit. So whatever takes a caller's values one at a time goes through `items` or `each`.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Row

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import limits


def is_several(value: object) -> bool:
    """Whether this holds values, as a list, an array or a generator does. Text is one value."""
    return np.iterable(value) and not isinstance(value, str | bytes)


def items(values: Any, name: str, limit: int = limits.GRID_MAX) -> list[Any]:
    """The values along the first axis, each with its unit; one value makes a list of one."""
    if not is_several(values):
        return [values]
    if has_gaps(values):
        raise InputError(f"{name} has masked (missing) values: fill them, or leave their rows out")
    found = list(islice(values, limit + 1))
    if len(found) > limit:
        raise InputError(f"{name} has too many values: the limit is {limit}")
    if isinstance(values, Row):
        units = [getattr(column, "unit", None) for column in values.columns.values()]
    else:
        units = [getattr(values, "unit", None)] * len(found)
    return [_with_unit(item, unit) for item, unit in zip(found, units, strict=True)]


def each(values: Any, parse: Callable[[Any], float], name: str) -> Real:
    """One value or a rectangular array of them, each read by `parse` as a single one is."""
    if not is_several(values):
        return np.array(parse(values))
    if not (given := items(values, name)):
        raise InputError(f"{name} is empty: it must have from 1 to {limits.GRID_MAX} values")
    rows = [each(given[0], parse, name)]
    if rows[0].size * len(given) > limits.GRID_MAX:
        raise InputError(f"{name} has too many values: the limit is {limits.GRID_MAX}")
    for item in given[1:]:
        rows.append(each(item, parse, name))
        if rows[-1].shape != rows[0].shape:
            raise InputError(f"{name} has rows of unequal length")
    return np.array(rows)


def has_gaps(value: object) -> bool:
    """Whether this is an array with masked entries, of NumPy's kind or of astropy's."""
    plain = isinstance(value, np.ndarray) and not value.dtype.names
    return plain and bool(np.any(getattr(value, "mask", False)))


def _with_unit(item: Any, unit: Any) -> Any:
    if unit is None or isinstance(item, u.Quantity) or item is np.ma.masked:
        return item
    if np.asarray(item).dtype.kind in "iuf" and not isinstance(unit, u.UnrecognizedUnit):
        return u.Quantity(np.asarray(item), unit, subok=True)
    # Text, or a unit such as g/cc that astropy does not know and we may.
    return [_with_unit(part, unit) for part in item] if is_several(item) else f"{item} {unit}"
