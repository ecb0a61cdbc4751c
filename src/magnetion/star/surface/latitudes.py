"""At which rings to compute atmospheres, and how to interpolate between them.

An atmosphere is a smooth function of two numbers: ln B, which on a dipole also fixes the
inclination, and ln T. The rings lie on a curve in that plane, which for a map with spots may be in
pieces. So we interpolate as among scattered points, by kriging with a Matern covariance k:

    value(x) = k(x, nodes) k(nodes, nodes)^-1 values

Its variance, k(x, x) - k(x, nodes) k(nodes, nodes)^-1 k(nodes, x), says where the nodes leave most
unknown. The next node is the ring where that, weighted by its brightness, is largest.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.star.surface.rings import Rings

_SCALES = 2.0, 1.0  # of the covariance, in ln B and ln T
_TREND = 30.0  # the variance of a constant and of the slopes, which makes those nearly exact


def choose(rings: Rings, count: int) -> list[int]:
    """The rings for the first `count` atmospheres. A longer list begins with the same ones."""
    points = _points(rings)
    unknown = _covariance(points, points)
    # Hot rings give all the hard photons, but cool ones have their share of the soft.
    brightness = np.sqrt(rings.kelvin / rings.kelvin.max())
    chosen = [int(np.argmax(rings.kelvin * (1 - 1e-9 * rings.colatitude)))]
    while len(chosen) < count:
        last = unknown[chosen[-1]]
        unknown = unknown - np.outer(last, last) / last[chosen[-1]]
        score = brightness * np.sqrt(np.maximum(unknown.diagonal(), 0))
        chosen.append(int(np.argmax(score > 0.999 * score.max())))  # of two alike, the northern
    return chosen


def weights(rings: Rings, nodes: list[int]) -> Real:
    """[ring, node]: the share of each node in the value at a ring. They add up to 1."""
    points = _points(rings)
    across = _covariance(points[nodes], points)
    found = np.linalg.solve(across[:, nodes], across).T
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def _points(rings: Rings) -> Real:
    points = np.log([rings.field, rings.kelvin]).T / _SCALES
    return np.asarray(points - rings.luminosity @ points)


def _covariance(first: Real, second: Real) -> Real:
    """Matern's of order 7/2, and that of a linear trend."""
    r = np.sqrt(7) * np.linalg.norm(first[:, None] - second, axis=-1)
    matern = (1 + r + 2 * r**2 / 5 + r**3 / 15) * np.exp(-r)
    return np.asarray(matern + _TREND * (1 + first @ second.T))
