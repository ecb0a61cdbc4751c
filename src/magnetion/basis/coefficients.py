"""The coefficients C_k^(N, n_plus) that turn the s basis into the paper's, Eq. (97)."""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.linalg.lapack import dstein, dstevd

from magnetion.arrays import Integers, Real


def coefficient_window(Z: int, N: int, n_plus: range) -> tuple[Integers, Real]:
    """The k at which these columns are above round-off, and C[k, n_plus] there.

    The columns are eigenvectors of a tridiagonal matrix, because no recurrence in k is stable
    for all of them. Their signs follow C_0 > 0.
    """
    wanted = np.arange(n_plus.start, n_plus.stop)
    if Z == 1 or N == 0:
        return wanted, np.eye(len(wanted))
    k = _support(Z, N, wanted)
    diagonal = ((Z - 1) * (N - k) + k) / Z
    beside = np.sqrt((Z - 1) * (N - k[:-1]) * (k[:-1] + 1.0)) / Z
    if len(k) == N + 1 and 4 * len(wanted) > N:
        columns = dstevd(diagonal, beside)[1][:, n_plus.start : n_plus.stop]
    else:  # inverse iteration at the known eigenvalues
        one_block, split = np.ones(len(k), np.int32), np.full(len(k), len(k), np.int32)
        columns = dstein(diagonal, beside, wanted.astype(float), one_block, split)[0]
    # C_0 may lie under round-off. From k = 0 to the first sizeable entry, a column alternates
    # if its eigenvalue lies below the local band of the matrix, and keeps its sign if above.
    first = np.argmax(np.abs(columns) > 1e-6, axis=0)
    expected = np.where(wanted < diagonal[first], 1 - 2 * (k[first] % 2), 1)
    return k, columns * (expected * np.sign(columns[first, np.arange(len(wanted))]))


def coefficient_rows(Z: int, N: int, k: range) -> tuple[Integers, Real]:
    """The n_plus at which these rows are above round-off, and C[k, n_plus] there."""
    n_plus, transposed = coefficient_window(Z, N, k)
    return n_plus, transposed.T * (1 - 2 * (np.subtract.outer(np.array(k), n_plus) % 2))


def gauss_nodes(Z: int, N: int, size: int) -> tuple[Real, Real]:
    """The eigenvalues of k among the lowest `size` channels, and its vectors [n_plus, node].

    A smooth function of k is diagonal on these nodes to the accuracy of a Gauss rule, at any N.
    """
    n = np.arange(min(size, N + 1.0))
    beside = -np.sqrt((Z - 1) * n[1:] * (N - n[:-1])) / Z
    return eigh_tridiagonal(((Z - 1) * (N - n) + n) / Z, beside)


def spread(Z: int, N: int) -> float:
    """The rms width in k of the column n_plus = 0."""
    return float(np.sqrt(N * (Z - 1)) / Z)


def classical_range(Z: int, N: int, n_plus: Integers) -> tuple[Real, Real]:
    """The least and greatest k on the classical orbit of each column."""
    centre, radius = np.sqrt((Z - 1) * (N - n_plus) / Z), np.sqrt(n_plus / Z)
    return (centre - radius) ** 2, (centre + radius) ** 2


def _support(Z: int, N: int, n_plus: Integers) -> Integers:
    if N <= 50:
        return np.arange(N + 1)
    low, high = classical_range(Z, N, n_plus)
    margin = 14 * spread(Z, N) + 50
    return np.arange(max(0, int(low.min() - margin)), min(N, int(high.max() + margin)) + 1)
