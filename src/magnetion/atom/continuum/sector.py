"""One step of the coupled equations (116) along z, for many energies at once.

On a sector, x runs from -1 to 1 and the equations read chi'' = (u + delta(x)) chi - s(x), in the
basis that makes the mean potential u diagonal. The sines and exponentials of u are exact, so a
sector may be many wavelengths or decay lengths long. The ripple delta enters to first order, with
the leading term of the second. The step is real and symmetric, so it conserves flux.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.polynomial import legendre
from numpy.polynomial.polynomial import polyvander
from scipy.special import roots_legendre

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.atom.continuum import stacks
from magnetion.compiled import compiled, inlined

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
            self._ripple_at_points = np.tensordot(_POLYNOMIALS[:, : len(moments)], self._ripple, 1)

    def advance(self, front: Front) -> Front:
        """The front at the far end."""
        count = max(1, _ELEMENTS_AT_ONCE // len(self._levels) ** 2)
        starts = range(0, len(front.energies), count)
        return Front.join([self._crossed(front.pick(slice(i, i + count)))[0] for i in starts])

    def cross(self, front: Front) -> tuple[Front, Real]:
        """The front at the far end, and the matrix that carries a free solution back from it.

        The matrix is that of the first energy.
        """
        moved, near, amplitudes = self._crossed(front)
        return moved, self._basis @ near[0] @ amplitudes[0, :, : len(self._levels)] @ self._basis.T

    def _crossed(self, front: Front) -> tuple[Front, Real, Real]:
        """The far front, the near values of the sector's solutions, and their amplitudes."""
        basis, half, n = self._basis, self._half, len(self._levels)
        u = self._unit * (self._levels - front.energies[:, None])
        inward = np.ascontiguousarray(basis.T)
        Y, y = half * inward @ front.Y @ basis, half * inward @ front.y
        matrix, near, far_slopes = _boundary_data(u, _means(u, self._ripple))
        matrix[:, :n] -= Y @ near
        sides = np.zeros((len(u), 2 * n, n + y.shape[2]))
        sides[:, n:, :n] = np.eye(n)
        sides[:, :n, n:] = y
        if self._source is not None:
            forced = _particular(u, self._ripple_at_points, self._source)
            ends, end_slopes = forced @ _ENDS, forced @ _END_SLOPES
            sides[:, :n, n:] += Y @ ends[..., 0] - end_slopes[..., 0]
            sides[:, n:, n:] = -ends[..., 1]
        amplitudes = stacks.solve(matrix, sides)
        far = far_slopes @ amplitudes
        if self._source is not None:
            far[:, :, n:] += end_slopes[..., 1]
        far = basis / half @ far
        return Front(front.energies, far[:, :, :n] @ inward, far[:, :, n:]), near, amplitudes


@compiled
def _boundary_data(u: Real, means: Real) -> tuple[Real, Real, Real]:
    """The ends of 2n independent solutions, the even and then the odd: [energy, row, solution].

    Returns the slopes at x = -1 stacked on the values at 1; the values at -1; and the slopes at 1.
    Each free solution is corrected along the boundary data at right angles to its own, a choice
    under which no sector is ever resonant.
    """
    count, n = u.shape
    stacked = np.empty((count, 2 * n, 2 * n))
    near, far_slopes = np.empty((count, n, 2 * n)), np.empty((count, n, 2 * n))
    value, slope = np.empty(2 * n), np.empty(2 * n)
    stiffness, scale = np.empty(n), np.empty(2 * n)
    for e in range(count):
        for i in range(n):
            even, odd = _free(u[e, i], 1.0)
            stiffness[i] = math.sqrt(math.sqrt(u[e, i] ** 2 + 9))
            value[i], slope[i], value[n + i], slope[n + i] = even, u[e, i] * odd, odd, even
            for k in (i, n + i):
                scale[k] = 1 / math.sqrt(
                    stiffness[i] * value[k] ** 2 + slope[k] ** 2 / stiffness[i]
                )
                value[k] *= scale[k]
                slope[k] *= scale[k]
        for i in range(n):
            k, stiff = n + i, stiffness[i]
            for j in range(2 * n):
                even = means[e, i, j] * scale[i] * scale[j]
                odd = means[e, k, j] * scale[k] * scale[j]
                even_value = value[i] * (j == i) - slope[i] / stiff * even
                odd_value = value[k] * (j == k) - slope[k] / stiff * odd
                even_slope = slope[i] * (j == i) + value[i] * stiff * even
                odd_slope = slope[k] * (j == k) + value[k] * stiff * odd
                stacked[e, i, j], stacked[e, k, j] = odd_slope - even_slope, even_value + odd_value
                near[e, i, j], far_slopes[e, i, j] = even_value - odd_value, even_slope + odd_slope
    return stacked, near, far_slopes


