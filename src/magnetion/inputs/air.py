"""Wavelengths in air, as optical spectra are calibrated.

The index is that of standard air, dry at 15 C and 101325 Pa (Ciddor 1996, Appl. Opt. 35, 1566):

    n - 1 = 0.05792105 / (238.0185 - s^2) + 0.00167917 / (57.362 - s^2),

with s the vacuum wave number in 1/micron. Air is opaque under 2000 angstroms, and by the usual
convention shorter wavelengths stay those of the vacuum. All lengths here are in angstroms.
"""

import numpy as np

from magnetion.arrays import Real

SHORTEST = 2000.0


def to_air(vacuum: Real) -> Real:
    """Wavelengths in air, from those in vacuum."""
    return vacuum / _index(vacuum)


def to_vacuum(air: Real) -> Real:
    """Wavelengths in vacuum, from those in air. Two iterations reach 1e-11."""
    return air * _index(air * _index(air * _index(air)))


def _index(vacuum: Real) -> Real:
    squared = (1e4 / np.maximum(vacuum, SHORTEST)) ** 2
    index = 1 + 0.05792105 / (238.0185 - squared) + 0.00167917 / (57.362 - squared)
    return np.where(vacuum < SHORTEST, 1.0, index)
