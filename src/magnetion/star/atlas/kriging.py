"""Interpolation between scattered nodes, with an estimate of its error.

This is kriging (Rasmussen & Williams 2006, Gaussian Processes for Machine Learning, chapters 2, 4
and 5). With a covariance k,

    value(x)   = k(x, nodes) K^-1 values,                         K = k(nodes, nodes)
    sigma(x)^2 = k(x, x) - k(x, nodes) K^-1 k(nodes, x)

It passes through the nodes, and along one axis it is much like a quintic spline. sigma says where
the nodes leave most unknown, for values of unit roughness. The true roughness about a node is how
far the others miss it when it is left out, over their sigma there:

    roughness = (K^-1 values)/sqrt(diag K^-1)

k is the sum of three: that of a linear trend; Matern's of order 5/2 over long distances; and the
same over short ones, times the `ripple` of each place. Where the ripple is large, what a node has
beyond the smooth part stays near it, and does not ring through the rest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from magnetion.arrays import Real

_TREND = 3.0  # the variance of a constant and of each slope
_JITTER = 1e-12  # keeps K positive where nodes all but coincide


class Points(NamedTuple):
    """Coordinates [point, axis], in units of the lengths over which values are correlated."""

    linear: Real  # those of the trend
    long: Real
    short: Real
    ripple: Real  # [point]


class Kriging:
    """The interpolation between these nodes. A `cruder` one has Matern's order 3/2."""

    def __init__(self, nodes: Points, cruder: bool = False) -> None:
        self._centre, self._nodes, self._cruder = nodes.linear.mean(axis=0), nodes, cruder
        K = self._covariance(nodes, nodes) + _JITTER * np.eye(len(nodes.ripple))
        self._root = cholesky(K, lower=True)

    def weights(self, points: Points) -> tuple[Real, Real]:
        """[point, node]: each node's share in the value, which add up to 1. And sigma [point]."""
        whitened, variance = self._whitened(points)
        found = solve_triangular(self._root, whitened, lower=True, trans="T", check_finite=False).T
        return found / found.sum(axis=1, keepdims=True), np.sqrt(variance)

    def nearness(self, points: Points) -> Real:
        """[point, node]: Shepard's weights. They are positive, for what may set in abruptly."""
        squares = cdist(points.long, self._nodes.long, "sqeuclidean") + 1e-30
        found = np.square(np.square(squares.min(axis=1, keepdims=True) / squares))
        return np.asarray(found / found.sum(axis=1, keepdims=True))

    def roughness(self, values: Real) -> Real:
        """[node, any], for values[node, any]."""
        inverse = cho_solve((self._root, True), np.eye(len(values)))
        misses = inverse @ (values - values.mean(axis=0, dtype=float))
        return np.asarray(np.abs(misses) / np.sqrt(inverse.diagonal())[:, None])

    def least_known(self, points: Points, importance: Real) -> Iterator[tuple[int, float]]:
        """The point whose sigma times its importance is largest, with that product.

        Each then counts as a node for the next.
        """
        whitened, variance = self._whitened(points)
        added = np.zeros((0, len(variance)))
        while True:
            scores = importance * np.sqrt(variance.clip(0))
            best = int(np.argmax(scores >= (1 - 1e-6) * scores.max()))
            yield best, float(scores[best])
            shared = self._covariance(Points._make(each[[best]] for each in points), points)[0]
            shared -= whitened[:, best] @ whitened + added[:, best] @ added
            row = shared / np.sqrt(abs(variance[best]) + _JITTER)
            added, variance = np.vstack([added, row]), variance - row**2

    def _whitened(self, points: Points) -> tuple[Real, Real]:
        """L^-1 k(nodes, points), with K = L L^T; and sigma^2."""
        shared = self._covariance(points, self._nodes).T
        found = solve_triangular(self._root, shared, lower=True, check_finite=False)
        own = (
            1 + points.ripple**2 + _TREND * (1 + ((points.linear - self._centre) ** 2).sum(axis=1))
        )
        return found, np.maximum(own - np.einsum("np,np->p", found, found) - 2 * _JITTER, 0)

    def _covariance(self, first: Points, second: Points) -> Real:
        trend = 1 + (first.linear - self._centre) @ (second.linear - self._centre).T
        short = self._matern(first.short, second.short) * np.outer(first.ripple, second.ripple)
        return np.asarray(_TREND * trend + self._matern(first.long, second.long) + short)

    def _matern(self, first: Real, second: Real) -> Real:
        root = np.sqrt(3 if self._cruder else 5)
        r = cdist(root * first, root * second)
        return np.asarray((1 + (r if self._cruder else r * (1 + r / 3))) * np.exp(-r))