@inlined
def _free(u: float, x: float) -> tuple[float, float]:
    """cosh(l x) and sinh(l x)/l for l^2 = u and x >= 0, times exp(-l) where l is real."""
    rate = math.sqrt(abs(u)) + 1e-150
    if u <= 0:
        return math.cos(rate * x), math.sin(rate * x) / rate
    rising = math.exp(rate * (x - 1))
    half_gap = -rising * math.expm1(-2 * rate * x) / 2
    return rising - half_gap, half_gap / rate


@compiled
def _response(u: Real) -> Real:
    """The mean of x w, where -w'' + u w = x under the boundary conditions of the correction."""
    result = np.empty(u.shape)
    for e, i in np.ndindex(u.shape):
        own = float(u[e, i]) if abs(u[e, i]) >= 1e-4 else 1e-4
        slope, value = _free(own, 1.0)
        square = math.sqrt(own * own + 9)
        free = (square * value + slope) / (square * value**2 + slope**2) * (slope - value) / own
        # That holds for slow waves. Between fast ones the effect is a quarter of it.
        result[e, i] = (1 / 3 - free) / own * (0.625 + 0.375 * math.tanh((own + 5) / 2))
    return result


def _means(u: Real, ripple: Real) -> Real:
    """The mean of phi_i delta_ij phi_j over the sector, for the even and then the odd phi.

    The ripple's effect in second order stands in for its constant term, which is zero.
    """
    second_order = (ripple[1] * -_response(u)[:, None, :]) @ ripple[1]
    half_rule = 6 + 0.65 * math.sqrt(max(-u.min(), 0)) + 2.2 * max(u.max(), 0) ** 0.25
    if half_rule < 12 + 3 * u.shape[1]:
        return _by_quadrature(u, second_order, ripple, *_half_rule(4 * int(half_rule / 4 + 1)))
    both_even, mixed, both_odd = _in_closed_form(u, [second_order, *ripple[1:]])
    return np.block([[both_even, mixed], [mixed.transpose(0, 2, 1), both_odd]])


@cache
def _half_rule(count: int) -> tuple[Real, Real]:
    """The positive Gauss points, and the Legendre polynomials times the weights there."""
    x, weights = (each[count:] for each in roots_legendre(2 * count))
    return x, np.ascontiguousarray(legendre.legvander(x, len(MOMENTS) - 1).T * weights)


@compiled
def _by_quadrature(u: Real, constant: Real, ripple: Real, x: Real, w: Real) -> Real:
    """The means from the points x and the weights w[Legendre order, point] of `_half_rule`."""
    count, n = u.shape
    means, even, odd = np.empty((count, 2 * n, 2 * n)), np.empty((n, len(x))), np.empty((n, len(x)))
    for e in range(count):
        for i in range(n):
            for q in range(len(x)):
                even[i, q], odd[i, q] = _free(u[e, i], x[q])
            for j in range(i + 1):
                m0, m2, m4 = constant[e, i, j], ripple[2, i, j], ripple[4, i, j]
                m1, m3, m5 = ripple[1, i, j], ripple[3, i, j], ripple[5, i, j]
                both_even = both_odd = even_odd = odd_even = 0.0
                for q in range(len(x)):
                    symmetric = m0 * w[0, q] + m2 * w[2, q] + m4 * w[4, q]
                    antisymmetric = m1 * w[1, q] + m3 * w[3, q] + m5 * w[5, q]
                    both_even += even[i, q] * symmetric * even[j, q]
                    both_odd += odd[i, q] * symmetric * odd[j, q]
                    even_odd += even[i, q] * antisymmetric * odd[j, q]
                    odd_even += odd[i, q] * antisymmetric * even[j, q]
                means[e, i, j] = means[e, j, i] = both_even
                means[e, n + i, n + j] = means[e, n + j, n + i] = both_odd
                means[e, i, n + j] = means[e, n + j, i] = even_odd
                means[e, n + i, j] = means[e, j, n + i] = odd_even
    return means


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


def _particular(u: Real, ripple_at_points: Real, source: Real) -> Real:
    """A polynomial that solves the sector's equations: [energy, channel, column, Legendre]."""
    inverse = _uncoupled(u)
    term = total = source @ inverse
    for _ in range(2):
        values = np.tensordot(_POLYNOMIALS, term, (1, 3)).transpose(0, 2, 1, 3)
        pushed = ripple_at_points @ values.reshape(len(POINTS), len(source), -1)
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
