"""A quadtree over poles in the lower half plane, with the multipole moments of its cells.

A cell is twice as wide as it is deep. One that touches the real axis is expanded about a point *on*
the axis. The imaginary parts of its moments are then proportional to the half widths of its lines,
however small, and keep their relative accuracy: that is what makes far wings come out right.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import comb

from magnetion.arrays import Array, Complex, Integers, Real

# A series is used beyond REACH radii from its centre, where REACH**-TERMS is near round-off.
# Less will not do: two poles whose tails cancel may lie in different cells.
REACH = 4.0
TERMS = 25
BLOCK = 1 << 14  # elements worked on at once, so that they stay in the processor's cache

_LEAF_POLES = 32  # a cell is split if it has more poles than this and an edge within reach,
_LEAF_EDGES = 96  # or more edges than this within reach
_MAX_DEPTH = 52  # centres are exact floating-point numbers down to here


@dataclass(frozen=True)
class PoleTree:
    """The cells, root first. Cell i holds poles[start[i] : start[i] + count[i]]."""

    poles: Complex
    weights: Complex
    start: Integers
    count: Integers
    centre: Complex
    width: Real
    radius: Real
    first_child: Integers
    children: Integers
    moments: Complex  # [k, cell]: the sum of weight * ((pole - centre) / width)**k


@dataclass
class _Level:
    """The occupied cells of one width. `quadrant` says which child of `parent` each one is."""

    width: float
    start: Integers
    count: Integers
    centre: Complex
    parent: Integers
    quadrant: Integers

    @property
    def radius(self) -> Real:
        return self.width * np.where(self.centre.imag == 0, np.hypot(0.5, 0.5), np.hypot(0.5, 0.25))


def spans(start: Integers, count: Integers) -> Integers:
    """Join the ranges start[i], ..., start[i] + count[i] - 1."""
    return np.arange(count.sum()) + np.repeat(start - (np.cumsum(count) - count), count)


def batches(count: Integers, size: int) -> list[slice]:
    """Cut a list of counts into runs that add up to about `size`."""
    cuts = np.flatnonzero(np.diff(np.cumsum(count) // size)) + 1
    return [slice(a, b) for a, b in zip([0, *cuts], [*cuts, len(count)], strict=True) if b > a]


def build(poles: Complex, weights: Complex, edges: Real) -> PoleTree:
    """Sort the poles into cells, which are refined only near the bin edges."""
    order, levels = _subdivide(poles, edges)
    poles, weights = poles[order], weights[order]
    offsets = np.cumsum([0] + [len(level.start) for level in levels])
    parent = np.concatenate([lv.parent + offsets[i] for i, lv in enumerate(levels[1:])] or [[]])
    children = np.bincount(parent.astype(np.int64), minlength=offsets[-1])
    start = np.concatenate([level.start for level in levels])
    count = np.concatenate([level.count for level in levels])
    centre = np.concatenate([level.centre for level in levels])
    width = np.repeat([level.width for level in levels], np.diff(offsets))

    moments = np.zeros((offsets[-1], TERMS), complex)
    leaves = np.flatnonzero(children == 0)
    leaves = leaves[np.argsort(start[leaves])]
    moments[leaves] = _leaf_moments(poles, weights, start[leaves], centre[leaves], width[leaves])
    for i in range(len(levels) - 1, 0, -1):
        above, here = moments[offsets[i - 1] : offsets[i]], moments[offsets[i] : offsets[i + 1]]
        _merge(levels[i], here, levels[i - 1], above)

    radius = np.concatenate([level.radius for level in levels])
    first_child = 1 + np.cumsum(children) - children
    return PoleTree(
        poles, weights, start, count, centre, width, radius, first_child, children, moments.T.copy()
    )


def _subdivide(poles: Complex, edges: Real) -> tuple[Integers, list[_Level]]:
    """Return the order that makes every cell a run of poles, and the cells of each level."""
    extent = max(np.abs(poles.real).max(), -poles.imag.min(), edges[-1] - edges[0])
    zero = np.zeros(1, np.int64)
    root = _Level(2.0 ** (np.frexp(extent)[1] + 1), zero, zero + len(poles), zero + 0j, zero, zero)
    levels = [root]
    order, keys = np.arange(len(poles)), np.zeros(len(poles), np.int64)
    digits = 0  # base-4 digits of the keys that no level has used yet
    while len(levels) <= _MAX_DEPTH and (split := _crowded(levels[-1], edges)).size:
        level = levels[-1]
        start, count = level.start[split], level.count[split]
        if digits == 0:
            digits = min((62 - len(split).bit_length()) // 2, _MAX_DEPTH + 1 - len(levels))
            inside = spans(start, count)
            unsorted = _z_order(poles[order[inside]], level.width, digits, level is root)
            unsorted |= np.repeat(np.arange(len(split)) << 2 * digits, count)
            rank = np.argsort(unsorted)
            order[inside] = order[inside[rank]]
            sorted_keys = unsorted[rank]
            keys[inside] = sorted_keys
        digits -= 1
        prefix = keys[start] >> 2 * digits + 2 << 2
        bounds = np.searchsorted(sorted_keys, (prefix[:, None] + np.arange(5)) << 2 * digits)
        row, quadrant = np.nonzero(np.diff(bounds))
        centre = level.centre[split[row]]
        levels.append(
            _Level(
                width=level.width / 2,
                start=start[row] + bounds[row, quadrant] - bounds[row, 0],
                count=np.diff(bounds)[row, quadrant],
                centre=centre + level.width * _OFFSETS[quadrant + 4 * (centre.imag == 0)],
                parent=split[row],
                quadrant=quadrant,
            )
        )
    return order, levels


# From a cell's centre to its children's, in widths: under the axis, then touching it.
_OFFSETS = np.tile([-0.25, 0.25], 4) + 1j * np.repeat([0.125, -0.125, 0.0, -0.375], 2)


def _crowded(level: _Level, edges: Real) -> Integers:
    """Pick the cells that are cheaper to split than to sum pole by pole."""
    x, depth = level.centre.real, level.centre.imag
    chord = np.sqrt(np.maximum((REACH * level.radius) ** 2 - depth**2, 0))
    near = np.searchsorted(edges, x + chord) - np.searchsorted(edges, x - chord)
    return np.flatnonzero((near > _LEAF_EDGES) | ((near > 0) & (level.count > _LEAF_POLES)))


def _z_order(poles: Complex, width: float, digits: int, root: bool) -> Integers:
    """Give each pole's path through the next `digits` levels under its cell, in base 4."""
    keys = np.empty(len(poles), np.int64)
    scale, mask = 2.0**digits / width, (1 << digits) - 1
    for i in range(0, len(poles), BLOCK):
        block = poles[i : i + BLOCK]
        column = np.floor(block.real * scale).astype(np.int64) + (root << digits - 1)
        row = (block.imag * (-2 * scale)).astype(np.int64)
        keys[i : i + BLOCK] = _spread(column & mask) | _spread(row & mask) << 1
    return keys


