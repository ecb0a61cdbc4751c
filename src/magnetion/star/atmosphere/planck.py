"""Black-body light, per eV of photon energy."""

import numpy as np
from scipy import constants

from magnetion.arrays import Real
from magnetion.constants import EV_ERG, HARTREE_EV, HARTREE_K

EV_PER_K = HARTREE_EV / HARTREE_K
STEFAN = constants.sigma * 1e3  # erg/s/cm^2/K^4


def planck(kelvin: Real | float, ev: Real) -> Real:
    """[layer, energy]: the intensity B, in erg/s/cm^2/eV/sr."""
    u = _ratio(kelvin, ev)
    return 2 * saturated(ev) * np.exp(-u) / -np.expm1(-u)


def saturated(ev: Real) -> Real:
    """The intensity of one mode that has one photon in each state."""
    return EV_ERG**4 / ((constants.h * 1e7) ** 3 * (constants.c * 1e2) ** 2) * ev**3


def planck_slope(kelvin: Real, ev: Real) -> Real:
    """dB/d ln T."""
    u = _ratio(kelvin, ev)
    return planck(kelvin, ev) * u / -np.expm1(-u)


def _ratio(kelvin: Real | float, ev: Real) -> Real:
    return np.minimum(ev / (EV_PER_K * np.asarray(kelvin)[..., None]), 200)
