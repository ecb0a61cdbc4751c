"""The values on one axis of a grid: as users write them, and as summaries print them."""

import math
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from magnetion.errors import InputError
from magnetion.inputs import quantities, several
from magnetion.inputs.numbers import integer, real, shown, split_number
from magnetion.notes import warn
from magnetion.tables.keys import Logarithms, known_keys

AXIS_MAX = 1000  # values on one axis
_LISTED = 4  # values in a summary; of more, the ends are given
_WHOLE = 0.01  # of a step: a range this near a whole number of them is that many, as for 0.333

Parse = Callable[[Any], float]


def parse_axis(value: Any, parse: Parse, *, ratios: bool = True) -> list[float]:
    """Rising values, from one, a list, {from, to, count} or {from, to, step}.

    A count gives equal `ratios`, or else equal differences.
    """
    read, logarithms = parse, isinstance(value, Logarithms)
    if logarithms:
        value, read = value.value, lambda item: parse(_power_of_ten(item))
    if isinstance(value, Mapping):
        numbers = _steps(value, read, ratios, logarithms)
    elif isinstance(value, str) and ".." in value:
        raise InputError("write a range as {from = ..., to = ..., count = ...}")
    elif isinstance(value, list | tuple | range) or np.ndim(value):
        value = several.items(value, "the axis", AXIS_MAX)
        numbers = [read(item) for item in value]
        quantities.warn_of_mixed_units(value, numbers)
    else:
        numbers = [read(value)]
    if not numbers:
        raise InputError("the list is empty")
    # Rounded, so that neither the choice of unit nor the machine's logarithm changes the grid.
    numbers = sorted(float(f"{number:.12g}") for number in numbers)
    for low, high in pairwise(numbers):
        if low == high:
            raise InputError(f"the value {low:g} occurs twice")
    return numbers


def _steps(written: Mapping[str, Any], parse: Parse, ratios: bool, logarithms: bool) -> list[float]:
    def complain(key: str, cause: str) -> None:
        raise InputError(f"{shown(key)} is {cause}")

    given = known_keys(written, ("from", "to"), ("count", "step"), complain)
    if "count" in given and "step" in given:
        raise InputError("give a count or a step, but not both")
    if "count" not in given and "step" not in given:
        raise InputError("'count' is missing; give it, or a 'step'")
    ends = given["from"], given["to"]
    first, last = map(parse, ends)
    quantities.warn_of_mixed_units(ends, (first, last))
    if "count" in given:
        count = integer(given["count"], "count", 2, AXIS_MAX)
    elif (dex := _dex(given["step"], logarithms)) is None:
        hint = '; for equal ratios write a step such as "0.1 dex"' * ratios
        try:
            step = parse(given["step"])
        except InputError as error:
            raise InputError(f"the step is a difference of two values: {error}{hint}") from None
        count, ratios = _count(abs(last - first), step, given["step"], hint), False
    elif min(first, last) <= 0:
        raise InputError("a step in dex needs ends that are above 0")
    else:
        count, ratios = _count(abs(math.log10(last / first)), dex, given["step"], ""), True
    spaced = np.geomspace if ratios and min(first, last) > 0 else np.linspace
    return list(spaced(first, last, count).tolist())


def _dex(step: Any, logarithms: bool) -> float | None:
    """The step in the decimal logarithm, if it is one."""
    if isinstance(step, str):
        number, unit = split_number(step, "step")
        if unit.lower() == "dex":
            return number
    elif str(getattr(step, "unit", "")) in ("dex", "dex(1)"):
        return float(step.value)
    return real(step, "step") if logarithms else None


def _count(span: float, step: float, written: Any, hint: str) -> int:
    """How many values reach both ends, with steps of at most `step`."""
    if not 0 < abs(step) < math.inf:
        raise InputError(f"the step must be finite and not 0, but is {shown(written)}")
    steps = span / abs(step)
    if steps > AXIS_MAX - 1 + _WHOLE:
        raise InputError(f"the step {shown(written)} makes more than {AXIS_MAX} values{hint}")
    whole = max(math.ceil(steps - _WHOLE), 1)
    if span and abs(whole - steps) > _WHOLE:
        warn(
            f"the step {shown(written)} goes {steps:.3g} times into its range, so it is shortened "
            f"to make {whole + 1} values that reach both ends{hint}"
        )
    return whole + 1


def _power_of_ten(value: Any) -> float:
    logarithm = real(value, "a logarithm")
    if not abs(logarithm) < 300:
        raise InputError(f"{logarithm:g} is not a logarithm: for 1e6, write 6")
    return 10**logarithm


def axis_in_words(given: ArrayLike, unit: str, *, between: bool = True) -> str:
    """An axis for a summary, in numbers that a look-up takes back.

    They have six digits if the look-up goes `between` the values, and otherwise all.
    """
    values = np.asarray(given).tolist()
    words = [f"{value:g}" if between else _exactly(value) for value in values]
    if between:
        words[0], words[-1] = inner_ends(values[0], values[-1])
    if len(values) <= _LISTED:
        return f"{', '.join(words)} {unit}".strip()
    return f"{len(values)} values from {words[0]} to {words[-1]} {unit}".strip()


def _exactly(value: float) -> str:
    return next(text for digits in range(6, 18) if float(text := f"{value:.{digits}g}") == value)


def inner_ends(low: Any, high: Any) -> tuple[str, str]:
    """The ends of a range to six digits, rounded inwards, so that a look-up takes them."""
    first, last = (
        float(Context(6, rounding).create_decimal(f"{end:.12g}"))
        for end, rounding in ((low, ROUND_CEILING), (high, ROUND_FLOOR))
    )
    return (f"{first:g}", f"{last:g}") if first < last else (_exactly(low), _exactly(high))
