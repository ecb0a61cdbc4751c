"""Effective potentials of Landau functions and of the paper's channels, Eqs. (120)-(122).

Everything follows from 1/sqrt(x + zeta^2) = (2/sqrt pi) int exp(-t^2 x - t^2 zeta^2) dt. Between
Laguerre functions exp(-t^2 x) is a sum of positive terms, so nothing cancels at any s or zeta.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import gammaln

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.coefficients import Coefficients

_STEP = 0.16  # of the trapezoid rule in ln t, whose error is exp(-pi^2 / 2 step)


def landau_potential(n_prime: int, n: int, s: Integers, zeta: Array) -> Array:
    """v_{n',n;s}(zeta) as [s, zeta]; a complex zeta needs an argument well under pi/4."""
    t, kernel = _rule(zeta, int(s.max()) + n + n_prime, int(np.abs(s).min()))
    return _gaussian_elements(n_prime, n, s, t * t) @ kernel


def channel_potentials(
    levels: Callable[[int], Coefficients], channels: Mapping[int, range], zeta: Array
) -> Array:
    """The channel sums of Eq. (121) as [zeta, channel, channel].

    `levels` gives the coefficients of each n_minus, and `channels` maps each to its n_plus.
    """
    columns, stride = sampled_columns(levels, channels)
    ends = np.cumsum([len(n_plus) for n_plus in channels.values()])
    place = {n: slice(end - len(channels[n]), end) for n, end in zip(channels, ends, strict=True)}
    result = np.zeros((len(zeta), ends[-1], ends[-1]), dtype=np.result_type(zeta, float))
    for n, (own, C) in columns.items():
        for m, (other, D) in columns.items():
            s, rows, theirs = np.intersect1d(own, other, assume_unique=True, return_indices=True)
            if m > n or not len(s):
                continue
            v = stride * landau_potential(n, m, s, zeta)
            left, right = C[rows], D[theirs]
            block = (left.T * v.T[:, None, :]).reshape(-1, len(s)) @ right
            block = block.reshape(len(zeta), left.shape[1], right.shape[1])
            result[:, place[n], place[m]] = block
            result[:, place[m], place[n]] = block.transpose(0, 2, 1)
    return result


def adiabatic_potentials(level: Coefficients, n_minus: int, n_plus: range, zeta: Array) -> Array:
    """The diagonal of `channel_potentials`, as [n_plus, zeta]."""
    stride = level.stride(n_plus)
    k, C = level.sampled(n_plus, stride)
    return stride * (C * C).T @ landau_potential(n_minus, n_minus, k - n_minus, zeta)


def sampled_columns(
    levels: Callable[[int], Coefficients], channels: Mapping[int, range], every: bool = False
) -> tuple[dict[int, tuple[Integers, Real]], int]:
    """For each Landau level its blocks s and C[s, n_plus], and the stride that all of them share.

    Each block stands for `stride` of them, unless `every` block is asked for.
    """
    stride = 1 if every else min(levels(n).stride(n_plus) for n, n_plus in channels.items())
    found = {n: levels(n).sampled(n_plus, stride, n) for n, n_plus in channels.items()}
    return {n: (k - n, C) for n, (k, C) in found.items()}, stride


def _rule(zeta: Array, largest_k: int, smallest_s: int) -> tuple[Real, Array]:
    """Nodes t, and weights times exp(-t^2 zeta^2) as [t, zeta]."""
    size = np.abs(zeta)
    step = _STEP * (1 - 4 / np.pi * np.angle(zeta * zeta).max(initial=0) / 2)
    low = 1e-5 / np.hypot(size.max(), np.sqrt(abs(largest_k) + 1))
    high = min(12 / max(size.min(), 1e-16), 10 ** (16 / (2 * smallest_s + 1)) * (1 + largest_k**2))
    t = np.exp(np.arange(np.log(low), np.log(high) + step, step))
    weights = 2 / np.sqrt(np.pi) * step * t
    weights[0] /= -np.expm1(-step)  # the integrand is constant below the first node
    return t, weights[:, None] * np.exp(-(np.multiply.outer(t, zeta) ** 2))


def _gaussian_elements(n_prime: int, n: int, s: Integers, tau: Real) -> Real:
    """int I_{n'+s,n'} I_{n+s,n} exp(-tau x) dx as [s, tau]; zero where either does not exist."""
    m, result = np.abs(s), np.zeros((len(s), len(tau)))
    a, b = n_prime + np.minimum(s, 0), n + np.minimum(s, 0)
    log_ratio, log_sum = -np.log1p(1 / tau), np.log1p(tau)
    for j in range(min(n_prime, n) + 1):
        has = np.flatnonzero(np.minimum(a, b) >= j)
        weight = (_log_weight(a[has], m[has], j) + _log_weight(b[has], m[has], j)) / 2
        exponent = np.outer(a[has] + b[has] - 2 * j, log_ratio)
        exponent -= np.outer(m[has] + 2 * j + 1, log_sum)
        result[has] += np.exp(weight[:, None] + exponent)
    return result


def _log_weight(n: Integers, m: Integers, j: int) -> Real:
    """ln[binom(n, j) binom(n + m, n - j)], with no difference of huge logarithms."""
    i = np.arange(1, n.max(initial=0) - j + 1)
    rising = np.where(i <= (n - j)[:, None], np.log(m[:, None] + j + i), 0).sum(axis=1)
    return rising + gammaln(n + 1) - gammaln(j + 1) - 2 * gammaln(n - j + 1)
