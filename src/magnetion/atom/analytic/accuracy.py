"""How far the formulas lie from the adiabatic model, in the ion's own units.

The small parameter is not 1/gamma_star but the transverse size over a*. The forms below are the
next order in it, and their constants are set to enclose the measured errors;
benchmarks/comparison/formula_errors.py repeats the measurement.
"""

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.analytic.levels import at_origin

BINDING_LIMIT = 0.1
"""A binding energy whose estimated relative error is larger gets a warning."""
STRENGTH_LIMIT = 0.3
"""The relative error of oscillator strengths and cross sections past which the model warns."""


def binding_error(nu: Integers, nu_star: Real, size: Real) -> Real:
    """An upper estimate. It stops at the binding itself, where no digit is left."""
    even = nu % 2 == 0
    error = (2 * nu_star - nu - 1) / nu_star**3 * size / (1 + size / 2)
    weight = np.maximum(3.2, 8.5 + np.log(size[even]))
    error[even] = at_origin(nu_star[even]) ** 2 * size[even] * weight
    return np.minimum(error, nu_star**-2)


def step_error(gamma_star: float, Z: int, size: Real, eps: Real | float = 0.0) -> Real:
    """What the formulas leave out of a transition, as an error in its step dJ.

    The two channels' potentials also differ outside the orbit. That does not fall off with
    N - n_plus as dJ does, and a fast final wave, of energy `eps`, feels it more.
    """
    return (6.5 + np.sqrt(eps)) / (Z * gamma_star * size)
