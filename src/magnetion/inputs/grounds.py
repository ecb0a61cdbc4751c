"""What lies under a column of gas, as a caller gives it."""

import math
from functools import cache
from typing import Any

from magnetion.errors import InputError
from magnetion.inputs import quantities, units
from magnetion.inputs.ions import parse_ion
from magnetion.inputs.numbers import plain_text, shown

BLACK = "black"
UNIT = units.COLUMN.unit
COLUMN = 1e-8, 1e7
"""The range of a column of gas, in g/cm^2. It may also be 0."""

_IONS = "free", "fixed"


def parse_column(value: Any) -> float:
    """In g/cm^2; infinite for None."""
    if value is None:
        return math.inf
    column = quantities.column_cgs(value)
    if column not in (0, math.inf) and not COLUMN[0] <= column <= COLUMN[1]:
        raise InputError(
            f"the column must be 0 for a bare surface, or from {COLUMN[0]:g} to {COLUMN[1]:g} "
            f"g/cm^2, not {column:g} g/cm^2; for gas with no end, leave it out"
        )
    return abs(column)


def parse_ground(ground: Any, ions: Any, has_column: bool) -> tuple[str | None, str | None]:
    """The ground's symbol or "black", and "free" or "fixed"; None for what does not apply."""
    motion = plain_text(ions).lower() if isinstance(ions, str) else ions
    if motion is not None and not (isinstance(motion, str) and motion in _IONS):
        raise InputError(f'ground_ions is "free" or "fixed", not {shown(ions)}')
    if not has_column:
        if ground is not None or motion == "fixed":
            raise InputError(
                f"{'ground_ions' if ground is None else 'ground'} needs a column of gas to lie "
                "under: give column in g/cm^2, or column=0 (--column 0) for a bare surface"
            )
        return None, None
    if isinstance(ground, str) and plain_text(ground).lower() == BLACK:
        return BLACK, None
    try:
        name = parse_ion("Fe" if ground is None else ground).name
    except InputError:
        raise InputError(
            f'the ground is an element, such as "Fe", or "{BLACK}"; not {shown(ground)}'
        ) from None
    return name.rstrip("+0123456789"), motion or _IONS[0]


@cache
def nucleus(symbol: str) -> tuple[int, int]:
    """The charge and the mass number of a ground."""
    isotope = parse_ion(symbol)
    return isotope.Z, isotope.mass_number
