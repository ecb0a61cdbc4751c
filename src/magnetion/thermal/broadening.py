"""Exact bin averages of a spectrum that is given as a sum of poles.

Small cases are summed pole by pole. Large ones go through a fast multipole method: distant poles
are merged into cells (`pole_tree`), and what is far from a whole group of bins is sampled once for
that group, at Chebyshev nodes. No step subtracts the values of an antiderivative at two edges, so
each bin is accurate relative to its own contents.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.thermal import pole_tree
from magnetion.thermal.pole_tree import BLOCK, REACH, PoleTree, batches, spans

_DIRECT_PAIRS = 200_000  # up to this many (pole, bin) pairs, a tree does not pay
_FEW_POLES = 4  # nor does a cell's series for this many poles
_GROUP_BINS = 32
_GROUP_REACH = 3.0  # a group samples what is this many of its half widths from its middle
_NODES = chebyshev.chebpts1(20)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TO_POWERS = np.transpose(
    [np.pad(c := chebyshev.cheb2poly(t), (0, len(t) - len(c))) for t in np.eye(len(_NODES))]
)


def bin_means(edges: Real, poles: Complex, weights: Array) -> Real:
    """Average -(1/pi) Im sum_k weights[k] / (E - poles[k]) over each bin.

    A real weight gives a Lorentzian of that area and of half width -Im(pole). A pole on the real
    axis is a delta line; exactly on an edge, half of it falls on either side.

    Args:
        edges: The bin edges, increasing.
        poles: Positions, with no positive imaginary part.
        weights: One weight for each pole.
    """
    edges = np.asarray(edges, float)
    poles, weights = np.asarray(poles, complex).ravel(), np.asarray(weights, complex).ravel()
    if len(edges) < 2 or not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
        raise ValueError("bin edges must be finite and increasing, and at least two")
    if len(poles) != len(weights) or not (np.isfinite(poles).all() and np.isfinite(weights).all()):
        raise ValueError("each pole must be finite and have one finite weight")
    if (poles.imag > 0).any():
        raise ValueError("poles must not lie above the real axis")

    bins = len(edges) - 1
    if bins * len(poles) <= _DIRECT_PAIRS:
        areas = _pole_areas(edges[:-1, None], edges[1:, None], poles, weights)
        return areas.sum(axis=1) / (np.pi * np.diff(edges))

    tree, groups = pole_tree.build(poles, weights, edges), _Groups(edges)
    areas = np.zeros(bins)
    near_cell, near_group = _sample_far_cells(tree, groups)
    for part in batches(groups.count[near_group], 8 * BLOCK):
        count = groups.count[near_group[part]]
        cell, index = (
            np.repeat(near_cell[part], count),
            spans(groups.start[near_group[part]], count),
        )
        _add_near_cells(areas, edges, tree, cell, index)
    return (areas / np.diff(edges) + groups.bin_means()) / np.pi


class _Groups:
    """A binary tree over runs of bins: group 1 is all of them, and g splits into 2g and 2g + 1."""

    def __init__(self, edges: Real) -> None:
        bins = len(edges) - 1
        self.edges = edges
        self.depth = ((bins - 1) // _GROUP_BINS).bit_length()
        self.first_leaf = 1 << self.depth
        cuts = [np.arange(2**d + 1) * bins >> d for d in (0, *range(self.depth + 1))]
        self.start = np.concatenate([cut[:-1] for cut in cuts])
        self.count = np.concatenate([np.diff(cut) for cut in cuts])
        self.low = edges[self.start]
        self.half = (edges[self.start + self.count] - self.low) / 2
        self.samples = np.zeros((len(self.start), len(_NODES)))

    def nodes(self, group: Integers, origin: Array) -> Array:
        """Measure each group's nodes from an origin, with no rounding to absolute energies."""
        return (self.low[group] - origin) + self.half[group] * (1 + _NODES[:, None])

    def bin_means(self) -> Real:
        """Hand the samples down to the smallest groups, and average them over each bin."""
        powers = self._powers(self.samples[1:2].T)
        for first, end in pairwise(2 ** np.arange(1, self.depth + 2)):
            group = np.arange(first, end)
            t = self.nodes(group, self.low[group // 2]) / self.half[group // 2] - 1
            inherited = polynomial.polyval(t, np.repeat(powers, 2, axis=1), tensor=False)
            powers = self._powers(self.samples[group].T + inherited)
        leaves = np.repeat(np.arange(self.first_leaf), self.count[self.first_leaf :])
        means = np.empty(len(leaves))
        for part in _blocks(len(leaves)):
            group = leaves[part] + self.first_leaf
            edges = np.array([self.edges[:-1][part], self.edges[1:][part]])
            u, v = (edges - self.low[group]) / self.half[group] - 1
            means[part] = _mean(powers, leaves[part], u, v)
        return means

    @staticmethod
    def _powers(samples: Real) -> Real:
        # In two steps: the product of the matrices would amplify round-off a millionfold.
        return _TO_POWERS @ (_TO_CHEBYSHEV @ samples)


def _sample_far_cells(tree: PoleTree, groups: _Groups) -> tuple[Integers, Integers]:
    """Fill `groups.samples`, and return the (cell, smallest group) pairs too close for that."""
    cell, group = np.array([0]), np.array([1])
    near = []
    while cell.size:
        centre, radius, half = tree.centre[cell], tree.radius[cell], groups.half[group]
        along = np.abs(centre.real - groups.low[group] - half)
        far = np.hypot(np.maximum(along - half, 0), centre.imag) >= REACH * radius
        far &= np.hypot(along, centre.imag) >= _GROUP_REACH * half + radius
        _sample(tree, groups, cell[far], group[far])

        open_cell = ~far & (tree.children[cell] > 0) & (radius > half)
        open_group = ~far & ~open_cell & (group < groups.first_leaf)
        near.append(np.array([cell, group])[:, ~(far | open_cell | open_group)])
        children, repeated = _open(tree, cell[open_cell], group[open_cell])
        cell = np.concatenate([children, cell[open_group], cell[open_group]])
        group = np.concatenate([repeated, 2 * group[open_group], 2 * group[open_group] + 1])
    cell, group = np.concatenate(near, axis=1)
    order = np.argsort(group, kind="stable")
    return cell[order], group[order]


def _sample(tree: PoleTree, groups: _Groups, cells: Integers, targets: Integers) -> None:
    """Add -Im sum weight / (E - pole), over each cell, at the nodes of its target group."""
    for part in _blocks(len(cells), BLOCK // len(_NODES)):
        cell, group = cells[part], targets[part]
        u = tree.width[cell] / groups.nodes(group, tree.centre[cell])
        total = np.zeros_like(u)
        for moment in tree.moments.take(cell, axis=1)[::-1]:
            total += moment
            total *= u
        place = group * len(_NODES) + np.arange(len(_NODES))[:, None]
        np.add.at(groups.samples.ravel(), place.ravel(), (total.imag / -tree.width[cell]).ravel())


def _add_near_cells(
    areas: Real, edges: Real, tree: PoleTree, cell: Integers, index: Integers
) -> None:
    """Add each cell to the bin paired with it, opening the cell until it is clear of both edges."""
    while cell.size:
        centre, few = tree.centre[cell], tree.count[cell] <= _FEW_POLES
        along = np.minimum(abs(edges[index] - centre.real), abs(edges[index + 1] - centre.real))
        far = ~few & (along**2 + centre.imag**2 >= (REACH * tree.radius[cell]) ** 2)
        direct = ~far & (few | (tree.children[cell] == 0))
        _add_series(areas, edges, tree, cell[far], index[far])
        _add_poles(areas, edges, tree, cell[direct], index[direct])
        cell, index = _open(tree, cell[~(far | direct)], index[~(far | direct)])


def _add_series(
    areas: Real, edges: Real, tree: PoleTree, cells: Integers, indices: Integers
) -> None:
    """Integrate each cell's multipole series over its bin."""
    for part in _blocks(len(cells), BLOCK // 4):
        cell, index = cells[part], indices[part]
        low, high = edges[index], edges[index + 1]
        centre, width = tree.centre[cell], tree.width[cell]
        u, v = width / (low - centre), width / (high - centre)
        series = _mean(tree.moments[1:], cell, u, v) * (u * v)
        monopole = _pole_areas(low, high, centre, tree.moments[0, cell])
        np.add.at(areas, index, monopole - series.imag * (high - low) / width)


def _add_poles(
    areas: Real, edges: Real, tree: PoleTree, cells: Integers, indices: Integers
) -> None:
    """Integrate each cell over its bin, pole by pole."""
    for part in batches(tree.count[cells], BLOCK):
        count, index = tree.count[cells[part]], indices[part]
        pole = spans(tree.start[cells[part]], count)
        low, high = np.repeat(edges[index], count), np.repeat(edges[index + 1], count)
        each = _pole_areas(low, high, tree.poles[pole], tree.weights[pole])
        np.add.at(areas, index, np.add.reduceat(each, np.cumsum(count) - count))


def _pole_areas(low: Real, high: Real, poles: Complex, weights: Complex) -> Real:
    """Return -Im[weight log((high - pole) / (low - pole))], with no cancellation in the log."""
    a, b, step, depth = low - poles.real, high - poles.real, high - low, np.abs(poles.imag)
    product = a * b
    if not product.all():  # a line on an edge needs some width to be shared between two bins
        depth = np.where((product == 0) & (depth == 0), 1e-30 * step, depth)
    depth2 = depth * depth
    angle = np.arctan2(depth * step, product + depth2)
    growth = step * (a + b)
    log_ratio = np.log1p(np.abs(growth) / (np.minimum(a * a, b * b) + depth2))
    return weights.real * angle - 0.5 * weights.imag * np.copysign(log_ratio, growth)


def _mean(table: Array, column: Integers, u: Array, v: Array) -> Array:
    """Average sum_k table[k, column] x**k between u and v, as a divided difference."""
    value, slope = np.zeros_like(u), np.zeros_like(u)
    for k in range(len(table) - 1, -1, -1):
        value *= u
        value += table[k].take(column) * (1 / (k + 1))
        slope *= v
        slope += value
    return slope


def _open(tree: PoleTree, cell: Integers, partner: Integers) -> tuple[Integers, Integers]:
    """Replace each (cell, partner) pair by the pairs of the cell's children."""
    children = tree.children[cell]
    return spans(tree.first_child[cell], children), np.repeat(partner, children)


def _blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    return (slice(i, i + size) for i in range(0, length, size))
