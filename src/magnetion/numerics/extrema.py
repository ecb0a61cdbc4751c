"""The extrema of a function that is known with errors: bracket each in a scan, and refine it."""

from collections.abc import Callable, Iterator

import numpy as np

from magnetion.arrays import Integers, Real


def brackets(values: Real, errors: Real, places: Integers) -> Iterator[list[int]]:
    """The indices of three values, of which the middle one is the highest or the lowest.

    A step within the errors counts as level. `places` are the values' rising positions in the scan,
    and a gap in them ends a run.
    """
    steps = np.diff(values)
    slopes = np.sign(steps) * (np.abs(steps) > errors[:-1] + errors[1:])
    moving = np.flatnonzero(slopes)
    for before, after in zip(moving[:-1], moving[1:], strict=True):
        unbroken = places[after + 1] - places[before] == after + 1 - before
        if slopes[before] != slopes[after] and unbroken:
            inside = slopes[before] * values[before + 1 : after + 1]
            yield [before, before + 1 + int(np.argmax(inside)), after + 1]


def refined(function: Callable[[float], float], x: Real, step: float) -> float:
    """The extremum's place within a bracket of three positive `x`, by Brent's method."""
    from scipy.optimize import minimize_scalar

    sign = np.sign(function(x[0]) - function(x[1]))
    tolerance = step / x[1] / 2
    return minimize_scalar(
        lambda at: sign * function(at), bracket=tuple(x), method="brent", tol=tolerance
    ).x


def blur(x: Real, values: Real, error: float) -> float:
    """An error dy hides the extremum of y0 + c x^2 within sqrt(2 dy/c); c is the bracket's."""
    return float(np.sqrt(2 * error / abs(np.polyfit(x - x[1], values, 2)[0])))
