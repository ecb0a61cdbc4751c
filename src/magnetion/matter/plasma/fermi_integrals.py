"""The Fermi-Dirac integrals of half-integer order, scaled so that each tends to exp(eta).

    F_j(eta) = 1/Gamma(j + 2) int_0^inf x^(j + 1) dx/(4 cosh^2[(x - eta)/2]),   dF_j/d eta = F_(j-1)

This is the usual integral of x^j/(exp(x - eta) + 1), taken by parts so that it holds for j = -3/2
too. It is computed once on a grid, and interpolated to 1e-8.
"""

import functools

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import gamma

from magnetion.arrays import Real

ORDERS = np.arange(-1.5, 4)
_CLASSICAL = -40.0  # under this eta, every F_j is exp(eta)
_LARGEST = 1e6
_KNOTS, _NODES = 900, 200


def fermi_integrals(eta: Real) -> Real:
    """[eta, j]: F_j for each of `ORDERS`."""
    ratios = np.exp(_log_ratios()(np.arcsinh(np.maximum(eta, _CLASSICAL))))
    return np.logaddexp(0, eta)[:, None] * ratios


@functools.cache
def _log_ratios() -> CubicSpline:
    """ln(F_j/F_0) against arcsinh(eta); it is straight at both ends. F_0 is ln(1 + exp(eta))."""
    knots = np.linspace(np.arcsinh(_CLASSICAL), np.arcsinh(_LARGEST), _KNOTS)
    eta = np.sinh(knots)
    # In u = sqrt(x) the integrand is smooth and even, so equal steps converge exponentially.
    low, high = np.sqrt(np.maximum(eta - 40, 0)), np.sqrt(np.maximum(eta, 0) + 60)
    step = (high - low) / _NODES
    x = (low + step * (np.arange(_NODES)[:, None] + 0.5)) ** 2
    terms, integrals = step / (2 * np.cosh((x - eta) / 2) ** 2), []
    for j in ORDERS:
        integrals.append(terms.sum(axis=0) / gamma(j + 2))
        terms = terms * x
    return CubicSpline(knots, np.log(integrals / np.logaddexp(0, eta)).T)
