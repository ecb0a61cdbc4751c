"""The coefficients C_k^(N, n_plus) that turn the s basis into the paper's, Eq. (97).

In one Landau level, block s holds k = s + n_minus quanta of the electron's guiding centre. The
columns C[k, n_plus] are the eigenvectors of n_plus = |b + t|^2 / Z (see `hamiltonian.motion`), a
tridiagonal matrix in k. Their signs follow C_0 > 0. For an ion they are Krawtchouk functions. For
an atom b is a number, and they are the states of a displaced oscillator.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.linalg.lapack import dstein, dstevd

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.basis.landau import laguerre_functions


@dataclass(frozen=True)
class Coefficients:
    """C[k, n_plus] for k and n_plus from 0 to `last`, where b^2 = `drift` - (Z - 1) k."""

    Z: int
    drift: float
    last: float

    @staticmethod
    def of_ion(Z: int, N: int) -> "Coefficients":
        """The paper's coefficients. Z = 1 gives the unit matrix."""
        return Coefficients(Z, (Z - 1) * N, N)

    @property
    def spread(self) -> float:
        """The rms width in k of the column n_plus = 0."""
        return math.sqrt(self.drift) / self.Z

    def mean(self, n_plus: Array | int) -> Real:
        """<k> in each column, Eq. (249). With k for n_plus it is <n_plus> in each row."""
        return (self._b_squared(n_plus) + n_plus) / self.Z

    def classical_range(self, n_plus: Array) -> tuple[Real, Real]:
        """The least and greatest k on the classical orbit of each column."""
        centre, radius = np.sqrt(self._b_squared(n_plus) / self.Z), np.sqrt(n_plus / self.Z)
        return (centre - radius) ** 2, (centre + radius) ** 2

    def window(self, n_plus: range) -> tuple[Integers, Real]:
        """The k at which these columns are above round-off, and C[k, n_plus] there."""
        wanted = np.arange(n_plus.start, n_plus.stop)
        if self.drift == 0:
            return wanted, np.eye(len(wanted))
        k = np.arange(*self._support(n_plus))
        if math.isinf(self.last):
            return k, self._displaced(k, wanted)
        return k, self._eigenvectors(k, wanted)

    def rows(self, k: range) -> tuple[Integers, Real]:
        """The n_plus at which these rows are above round-off, and C[k, n_plus] there."""
        n_plus, transposed = self.window(k)
        return n_plus, transposed.T * (1 - 2 * (np.subtract.outer(np.array(k), n_plus) % 2))

    def stride(self, n_plus: range) -> int:
        """The step in k at which products of these columns may be summed.

        Far from both ends the columns are Hermite functions of k, apart from the sign (-1)^k,
        and the trapezoid rule converges exponentially.
        """
        low, high = self._support(n_plus)
        room = min(self.drift / self.Z, self.last / self.Z)
        if low == 0 or high > self.last or 20 * n_plus.stop > room:
            return 1
        return max(1, int(2 * self.spread / (math.sqrt(2 * n_plus.stop) + 6)))

    def sampled(self, n_plus: range, stride: int, offset: int = 0) -> tuple[Integers, Real]:
        """`window` at the k that exceed `offset` by a multiple of `stride`."""
        if stride == 1:
            return self.window(n_plus)
        low, high = self._support(n_plus)
        k = np.arange(low + (offset - low) % stride, high, stride)
        return k, self.at(k, n_plus)

    def at(self, k: Integers, n_plus: range) -> Real:
        """C[k, n_plus] at any k; zero where it is under round-off."""
        result = np.zeros((len(k), len(n_plus)))
        if self.stride(n_plus) == 1:
            own, C = self.window(n_plus)
            inside = (k >= own[0]) & (k <= own[-1])
            result[inside] = C[k[inside] - own[0]]
            return result
        low, high = self._support(n_plus)
        inside = (k >= low) & (k < high)
        result[inside] = self._by_recurrence(k[inside], n_plus.stop)[:, n_plus.start :]
        return result

    def gauss_nodes(self, size: int) -> tuple[Real, Real]:
        """The eigenvalues of k among the lowest `size` channels, and its vectors [n_plus, node].

        A smooth function of k is diagonal on these nodes to the accuracy of a Gauss rule.
        """
        n = np.arange(min(size, self.last + 1), dtype=float)
        return eigh_tridiagonal(self.mean(n), -self._beside(n[:-1]))

    def _b_squared(self, k: Array | int) -> Real:
        return np.maximum(self.drift - (self.Z - 1) * np.asarray(k, float), 0)

    def _beside(self, k: Array) -> Real:
        """The element of n_plus between k and k + 1."""
        return np.sqrt(self._b_squared(k) * (k + 1.0)) / self.Z

    def _support(self, n_plus: range) -> tuple[int, int]:
        if self.last <= 50:
            return 0, int(self.last) + 1
        low, high = self.classical_range(np.arange(n_plus.start, n_plus.stop))
        margin = 14 * self.spread + 50
        return max(0, int(low.min() - margin)), int(min(self.last, high.max() + margin)) + 1

    def _eigenvectors(self, k: Integers, wanted: Integers) -> Real:
        """For an ion no recurrence in k is stable for every column."""
        diagonal, beside = self.mean(k), self._beside(k[:-1])
        if len(k) == self.last + 1 and 4 * len(wanted) > self.last:
            columns = dstevd(diagonal, beside)[1][:, wanted[0] : wanted[-1] + 1]
        else:  # inverse iteration at the known eigenvalues
            one_block, split = np.ones(len(k), np.int32), np.full(len(k), len(k), np.int32)
            columns = dstein(diagonal, beside, wanted.astype(float), one_block, split)[0]
        # C_0 may lie under round-off. From k = 0 to the first sizeable entry, a column alternates
        # if its eigenvalue lies below the local band of the matrix, and keeps its sign if above.
        first = np.argmax(np.abs(columns) > 1e-6, axis=0)
        expected = np.where(wanted < diagonal[first], 1 - 2 * (k[first] % 2), 1)
        return columns * (expected * np.sign(columns[first, np.arange(len(wanted))]))

    def _displaced(self, k: Integers, wanted: Integers) -> Real:
        """For an atom C[k, n] = I_{n,k}(kappa^2), the Laguerre function of Eq. (25)."""
        order, degree = wanted - k[:, None], np.minimum(wanted, k[:, None])
        m = np.arange(np.abs(order).min(), np.abs(order).max() + 1)
        table = laguerre_functions(m, int(degree.max()) + 1, np.array(self.drift))
        return table[degree, np.abs(order) - m[0]] * (1 - 2 * (np.minimum(order, 0) % 2))

    def _by_recurrence(self, k: Integers, count: int) -> Real:
        """Upward in n_plus from the binomial or Poisson column 0: stable while it is decentred."""
        mean = self.drift / self.Z
        log_weight = _log_poisson(k, mean)
        if math.isfinite(self.last):
            log_weight += _log_poisson(self.last - k, self.last / self.Z)
            log_weight -= _log_poisson(np.array(self.last), self.last)
        n = np.arange(count)
        beside, excess = self._beside(n), (k - mean)[:, None] + n * (1 - 2 / self.Z)
        C = np.zeros((len(k), count + 1))  # the spare column stands for n_plus = -1
        C[:, 0] = np.exp(log_weight / 2) * (1 - 2 * (k % 2))
        for p in range(count - 1):
            C[:, p + 1] = -(excess[:, p] * C[:, p] + beside[p - 1] * C[:, p - 1]) / beside[p]
        return C[:, :count]


def _log_poisson(k: Array, mean: float) -> Real:
    """ln(mean^k exp(-mean) / k!) for large k, with no difference of large numbers."""
    k = k.astype(float)
    v = (k - mean) / (k + mean)
    series = sum(v ** (2 * j + 1) / (2 * j + 1) for j in range(1, 9))
    deviance = (k - mean) * v + 2 * k * np.where(np.abs(v) < 0.1, series, np.arctanh(v) - v)
    return -deviance - np.log(2 * np.pi * k) / 2 - (1 - 1 / (30 * k * k)) / (12 * k)
