"""Cubic splines on even knots that never change, one for each layer of a plasma."""

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Real


class EvenKnots:
    """A spline is linear in its values, so those of all layers follow from one product."""

    def __init__(self, knots: Real) -> None:
        self._first, self._step, self._cells = knots[0], knots[1] - knots[0], len(knots) - 1
        self._matrix = CubicSpline(np.arange(len(knots)), np.eye(len(knots))).c.swapaxes(1, 2)

    def interpolate(self, values: Real, x: Real) -> Real:
        """[..., layer, point]: the splines through values[..., layer, knot], at x[layer, point]."""
        position = (x - self._first) / self._step
        cell = np.clip(position.astype(np.intp), 0, self._cells - 1)
        position -= cell
        cell += self._cells * np.arange(len(x))[:, None]
        result: Real = np.zeros(())
        for power in self._matrix:
            coefficients = (values @ power).reshape(*values.shape[:-2], -1)
            result = result * position + coefficients.take(cell, axis=-1)
        return result
