"""The line profile, and the sums of exponentials that stand for it.

At the detuning d, a line of full width 2 gamma has the shape

    phi(d)  ~  exp(-|d|/kT) 2/(1 + exp(-d/kT)) / (d^2 + gamma^2),     scaled to unit area.

Its core is a Lorentzian, and its wings end: phi(-d) = exp(-d/kT) phi(d), which is detailed
balance. With no temperature it is a plain Lorentzian.

On the blue side phi is exp(-d/kT) h(d), and on the red side exp(-2|d|/kT) h(|d|), with the same
smooth h. That h is fitted by exponentials, to 2e-4 of itself. An exponential can be carried along
a spectrum in one pass, and keeps its relative accuracy however small it gets.

Doppler's half width D joins this as a pseudo-Voigt profile that keeps the area and the far wings:
about the share gamma/G is phi with the half width G = sqrt(gamma^2 + D^2), and the rest is a
Gaussian of that half width.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from magnetion.arrays import Real
from magnetion.compiled import compiled, inlined

RATIO = 1.5
"""Between the widths of neighbouring classes, and between neighbouring decay lengths."""

_SHORTEST = 6  # decay lengths reach this many classes under a class's half width
_LONGEST, _REACH = 9, 70.0  # the longest's class; and how far h is fitted, in units of kT
_SATURATED = 18  # from this class on the width no longer changes the shape
_PLAIN_REACH = 1e7  # hartree


@dataclass(frozen=True)
class Profile:
    """The shapes of a gas. Class c has the half width `unit` RATIO^c."""

    unit: float
    thermal: bool

    @staticmethod
    def with_wings_that_end(kT: float) -> "Profile":
        """The default profile."""
        return Profile(kT, True)

    @staticmethod
    def lorentzian(width: float) -> "Profile":
        """Plain Lorentzians, among whose classes is this full width."""
        return Profile(width / 2 or 1.0, False)

    def width_class(self, width: Real | float) -> Real:
        """The fractional class of each full width."""
        width_class = (
            np.log(np.maximum(width, 1e-30) * (0.5 / self.unit)) * (1 / np.log(RATIO)).item()
        )
        return np.minimum(width_class, _SATURATED) if self.thermal else width_class

    def wing_share(self, width_class: Real, wider: Real) -> Real:
        """The share of a line that, with the `wider` class, has the same far wings."""
        share = np.exp((width_class - wider) * np.log(RATIO))
        if not self.thermal:
            return share
        return share * _evenly(wider, *_areas()) / _evenly(width_class, *_areas())

    def exponentials(self, classes: range) -> tuple[Real, Real, Real]:
        """The rates of the blue and of the red side, and the coefficients [class, term]."""
        longest = _LONGEST if self.thermal else int(self.width_class(2 * _PLAIN_REACH)) + 3
        rates, table = _table(classes, longest, self.thermal)
        blue, red = rates + self.thermal, rates + 2 * self.thermal
        return blue / self.unit, red / self.unit, table / self.unit


@inlined
def between_classes(width_class: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of the four classes around a fractional one, and their shares.

    They are exact for a far wing, which goes as the width, for a peak, which goes as its inverse,
    and for the area. Between those they err by 0.3% at most. They are continuous in the width.
    """
    first = math.floor(width_class) - 1
    y = math.exp((width_class - first) * math.log(RATIO))
    a, b, c, d = 1.0, RATIO, RATIO**2, RATIO**3
    return first, (
        (y - b) * (y - c) * (y - d) / y * (a / ((a - b) * (a - c) * (a - d))),
        (y - a) * (y - c) * (y - d) / y * (b / ((b - a) * (b - c) * (b - d))),
        (y - a) * (y - b) * (y - d) / y * (c / ((c - a) * (c - b) * (c - d))),
        (y - a) * (y - b) * (y - c) / y * (d / ((d - a) * (d - b) * (d - c))),
    )


@compiled
def _evenly(x: Real, nodes: Real, values: Real) -> Real:
    """`np.interp` on even nodes, where it needs no search."""
    found = np.empty(len(x))
    for i in range(len(x)):
        place = min(max((x[i] - nodes[0]) / (nodes[1] - nodes[0]), 0.0), len(nodes) - 1.000001)
        below = int(place)
        found[i] = values[below] + (place - below) * (values[below + 1] - values[below])
    return found


@cache
def _areas() -> tuple[Real, Real]:
    """Classes, and the share of a Lorentzian's area that is left when its wings end."""
    classes, t = np.arange(-40, _SATURATED + 0.1, 0.125), np.arange(-50, 5, 0.25)
    gamma, x = RATIO ** classes[:, None], np.exp(t)
    return classes, (2 * gamma * x * np.exp(-x) / (x * x + gamma**2)).sum(axis=1) * 0.25 / np.pi


@lru_cache(maxsize=256)
def _table(classes: range, longest: int, thermal: bool) -> tuple[Real, Real]:
    """The rates and the coefficients [class, term], at unit scale."""
    powers = np.arange(longest, min(classes.start, 0 if thermal else longest) - _SHORTEST - 1, -1)
    table = np.zeros((len(classes), len(powers)))
    for row, c in zip(table, classes, strict=True):
        fitted = _fit(c, longest, True) if thermal else _fit(0, longest - c, False) / RATIO**c
        row[: len(fitted)] = fitted
    return RATIO ** -powers.astype(float), table


@cache
def _fit(c: int, longest: int, thermal: bool) -> Real:
    """The coefficients of one class at unit scale, from the longest decay length down."""
    gamma, rates = RATIO**c, RATIO ** -np.arange(longest, min(c, 0) - _SHORTEST - 1.0, -1)
    reach = _REACH if thermal else RATIO ** (longest - 2)
    x = np.r_[0, np.geomspace(0.1 / rates[-1], reach, 5 * len(rates))]
    h = (2 / (1 + np.exp(-x)) if thermal else 1) / (x * x + gamma**2)
    terms = np.exp(-np.outer(x, rates)) / h[:, None]
    scale = terms.max(axis=0)
    coefficients = np.linalg.lstsq(terms / scale, np.ones(len(x)), rcond=1e-8)[0] / scale
    return coefficients / (coefficients @ (1 / (rates + thermal) + 1 / (rates + 2 * thermal)))
