"""Fold the higher Landau levels of a block into the lowest, at one energy.

Split the block into the lowest level P and the rest Q. An eigenvector's part in Q follows from
its part in P:

    (H_QQ - E) x_Q = -H_QP x_P,    so    x_Q = X x_P  with  X = -(H_QQ - E)^-1 H_QP.

Q lies a cyclotron energy higher, so X changes slowly with E.
"""

import numpy as np

from magnetion.arrays import Array


def dressed_functions(matrix: Array, size: int, energy: float) -> Array:
    """The first `size` functions with their parts in Q, as columns [1, X].

    `matrix` is symmetric, and may be complex. A source S acts on these functions as their
    transpose times S, and H - E becomes exact at `energy`.
    """
    stiff = matrix[size:, size:] - energy * np.eye(len(matrix) - size)
    return np.vstack([np.eye(size), -np.linalg.solve(stiff, matrix[size:, :size])])


def orthonormal_dressed_functions(matrix: Array, size: int, energy: float) -> Array:
    """The dressed functions times (1 + X'X)^(-1/2), to three terms in the small X'X."""
    columns = dressed_functions(matrix, size, energy)
    excess = columns[size:].T @ columns[size:]
    return columns @ (np.eye(size) - excess / 2 + 3 / 8 * excess @ excess)
