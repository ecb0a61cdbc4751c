"""The field of a dipole in curved space, and the temperatures that it makes.

At the magnetic colatitude c, in units of the field at the pole, and with u = 2GM/(R c^2):

    B_r = cos c,      B_c = (h/2f) sin c
    f = -3 [ln(1 - u) + u + u^2/2]/u^3,      h = sqrt(1 - u) [3/(1 - u) - 2f]
"""

import numpy as np
from scipy.special import hyp2f1

from magnetion.arrays import Real


def curvature_factors(u: Real | float) -> tuple[Real, Real]:
    """f and h, which are 1 in flat space. As a hypergeometric function, f loses no digits there."""
    f = hyp2f1(1, 3, 4, u)
    return f, np.sqrt(1 - u) * (3 / (1 - u) - 2 * f)


def equator_share(u: float) -> float:
    """h/2f: the field at the equator, over that at the pole."""
    f, h = curvature_factors(u)
    return float(h / (2 * f))


def field(u: float, colatitude: Real) -> tuple[Real, Real]:
    """Its strength over the pole's, and its angle from the outward normal, from 0 to pi."""
    radial, along = np.cos(colatitude), equator_share(u) * np.sin(colatitude)
    return np.hypot(radial, along), np.arctan2(along, radial)


def temperature(u: float, pole: float, equator: float, colatitude: Real) -> Real:
    """Heat flows along the field. With i its inclination (Greenstein & Hartke 1983, (14)):

    T_eff^4 = T_pole^4 cos^2 i + T_equator^4 sin^2 i
    """
    inclination = field(u, colatitude)[1]
    return (pole**4 * np.cos(inclination) ** 2 + equator**4 * np.sin(inclination) ** 2) ** 0.25
