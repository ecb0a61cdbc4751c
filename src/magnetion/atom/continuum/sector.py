"""One step of the coupled equations (116) along z, for many energies at once.

On a sector, x runs from -1 to 1 and the equations read chi'' = (u + delta(x)) chi - s(x), in the
basis that makes the mean potential u diagonal. The sines and exponentials of u are exact, so a
sector may be many wavelengths or decay lengths long. The ripple delta enters to first order, with
the leading term of the second. The step is real and symmetric, so it conserves flux.
"""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.polynomial import legendre
from numpy.polynomial.polynomial import polyvander
from scipy.special import expit, roots_legendre

from magnetion.arrays import Array, Complex, Integers, Real

POINTS, _WEIGHTS = roots_legendre(16)
"""Where a sector samples its potential and its source."""

_POLYNOMIALS = legendre.legvander(POINTS, len(POINTS) - 1)
_TO_LEGENDRE = (np.arange(len(POINTS))[:, None] + 0.5) * _POLYNOMIALS.T * _WEIGHTS
MOMENTS = _TO_LEGENDRE[:6]
"""From samples to the Legendre coefficients that are kept of the potential."""

_UNIT = np.eye(len(POINTS))
_TWICE_DERIVED = np.vstack([legendre.legder(_UNIT, 2), np.zeros((2, len(POINTS)))]).T
_TWICE_INTEGRATED = legendre.legint(_UNIT, 2)[:-2].T
_ENDS = legendre.legval([-1, 1], _UNIT)
_END_SLOPES = legendre.legval([-1, 1], legendre.legder(_UNIT))
_SLOW = 16.0  # under this |u| a particular solution is a series in u, and over it in 1/u
_SLOW_TERMS, _FAST_TERMS = 13, len(POINTS) // 2
_SERIES = np.array(
    [-np.linalg.matrix_power(_TWICE_INTEGRATED, k + 1) for k in range(_SLOW_TERMS)]
    + [np.linalg.matrix_power(_TWICE_DERIVED, k) for k in range(_FAST_TERMS)]
)
_ELEMENTS_AT_ONCE = 60_000


@dataclass(frozen=True)
class Front:
    """At some z the regular solutions obey chi' = Y chi + y, with one column of y per source."""

    energies: Real
    Y: Real
    y: Real

    def pick(self, which: Integers | slice) -> "Front":
        """Some of the energies."""
        return Front(self.energies[which], self.Y[which], self.y[which])

    @staticmethod
    def join(parts: list["Front"]) -> "Front":
        """All the energies of several fronts at one z."""
        if len(parts) == 1:
            return parts[0]
        return Front(
            np.concatenate([each.energies for each in parts]),
            np.concatenate([each.Y for each in parts]),
            np.concatenate([each.y for each in parts]),
        )