def _spread(bits: Array) -> Array:
    """Put a zero between each two bits."""
    for shift in (16, 8, 4, 2, 1):
        bits |= bits << shift
        bits &= (2**64 - 1) // (2**shift + 1)
    return bits


def _leaf_moments(
    poles: Complex, weights: Complex, start: Integers, centre: Complex, width: Real
) -> Complex:
    """Sum the moments of cells that, in this order, share out all the poles."""
    moments = np.zeros((TERMS, len(start)), complex)
    for i in range(0, len(poles), BLOCK):
        term = weights[i : i + BLOCK].copy()
        cells = slice(np.searchsorted(start, i, "right") - 1, np.searchsorted(start, i + len(term)))
        first = np.maximum(start[cells] - i, 0)
        count = np.diff(first, append=len(term))
        offset = poles[i : i + BLOCK] - np.repeat(centre[cells], count)
        offset *= np.repeat(1 / width[cells], count)
        for moment in moments:
            moment[cells] += np.add.reduceat(term, first)
            term *= offset
    return moments.T


def _merge(level: _Level, moments: Complex, above: _Level, moments_above: Complex) -> None:
    """Add the moments of each cell to its parent's."""
    kind = level.quadrant + 4 * (above.centre.imag[level.parent] == 0)
    for k in np.unique(kind):
        cells = np.flatnonzero(kind == k)
        moments_above[level.parent[cells]] += moments[cells] @ _translation(int(k))


@cache
def _translation(kind: int) -> Complex:
    """Expand (offset + z/2)**k, in column k, in powers of z."""
    j, k = np.ogrid[:TERMS, :TERMS]
    return comb(k, j) * 0.5**j * _OFFSETS[kind] ** np.maximum(k - j, 0)
