"""Orthonormal functions r^p exp(-r^2/4b^2) R(r^2), with R rational, on the half line.

One family serves along and across the field. A pole of R at r = +-i r_j resolves the scale r_j,
so a handful of poles cover a cusp or a Rydberg series that would need hundreds of polynomials.
With no poles and b = a_m the functions are the Landau functions.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit

from magnetion.arrays import Array, Integers, Real


def lattice(
    inner: float, knee: float, outer: float, step: float, least: float = 0.0
) -> tuple[Real, Real]:
    """Points and weights of a trapezoid rule on (0, outer).

    The points are geometric from `inner` to `knee` and evenly spaced beyond it. Under `inner`
    they fall away double-exponentially. Those under `least` may be left out.
    """
    start = np.log(inner / knee) - 2
    y = np.arange(least / knee if least > 40 * knee else start - 3.4, outer / knee + step, step)
    squeeze = np.exp(start - y)
    return knee * np.logaddexp(0, y - squeeze), knee * step * expit(y - squeeze) * (1 + squeeze)


@dataclass(frozen=True, eq=False)
class Rational:
    """A set of such functions, stored as the recurrence that made it orthonormal."""

    power: int
    width: float
    poles: Real  # np.inf raises the degree of the numerator
    log_norm: float
    recurrence: Real

    def __call__(self, r: Array) -> Array:
        """The functions as [function, r], at r >= 0 or continued to an argument under pi/4."""
        values = np.empty((len(self.poles) + 1, len(r)), dtype=np.result_type(r, float))
        values[0] = np.exp(_log_envelope(self.power, self.width, r) - self.log_norm)
        factors, _ = _factors(self.poles, self.width, r)
        for j, row in enumerate(self.recurrence):
            values[j + 1] = (factors[j] * values[j] - row[: j + 1] @ values[: j + 1]) / row[j + 1]
        return values


def orthonormalise(
    power: int, width: float, degree: int, poles: Real, r: Real, weights: Real
) -> tuple[Rational, Real, Real]:
    """Build 1 + degree + len(poles) functions by rational Arnoldi iteration.

    Also returns the functions and the envelope times dR/dr at the points, both multiplied by
    sqrt(weights). The first 1 + degree have the signs of Laguerre polynomials.
    """
    poles = np.concatenate([np.full(degree, np.inf), np.sort(poles)[::-1]])
    size, points = len(poles) + 1, len(r)
    exponent = _log_envelope(power, width, r)
    first = np.exp(exponent - exponent.max()) * np.sqrt(weights)
    norm = np.sqrt(first @ first)
    both = np.zeros((size, 2 * points))
    values, slopes = both[:, :points], both[:, points:]
    values[0] = first / norm
    recurrence = np.zeros((size - 1, size))
    factors, factor_slopes = _factors(poles, width, r)
    for j in range(size - 1):
        values[j + 1] = factors[j] * values[j]
        slopes[j + 1] = factors[j] * slopes[j] + factor_slopes[j] * values[j]
        for _ in range(2):
            overlap = values[: j + 1] @ values[j + 1]
            both[j + 1] -= overlap @ both[: j + 1]
            recurrence[j, : j + 1] += overlap
        recurrence[j, j + 1] = np.sqrt(values[j + 1] @ values[j + 1])
        both[j + 1] /= recurrence[j, j + 1]
    log_norm = float(exponent.max() + np.log(norm))
    return Rational(power, width, poles, log_norm, recurrence), values, slopes


def lattice_step(degree: int, poles: Real) -> float:
    """A step at which `lattice` integrates products of such functions to near round-off."""
    logs = np.log(poles[np.isfinite(poles)])
    per_e_fold = (1 / np.cosh(logs[:, None] - logs)).sum(axis=0).max(initial=0) / np.pi
    return float(1 / (4 + 0.6 * np.sqrt(degree) + 2.2 * per_e_fold))


def common_lattice(*sets: Rational) -> tuple[Real, Real]:
    """Points and weights for integrating a product of functions from different sets."""
    degree = max(int(np.isinf(each.poles).sum()) for each in sets)
    inner = min(each.poles.min(initial=each.width / 4) for each in sets)
    width = min(each.width for each in sets)
    outer = min(
        each.width * (np.sqrt(2 * each.power + 1) + 11 + 2 * np.sqrt(degree)) for each in sets
    )
    return lattice(inner, width, outer, min(lattice_step(degree, each.poles) for each in sets))


def finest_directions(functions: Rational, values: Real, r: Real, weights: Real) -> Real:
    """What a coarser set would lack, as orthonormal columns over the rows of `values`.

    The coarser set has one degree less, and loses every sixth pole from the innermost on.
    """
    poles = functions.poles[np.isfinite(functions.poles)]
    degree = len(functions.poles) - len(poles)
    if not len(poles):
        return values @ (functions(r)[-1:] * np.sqrt(weights)).T
    kept = np.delete(poles[::-1], np.s_[::6])
    coarse = orthonormalise(functions.power, functions.width, max(degree - 1, 0), kept, r, weights)
    return np.linalg.qr(values @ coarse[1].T, mode="complete")[0][:, len(coarse[1]) :]


def by_stiffness(derivatives: Real) -> Real:
    """The rotation that diagonalises derivatives @ derivatives.T, softest row first.

    Kinetic energies span sixteen decades here. Once each function has an energy of its own,
    round-off in the stiff ones no longer reaches the soft ones.
    """
    triangle = np.linalg.qr(derivatives.T, mode="r")
    return np.linalg.svd(triangle)[2][::-1]


@cache
def symmetric_pairs(size: int) -> tuple[Integers, Integers, Integers]:
    """The rows and columns of an upper triangle, and each entry's place in that list."""
    i, j = np.triu_indices(size)
    place = np.empty((size, size), dtype=int)
    place[i, j] = place[j, i] = np.arange(len(i))
    return i, j, place


def _log_envelope(power: int, width: float, r: Array) -> Array:
    peak = width * np.sqrt(2 * power + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = power * (np.log1p((r - peak) / peak) if power > 1000 else np.log(r / peak))
    rise = rise if power else 0.0
    return rise - (r - peak) * (r + peak) / (4 * width**2)


def _factors(poles: Real, width: float, r: Array) -> tuple[Array, Array]:
    """What each step multiplies by, and its derivative."""
    finite = np.isfinite(poles)[:, None]
    squares = np.where(finite, poles[:, None] ** 2, 1.0)
    lorentzian = squares / (squares + r * r)
    return (
        np.where(finite, lorentzian, -((r / width) ** 2)),
        -2 * r * np.where(finite, lorentzian**2 / squares, width**-2),
    )
