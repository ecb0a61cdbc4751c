"""The Coulomb logarithm of free-free absorption in a magnetic field, in the Born approximation.

Potekhin & Chabrier 2003, ApJ 585, 955, Eq. (44). With u = w/kT and b = w_ce/kT,

    Lambda = (3/4) exp(u/2) sum_n int_0^inf (y/zeta) A_n/[(y + theta + zeta) sinh(b/2)]^|n| dy
    A_n    = x K1(x)/(y + b/4) for alpha = 0,     (y + theta + |n| zeta) K0(x)/zeta^2 otherwise
    zeta   = sqrt(1 + 2 theta y + y^2),   theta = coth(b/2),   x = d sqrt(1/4 + y/b),  d = |u - n b|

The integer n is the change of the electron's Landau number. With its exponential factor taken out,
each term is a smooth function of ln d, which is tabulated and interpolated. The Bessel functions
depend on d and y/b alone, so one matrix of them serves every field and temperature.

A weak field has thousands of terms. Far above the cyclotron energy they add up to the logarithm
without a field, exp(u/2) K0(u/2). Under it the high ones change slowly with n, and are sampled.
"""

import math
from functools import cache

import numpy as np
from scipy.special import k0e, k1e

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled

_LOG_D = np.arange(-20, 17, 0.3)
_STEP = 0.5  # of the trapezoid rule in ln(y/b), whose error is then under 1e-7
_RATIO = np.exp(np.arange(-28, 48, _STEP))  # y/b
_REACH = 16  # terms that are smaller by exp(-_REACH) are left out
_FREE = 14, 20  # between these harmonics, Lambda turns into that without a field
_THINNED = 0.2  # the gap to the next |n| that is summed, over the distance from the last of those


def coulomb_logarithm(
    u: Real, b: Real | float, width: Real | float = 0.0, lowest: Real | float = 1.0
) -> Real:
    """[2, layer, w]: Lambda along the field (alpha = 0) and across it, for u[layer, w], b[layer].

    Across the field it diverges logarithmically at each harmonic u = n b. The half `width` of the
    first harmonic, over kT, rounds these peaks off: d^2 becomes (u - n b)^2 + (n width)^2. The term
    n = 0 is multiplied by `lowest`, which has the shape of the result.
    """
    shape, b = u.shape, np.reshape(b, (-1, 1))
    u, width = u.reshape(len(b), -1), np.ravel(width) + 0 * b[:, 0]
    highest = np.minimum(u.max(axis=1) / b[:, 0], _FREE[1]) + _REACH / b[:, 0]
    total, size, before = np.zeros((2, *u.shape)), 0, 1
    while len(layers := np.flatnonzero(highest > size)):
        after = max(int(_THINNED * (size - _FREE[1])), 1)
        terms = _log_terms(b[layers], size) + math.log((before + after) / 2)
        _add_terms(total, terms, size, layers, u, b[:, 0], width)
        if not size:
            total *= np.reshape(lowest, (2, *u.shape)) if np.ndim(lowest) else lowest
        size, before = size + after, after
    far = u > _FREE[0] * b
    free = np.sin(np.pi / 2 * np.interp((u / b)[far], _FREE, (0, 1))) ** 2
    total[:, far] += free * (k0e(u[far] / 2) - total[:, far])
    return total.reshape(2, *shape)


@compiled
def _add_terms(
    total: Real, logs: Real, size: int, layers: Integers, u: Real, b: Real, width: Real
) -> None:
    """Add those of n = +size and -size in some layers, from cubics through their `_log_terms`."""
    for row, layer in enumerate(layers):
        for n in range(-size, size + 1, max(2 * size, 1)):
            for i in range(u.shape[1]):
                # The Boltzmann factor of an electron that absorbs on its way down, or lacks energy.
                detuning = u[layer, i] - n * b[layer]
                boltzmann = min(detuning, 0.0) + min(n, 0) * b[layer]
                if boltzmann < -_REACH or u[layer, i] > _FREE[1] * b[layer]:
                    continue
                log_d = math.log(detuning**2 + (n * width[layer]) ** 2 + 1e-300) / 2
                place = max(log_d - _LOG_D[0], 0.0) / (_LOG_D[1] - _LOG_D[0])
                k = min(max(int(place), 1), len(_LOG_D) - 3)
                x = place - k
                for alpha in range(2):
                    y = logs[alpha, row]
                    ends = (x - 2) * y[k - 1] - (x + 1) * y[k + 2]
                    inner = (x - 1) * y[k] - x * y[k + 1]
                    value = ((x + 1) * (x - 2) * inner - x * (x - 1) * ends / 3) / 2
                    total[alpha, layer, i] += math.exp(value + boltzmann)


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
