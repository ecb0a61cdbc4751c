"""The Coulomb logarithm of free-free absorption in a magnetic field, in the Born approximation.

Potekhin & Chabrier 2003, ApJ 585, 955, Eq. (44). With u = w/kT and b = w_ce/kT,

    Lambda = (3/4) exp(u/2) sum_n int_0^inf (y/zeta) A_n/[(y + theta + zeta) sinh(b/2)]^|n| dy
    A_n    = x K1(x)/(y + b/4) for alpha = 0,     (y + theta + |n| zeta) K0(x)/zeta^2 otherwise
    zeta   = sqrt(1 + 2 theta y + y^2),   theta = coth(b/2),   x = d sqrt(1/4 + y/b),  d = |u - n b|

The integer n is the change of the electron's Landau number. With its exponential factor taken out,
each term is a smooth function of ln d, which is tabulated and interpolated. The Bessel functions
depend on d and y/b alone, so one matrix of them serves every field and temperature.
"""

import math
from functools import cache

import numpy as np
from scipy.special import k0e, k1e

from magnetion.arrays import Real
from magnetion.matter.plasma.splines import EvenKnots

_LOG_D = np.arange(-20, 17, 0.4)
_SPLINES = EvenKnots(_LOG_D)
_STEP = 0.5  # of the trapezoid rule in ln(y/b), whose error is then under 1e-7
_RATIO = np.exp(np.arange(-28, 48, _STEP))  # y/b
_REACH = 16  # terms that are smaller by exp(-_REACH) are left out


def coulomb_logarithm(u: Real, b: Real | float, width: Real | float = 0.0) -> Real:
    """[2, layer, w]: Lambda along the field (alpha = 0) and across it, for u[layer, w], b[layer].

    Across the field it diverges logarithmically at each harmonic u = n b. The half `width` of the
    first Landau level, over kT, rounds these peaks off: d^2 becomes (u - n b)^2 + (n width)^2.
    """
    shape, b = u.shape, np.reshape(b, (-1, 1))
    u, width = u.reshape(len(b), -1), np.reshape(width, (-1, 1)) + 0 * b
    total = np.zeros((2, *u.shape))
    for size in range(math.floor(((u + _REACH) / b).max()) + 1):
        layers = np.flatnonzero(u.max(axis=1) > size * b[:, 0] - _REACH)
        terms = _log_terms(b[layers], size)
        for n in {size, -size}:
            # The Boltzmann factor of an electron that absorbs on its way down, or lacks energy.
            detuning = u[layers] - n * b[layers]
            boltzmann = np.minimum(detuning, 0) + min(n, 0) * b[layers]
            if (near := boltzmann.max(axis=0) > -_REACH).any():
                d = np.hypot(detuning[:, near], n * width[layers])
                logs = _SPLINES.interpolate(terms, np.log(np.maximum(d, math.exp(_LOG_D[0]))))
                total[:, layers[:, None], near] += np.exp(logs + boltzmann[:, near])
    return total.reshape(2, *shape)


@cache
def _bessel() -> tuple[Real, Real]:
    """[d, y/b]: x K1(x) and K0(x), times exp(d/2)."""
    d, root = np.exp(_LOG_D)[:, None], np.sqrt(0.25 + _RATIO)
    x, decay = d * root, np.exp(-np.minimum(d * _RATIO / (root + 0.5), 300))
    return x * k1e(x) * decay, k0e(x) * decay


def _log_terms(b: Real, n: int) -> Real:
    """[2, layer, d]: the logarithm of the two terms of one |n|, without Boltzmann factors."""
    y, theta = b * _RATIO, 1 / np.tanh(b / 2)
    zeta = np.sqrt(1 + 2 * theta * y + y * y)
    log_base = np.log((y + theta + zeta) * -np.expm1(-b) / 2)
    common = 0.75 * _STEP * y * y / zeta * np.exp(-np.minimum(n * log_base, 300))
    along, across = _bessel()
    return np.log(
        [common / (y + b / 4) @ along.T, common * (y + theta + n * zeta) / zeta**2 @ across.T]
    )
