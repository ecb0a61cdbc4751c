"""Solutions of u'' + (eps + 2/r) u = 0, which every channel obeys far along the field.

Here r = mu Z z, and eps is the energy over the channel's edge in units of mu Z^2 / 2.
"""

import numpy as np
from scipy.special import hankel1, loggamma

from magnetion.arrays import Array, Complex, Real

NEAREST = 4.0
"""The least r at which these functions are good to 1e-9."""

_TERMS = 36


def log_derivative(eps: Real, r: float) -> Complex:
    """u'/u of the outgoing wave where eps > 0, and of the decaying one elsewhere."""
    result = np.empty(eps.shape, complex)
    near = _near_threshold(eps, r)
    root = _root(eps[~near])
    result[~near] = (1 / root + _remainder(1 / root, 2 * r * root)) / r - root
    if near.any():
        value, slope = _threshold_series(eps[near], r)
        nu = np.maximum(-eps[near], 1e-30) ** -0.5
        turn = np.exp(-1j * np.pi * (nu % 2))
        result[near] = np.where(
            eps[near] > 0, slope / value, (turn * slope).real / (turn * value).real
        )
    return result


def outgoing_phase(eps: Real, r: float) -> Real:
    """The phase at r of the outgoing wave that tends to exp i[kr + ln(kr)/k], Eq. (133)."""
    k, near = np.sqrt(eps), _near_threshold(eps, r)
    phase = k * r + np.log(k * r) / k
    step = 0.25
    beyond = r * np.exp(np.arange(-36, 42, step))
    root = -1j * k[~near, None] * np.ones(len(beyond))
    excess = _remainder(1 / root, 2 * (r + beyond) * root).imag / (r + beyond)
    phase[~near] -= step * excess @ beyond
    # The series has the phase of the regular Coulomb function, which differs by a constant.
    regular = np.angle(1j * _threshold_series(eps[near], r)[0])
    phase[near] = regular - np.log(2) / k[near] - loggamma(1 - 1j / k[near]).imag
    return phase


def _near_threshold(eps: Real, r: float) -> Array:
    return np.abs(eps) * (18 + r**0.75) ** 2 < 1


def _root(eps: Real) -> Complex:
    """The decay constant, which is -ik for an outgoing wave."""
    return np.sqrt(np.abs(eps)) * np.where(eps > 0, -1j, 1)


def _remainder(nu: Complex, x: Complex) -> Complex:
    """x W'/W - nu + x/2 for Whittaker's W_{nu,1/2}(x), by the continued fraction in nu."""
    lengths = (2 * np.abs(nu) + 12 + 250 / np.abs(x)).astype(int).ravel()
    order = np.argsort(-lengths)
    nus, xs, tails = nu.ravel()[order], x.ravel()[order], np.zeros(len(order), complex)
    for j in range(lengths.max(initial=0), 0, -1):
        some = slice(np.searchsorted(-lengths[order], -j, side="right"))
        lower = nus[some] - j
        tails[some] = lower * (lower + 1) / (xs[some] - 2 * lower - tails[some])
    return tails[np.argsort(order)].reshape(nu.shape)


def _threshold_series(eps: Real, r: float) -> tuple[Array, Array]:
    """The outgoing wave and its slope as sums of r^(n/2) H_n(sqrt(8r)); Re is regular at 0."""
    hankel = hankel1(np.arange(_TERMS + 1), np.sqrt(8 * r))
    terms = np.zeros((_TERMS + 1, len(eps)))
    terms[1] = 1
    for m in range(2, _TERMS):
        terms[m + 1] = eps * r * (np.sqrt(r / 2) / m * terms[m - 2] - terms[m - 1] / 2)
    return hankel @ terms, np.sqrt(2 / r) * hankel[:-1] @ terms[1:]
