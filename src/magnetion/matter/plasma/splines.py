"""Cubic splines on even knots that never change, one for each layer of a plasma."""

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Real
from magnetion.compiled import compiled


class EvenKnots:
    """A spline is linear in its values, so those of all layers follow from one product."""

    def __init__(self, knots: Real) -> None:
        self._first, self._step = knots[0], knots[1] - knots[0]
        self._matrix = CubicSpline(np.arange(len(knots)), np.eye(len(knots))).c.T

    def interpolate(self, values: Real, x: Real) -> Real:
        """[..., layer, point]: the splines through values[..., layer, knot], at x[layer, point]."""
        cubics = np.tensordot(values, self._matrix, 1)
        found = _horner(cubics.reshape(-1, *cubics.shape[-3:]), (x - self._first) / self._step)
        return found.reshape(*values.shape[:-1], -1)


@compiled
def _horner(cubics: Real, position: Real) -> Real:
    """cubics[curve, layer, cell, falling power] at position[layer, point], counted in cells."""
    found = np.empty((len(cubics), position.shape[0], position.shape[1]))
    for curve, layer in np.ndindex(found.shape[:2]):
        c = cubics[curve, layer]
        for n, place in enumerate(position[layer]):
            i = min(max(int(place), 0), len(c) - 1)
            x = place - i
            found[curve, layer, n] = ((c[i, 0] * x + c[i, 1]) * x + c[i, 2]) * x + c[i, 3]
    return found
