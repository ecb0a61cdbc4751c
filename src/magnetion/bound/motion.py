"""The nucleus's transverse energy w_plus n_plus, which alone couples the blocks s.

With b the ladder operator of the ion's motion and t the electron's guiding-centre one, it is
(g/m) |sqrt(Z-1) b + t|^2, and block s of N has N - s quanta of b.
"""

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.system import System


def amplitude(system: System, N: Integers | float, s: Array) -> Real:
    """The element of sqrt(Z-1) b that leaves block s. Zero past s = N."""
    return np.sqrt((system.Z - 1) * np.maximum(N - s, 0))


def landau_offset(system: System, N: Integers | float, s: Array) -> Real:
    """The energy of block s's lowest Landau level over that of the lowest edge."""
    return system.g * (np.maximum(-s, 0) - np.maximum(-N, 0))


def shift(system: System, N: Integers | float, s: Array) -> Real:
    """The constant in H(s, s), counted from the lowest edge of N."""
    quanta = amplitude(system, N, s) ** 2 + np.maximum(s, 0) if system.moving else 0
    return landau_offset(system, N, s) + system.g / system.mass * quanta


def coupling(system: System, N: Integers | float, s: Array) -> Real:
    """The factor of t in H(s - 1, s)."""
    return system.g / system.mass * amplitude(system, N, s - 1)


def runs(s: Integers) -> list[slice]:
    """The stretches of consecutive values in a rising list of blocks."""
    breaks = [0, *(np.flatnonzero(np.diff(s) > 1) + 1), len(s)]
    return [slice(int(a), int(b)) for a, b in zip(breaks, breaks[1:], strict=False)]
