"""The lowest eigenpairs of matrices whose highest eigenvalues are up to 1e16 times larger.

A direct eigensolver errs by round-off times the largest eigenvalue. Both routines here work on
the inverse of H - below, so the error is round-off times the depth of the lower bound `below`.
"""

import numpy as np
from scipy.linalg import LinAlgError
from scipy.linalg.lapack import dpbtrf, dpbtrs, dsyevx, dsygvx
from scipy.sparse.linalg import LinearOperator, eigsh

from magnetion.arrays import Real

_LARGEST_DENSE = 300
_MILD = 1e3  # up to this many times `below`, the inverse would gain nothing that matters


def lowest_dense(matrix: Real, below: float, count: int) -> tuple[Real, Real]:
    """Energies and vectors [row, state], from the lower triangle of `matrix`."""
    n = len(matrix)
    if np.diagonal(matrix).max() < -_MILD * below:
        energies, vectors, _, _, failed = dsyevx(matrix, range="I", lower=1, iu=count, lwork=8 * n)
        energies = energies[:count]
    else:
        unit = np.eye(n)
        inverse, vectors, _, _, failed = dsygvx(
            unit, matrix - below * unit, range="I", il=n - count + 1, iu=n, lwork=8 * n
        )
        energies = below + 1 / inverse[count - 1 :: -1]
        vectors = (vectors / np.linalg.norm(vectors, axis=0))[:, ::-1]
    if failed:
        raise LinAlgError("the Hamiltonian has a level under its lower bound")
    return energies, vectors


def lowest_banded(band: Real, below: float, count: int, guess: float) -> tuple[Real, Real]:
    """The lowest `count` eigenvalues and their vectors, for band[j, d] = H[j + d, j].

    Lanczos's method is the quicker, the nearer its lower bound. So a bound just under `guess`, the
    expected lowest energy, is tried first.
    """
    n, width = band.shape
    if n <= max(_LARGEST_DENSE, 3 * width):
        padded = np.zeros((n, n + width + 1))
        padded[:, :width] = band
        return lowest_dense(padded.ravel()[: n * (n + width)].reshape(n, -1)[:, :n].T, below, count)
    for bound in (max(below, 1.1 * guess) if guess < 0 else below, below):
        shifted = band.copy()
        shifted[:, 0] -= bound
        factor, failed = dpbtrf(shifted.T, lower=1, overwrite_ab=1)
        if not failed:
            break
    else:
        raise LinAlgError("the Hamiltonian has a level under its lower bound")
    operator = LinearOperator((n, n), lambda x: dpbtrs(factor, x, lower=1)[0], dtype=float)
    start = np.random.default_rng(0).normal(size=n)
    inverse, vectors = eigsh(operator, count, v0=start, ncv=3 * count + 30, tol=1e-14)
    order = np.argsort(-inverse)
    return bound + 1 / inverse[order], vectors[:, order]
