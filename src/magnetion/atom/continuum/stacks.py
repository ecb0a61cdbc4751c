"""Linear equations in stacks of small matrices, where LAPACK spends its time on each call."""

import numpy as np

from magnetion.arrays import Real
from magnetion.compiled import compiled

_SMALL = 48  # up to this order plain elimination is the faster


def solve(matrices: Real, sides: Real) -> Real:
    """The solutions [matrix, row, column] of each matrix with its right-hand sides."""
    order = matrices.shape[1]
    if order > _SMALL:
        return np.linalg.solve(matrices, sides)
    return _eliminated(matrices, sides)


@compiled
def _eliminated(matrices: Real, sides: Real) -> Real:
    """Gaussian elimination with partial pivoting. Unsigned indices let the rows vectorise."""
    count, n, columns = sides.shape
    solutions, rows = np.empty(sides.shape), np.empty((n, n + columns))
    first, end = np.uint64(n), np.uint64(n + columns)
    for e in range(count):
        for i in range(n):
            for j in range(n):
                rows[i, j] = matrices[e, i, j]
            for j in range(columns):
                rows[i, n + j] = sides[e, i, j]
        for k in range(n):
            pivot = k
            for i in range(k + 1, n):
                if abs(rows[i, k]) > abs(rows[pivot, k]):
                    pivot = i
            inverse = 1 / rows[pivot, k]
            for j in range(np.uint64(k), end):
                rows[pivot, j], rows[k, j] = rows[k, j], rows[pivot, j] * inverse
            for i in range(k + 1, n):
                factor = rows[i, k]
                for j in range(np.uint64(k + 1), end):
                    rows[i, j] -= factor * rows[k, j]
        for k in range(n - 1, -1, -1):
            for j in range(columns):
                solutions[e, k, j] = rows[k, n + j]
            for i in range(k):
                factor = rows[i, k]
                for j in range(first, end):
                    rows[i, j] -= factor * rows[k, j]
    return solutions
