"""Transverse wave functions of one charge, and of the nucleus and electron together.

A point of the plane across the field is the complex number (x + iy)/a_m.
"""

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.landau import laguerre_functions


def laguerre_function(n_prime: int, n: int, x: Real) -> Real:
    """I_{n',n}(x) of Eq. (25)."""
    return laguerre_functions(n_prime - n, min(n_prime, n) + 1, x)[-1]


def landau_function(charge: int, n: int, n_tilde: int, point: Complex) -> Complex:
    """F_{n,n_tilde} of Eq. (29), times a_m."""
    radial = laguerre_function(n_tilde, n, abs(charge) * np.abs(point) ** 2 / 2)
    phase = np.exp(1j * np.sign(charge) * (n_tilde - n) * np.angle(point))
    return np.sqrt(abs(charge) / (2 * np.pi)) * radial * phase


def two_particle_function(
    Z: int, N: int, n_minus: int, n_plus: int, N_tilde: int, nucleus: Complex, electron: Complex
) -> Complex:
    """Psi of Eq. (102), times a_m^2. The phase is the adjoint of Eq. (53), not as in Eq. (91)."""
    total, relative = N + n_minus, electron - nucleus
    ks, C = Coefficients.of_ion(Z, total).window(range(n_plus, n_plus + 1))
    result = np.zeros(relative.shape, complex)
    for k, weight in zip(map(int, ks), C[:, 0], strict=True):
        collective = landau_function(Z - 1, total - k, N_tilde, nucleus)
        result += weight * collective * landau_function(-1, n_minus, k, relative)
    return result * np.exp(-0.5j * (nucleus.conjugate() * electron).imag)
