"""The polarization of the vacuum by the field.

The vacuum adds diag(a, a, a + q) to the dielectric tensor and diag(a, a, a + m) to the inverse
permeability, with z along the field. The fits are those of Potekhin, Lai, Chabrier & Ho 2004,
astro-ph/0405383, Eqs. (A7) to (A9), and are good to 1.1%, 2.3% and 4.2%. They hold for photons well
under the electron's rest energy.
"""

import math
from typing import NamedTuple

from magnetion.constants import FINE_STRUCTURE


class Vacuum(NamedTuple):
    """The three coefficients."""

    a: float
    q: float
    m: float


def vacuum(g: float) -> Vacuum:
    """The coefficients in a field of g atomic units."""
    b, unit = g * FINE_STRUCTURE**2, FINE_STRUCTURE / math.pi  # b = B/4.414e13 G
    return Vacuum(
        a=-2 / 9 * unit * math.log1p(b * b / 5 * (1 + 0.25487 * b**0.75) / (1 + 0.75 * b**1.25)),
        q=7 / 45 * unit * b * b * (1 + 1.2 * b) / (1 + 1.33 * b + 0.56 * b * b),
        m=-unit / 3 * b * b / (3.75 + 2.7 * b**1.25 + b * b),
    )