class Sector:
    """What a step needs that does not depend on energy."""

    def __init__(
        self, mu: float, width: float, thresholds: Real, moments: Real, source: Real | None
    ) -> None:
        """`moments` are those of the potential, and `source` is [channel, column, point]."""
        self._half, self._unit = width / 2, mu * width**2 / 2
        self._levels, self._basis = np.linalg.eigh(moments[0] + np.diag(thresholds))
        self._ripple = self._unit * self._basis.T @ moments @ self._basis
        self._ripple[0] = 0
        self._source = None
        if source is not None:
            self._source = self._unit * np.tensordot(self._basis.T, source, 1) @ _TO_LEGENDRE.T

    def advance(self, front: Front) -> Front:
        """The front at the far end."""
        count = max(1, _ELEMENTS_AT_ONCE // len(self._levels) ** 2)
        starts = range(0, len(front.energies), count)
        return Front.join([self.cross(front.pick(slice(i, i + count)))[0] for i in starts])

    def cross(self, front: Front) -> tuple[Front, Real]:
        """The front at the far end, and the matrices that carry a free solution back from it."""
        basis, half, n = self._basis, self._half, len(self._levels)
        u = self._unit * (self._levels - front.energies[:, None])
        values, slopes = _boundary_data(u, self._ripple)
        Y, y = half * basis.T @ front.Y @ basis, half * basis.T @ front.y
        near = values[:, :n] - values[:, n:]
        matrix = np.concatenate(
            [slopes[:, n:] - slopes[:, :n] - Y @ near, values[:, :n] + values[:, n:]], axis=1
        )
        sides = np.zeros((len(u), 2 * n, n + y.shape[2]))
        sides[:, n:, :n] = np.eye(n)
        sides[:, :n, n:] = y
        if self._source is not None:
            forced = _particular(u, self._ripple, self._source)
            ends, end_slopes = forced @ _ENDS, forced @ _END_SLOPES
            sides[:, :n, n:] += Y @ ends[..., 0] - end_slopes[..., 0]
            sides[:, n:, n:] = -ends[..., 1]
        amplitudes = np.linalg.solve(matrix, sides)
        far = (slopes[:, :n] + slopes[:, n:]) @ amplitudes
        if self._source is not None:
            far[:, :, n:] += end_slopes[..., 1]
        far = basis @ far / half
        back = basis @ near[:1] @ amplitudes[:1, :, :n] @ basis.T
        return Front(front.energies, far[:, :, :n] @ basis.T, far[:, :, n:]), back[0]


def _boundary_data(u: Real, ripple: Real) -> tuple[Real, Real]:
    """Values and slopes at x = 1 of the even, then the odd, parts of 2n independent solutions.

    Each free solution is corrected along the boundary data at right angles to its own, a choice
    under which no sector is ever resonant.
    """
    even, odd = (each[..., 0] for each in _free(u, np.ones(1)))
    stiffness = np.tile((u * u + 9) ** 0.25, 2)
    value, slope = np.concatenate([even, odd], axis=1), np.concatenate([u * odd, even], axis=1)
    norm = np.sqrt(stiffness * value**2 + slope**2 / stiffness)
    second_order = -(ripple[1] * _response(u)[:, None, :]) @ ripple[1]
    mixing = _means(u, [second_order, *ripple[1:]]) / (norm[:, :, None] * norm[:, None, :])
    value, slope = value / norm, slope / norm
    values = -(slope / stiffness)[:, :, None] * mixing
    slopes = (value * stiffness)[:, :, None] * mixing
    np.einsum("eii->ei", values)[...] += value
    np.einsum("eii->ei", slopes)[...] += slope
    return values, slopes


def _free(u: Real, x: Real) -> tuple[Real, Real]:
    """cosh(l x) and sinh(l x)/l with l^2 = u, times exp(-l) where l is real: [..., x >= 0]."""
    rate, closed = np.sqrt(np.abs(u)) + 1e-150, u > 0
    even, odd = np.empty((2, *u.shape, len(x)))
    angle = np.multiply.outer(rate[~closed], x)
    even[~closed], odd[~closed] = np.cos(angle), np.sin(angle)
    rising = np.exp(np.multiply.outer(rate[closed], x - 1))
    odd[closed] = half_gap = -rising * np.expm1(np.multiply.outer(rate[closed], -2 * x)) / 2
    even[closed] = rising - half_gap
    return even, odd / rate[..., None]


def _response(u: Real) -> Real:
    """The mean of x w, where -w'' + u w = x under the boundary conditions of the correction."""
    u = np.where(np.abs(u) < 1e-4, 1e-4, u)
    slope, value = (each[..., 0] for each in _free(u, np.ones(1)))
    square = np.sqrt(u * u + 9)
    free = (square * value + slope) / (square * value**2 + slope**2) * (slope - value) / u
    # That holds for slow waves. Between fast ones the effect is a quarter of it.
    return (1 / 3 - free) / u * (0.25 + 0.75 * expit(u + 5))


def _means(u: Real, moments: list[Real]) -> Real:
    """The mean of phi_i delta_ij phi_j over the sector, for the even and then the odd phi."""
    half_rule = 6 + 0.65 * np.sqrt(max(-u.min(), 0)) + 2.2 * max(u.max(), 0) ** 0.25
    if half_rule < 12 + 3 * u.shape[1]:
        both_even, mixed, both_odd = _by_quadrature(u, moments, 4 * int(half_rule / 4 + 1))
    else:
        both_even, mixed, both_odd = _in_closed_form(u, moments)
    return np.block([[both_even, mixed], [mixed.transpose(0, 2, 1), both_odd]])


@cache
def _half_rule(count: int) -> tuple[Real, Real]:
    """The positive Gauss points, and the Legendre polynomials times the weights there."""
    x, weights = (each[count:] for each in roots_legendre(2 * count))
    return x, legendre.legvander(x, len(MOMENTS) - 1).T * weights


def _by_quadrature(u: Real, moments: list[Real], count: int) -> tuple[Real, Real, Real]:
    x, weights = _half_rule(count)
    even, odd = _free(u, x)

    def total(left: Real, right: Real, first: int) -> Array:
        right = np.ascontiguousarray(right.transpose(0, 2, 1))
        orders = range(first, len(moments), 2)
        return reduce(np.add, (moments[l] * ((left * weights[l]) @ right) for l in orders))

    return total(even, even, 0), total(even, odd, 1), total(odd, odd, 0)


def _in_closed_form(u: Real, moments: list[Real]) -> tuple[Real, Real, Real]:
    rate = np.sqrt(np.where(np.abs(u) < 1e-6, 1e-6, u) + 0j)
    rising, falling = np.exp(1j * rate.imag), np.exp(-rate - rate.real)
    row, column = np.s_[:, :, None], np.s_[:, None, :]
    parts = []
    for sign, up, down in ((1, rising, falling), (-1, falling, rising)):
        bessel = _spherical(
            rate[row] + sign * rate[column], rising[row] * up[column], falling[row] * down[column]
        )
        terms = [moment * each for moment, each in zip(moments, bessel, strict=True)]
        parts.append((reduce(np.add, terms[::2]) / 2, reduce(np.add, terms[1::2]) / 2))
    (even_sum, odd_sum), (even_difference, odd_difference) = parts
    return (
        (even_sum + even_difference).real,
        ((odd_sum - odd_difference) / rate[column]).real,
        ((even_sum - even_difference) / (rate[row] * rate[column])).real,
    )


def _spherical(s: Complex, up: Complex, down: Complex) -> list[Complex]:
    """The modified spherical Bessel functions i_l(s), scaled as up and down scale exp(+-s)."""
    small = np.abs(s) < 1
    inverse = 1 / np.where(small, 1, s)
    result: list[Complex] = [(up - down) / 2 * inverse]
    result.append(((up + down) / 2 - result[0]) * inverse)
    for l in range(1, len(MOMENTS) - 1):
        result.append(result[l - 1] - (2 * l + 1) * inverse * result[l])
    near = s[small]
    leading = up[small] * np.exp(-near)
    for l, each in enumerate(result):
        series: Array = np.ones(len(near))
        for m in range(8, 0, -1):
            series = 1 + series * near * near / (2 * m * (2 * m + 2 * l + 1))
        each[small] = leading * series
        leading = leading * near / (2 * l + 3)
    return result


def _particular(u: Real, ripple: Real, source: Real) -> Real:
    """A polynomial that solves the sector's equations: [energy, channel, column, Legendre]."""
    inverse = _uncoupled(u)
    term = total = source @ inverse
    at_points = np.tensordot(_POLYNOMIALS[:, : len(ripple)], ripple, 1)
    for _ in range(2):
        values = np.tensordot(_POLYNOMIALS, term, (1, 3)).transpose(0, 2, 1, 3)
        pushed = at_points @ values.reshape(len(POINTS), len(source), -1)
        pushed = np.tensordot(pushed, -_TO_LEGENDRE, (0, 1)).reshape(*values.shape[1:], -1)
        term = pushed.transpose(1, 0, 2, 3) @ inverse
        total = total + term
    return total


def _uncoupled(u: Real) -> Real:
    """For each u, the matrix from a polynomial s to a polynomial w with -w'' + u w = s."""
    slow = np.abs(u) < _SLOW
    rising = polyvander(np.where(slow, u, 0), _SLOW_TERMS - 1) * slow[..., None]
    falling = polyvander(~slow / np.where(slow, 1, u), _FAST_TERMS)[..., 1:]
    return np.tensordot(np.concatenate([rising, falling], axis=-1), _SERIES, 1)
