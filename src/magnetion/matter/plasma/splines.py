"""Cubic splines on knots that never change, which are linear in their values."""

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from magnetion.arrays import Real


class FixedKnots:
    """Makes `CubicSpline(knots, values)` by one product; a look-up needs some for every layer."""

    def __init__(self, knots: Real) -> None:
        self._knots, self._matrix = knots, CubicSpline(knots, np.eye(len(knots))).c

    def through(self, values: Real) -> PPoly:
        """The spline through values[knot] or values[knot, column]."""
        return PPoly.construct_fast(self._matrix @ values, self._knots)
