"""The fields of a scan."""

from typing import Any

import numpy as np

from magnetion.errors import InputError
from magnetion.inputs import limits, quantities, several
from magnetion.inputs.numbers import integer, plain_text, shown, split_list

RANGE_POINTS = 61  # fields that a range in text stands for


def is_several(text: str) -> bool:
    """Whether text is a list or a range."""
    return quantities.is_range(text) or "," in plain_text(text)


def parse_fields(value: Any, points: object = None) -> list[float]:
    """Distinct fields in gauss, in the order given.

    Text may be a list, "10MG,20MG", or a range, "1..1000 MG", which stands for `points` fields
    that are even in the logarithm.
    """
    if quantities.is_range(value):
        return _range(value, RANGE_POINTS if points is None else points)
    if points is not None:
        raise InputError("points belongs to a range of fields, such as 1..1000MG")
    if isinstance(value, str):
        items = split_list(value, "the magnetic field B")
    else:
        items = several.items(value, "the list of fields", limits.FIELDS_MAX)
    if not items:
        raise InputError(f"the list of fields is empty: {shown(value)}")
    if len(items) > limits.FIELDS_MAX:
        raise InputError(f"too many fields: the limit is {limits.FIELDS_MAX} in one scan")
    fields = [quantities.field_gauss(item) for item in items]
    quantities.warn_of_mixed_units(items, fields)
    return list(dict.fromkeys(fields))


def _range(text: str, points: object) -> list[float]:
    if "," in text or not (ends := quantities.range_ends(text, "the magnetic field B")):
        raise InputError(f"cannot read the fields {shown(text)}: write 1..1000MG or 10MG,20MG")
    first, last = (quantities.field_gauss(end.strip()) for end in ends)
    fields = np.geomspace(first, last, integer(points, "points", 2, limits.FIELDS_MAX))
    return list(dict.fromkeys(float(f"{B:.14g}") for B in fields))  # 1e7, not 9999999.999999998
