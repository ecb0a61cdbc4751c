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
_SIDE = 5
TERMS = _SIDE**2
BLOCK = 1 << 14  # elements worked on at once, so that they stay in the processor's cache

_LEAF_PAIRS = 384  # a cell is split if its poles times the edges within its reach exceed this
_ROW = 24  # poles in one of the small matrix products that make the moments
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
        return self.width * np.hypot(0.5, np.where(self.centre.imag == 0, 0.5, 0.25))


def spans(start: Integers, count: Integers) -> Integers:
    """Join the ranges start[i], ..., start[i] + count[i] - 1."""
    return np.arange(count.sum()) + np.repeat(start - (np.cumsum(count) - count), count)


def batches(count: Integers, size: int) -> list[slice]:
    """Cut a list of counts into runs that add up to about `size`."""
    cuts = np.flatnonzero(np.diff(np.cumsum(count) // size)) + 1
    return [slice(a, b) for a, b in zip([0, *cuts], [*cuts, len(count)], strict=True) if b > a]


def build(poles: Complex, weights: Complex, edges: Real) -> PoleTree:
    """Sort the poles into cells, which are refined only near the bin edges."""
    poles, weights = poles.copy(), weights.copy()
    levels = _subdivide(poles, weights, edges)
    offsets = np.cumsum([0] + [len(level.start) for level in levels])
    parent = np.concatenate([lv.parent + offsets[i] for i, lv in enumerate(levels[1:])] or [[]])
    children = np.bincount(parent.astype(np.int64), minlength=offsets[-1])
    start = np.concatenate([level.start for level in levels])
    count = np.concatenate([level.count for level in levels])
    centre = np.concatenate([level.centre for level in levels])
    width = np.repeat([level.width for level in levels], np.diff(offsets))

    moments = np.zeros((offsets[-1], TERMS), complex)
    leaves = np.flatnonzero(children == 0)
    moments[leaves] = _leaf_moments(
        poles, weights, start[leaves], count[leaves], centre[leaves], width[leaves]
    )
    for i in range(len(levels) - 1, 0, -1):
        above, here = moments[offsets[i - 1] : offsets[i]], moments[offsets[i] : offsets[i + 1]]
        _merge(levels[i], here, levels[i - 1], above)

    radius = np.concatenate([level.radius for level in levels])
    first_child = 1 + np.cumsum(children) - children
    return PoleTree(
        poles, weights, start, count, centre, width, radius, first_child, children, moments.T.copy()
    )


def _subdivide(poles: Complex, weights: Complex, edges: Real) -> list[_Level]:
    """Reorder the poles in place so that every cell is a run of them, and return the levels."""
    extent = max(np.abs(poles.real).max(), -poles.imag.min(), edges[-1] - edges[0])
    zero = np.zeros(1, np.int64)
    root = _Level(2.0 ** (np.frexp(extent)[1] + 1), zero, zero + len(poles), zero + 0j, zero, zero)
    levels = [root]
    # A key is (cell, path under it, place). Sorting such keys is much faster than an argsort.
    keys, place_bits = np.zeros(len(poles), np.int64), len(poles).bit_length()
    digits = 0  # base-4 digits of the paths that no level has used yet
    while len(levels) <= _MAX_DEPTH and (split := _crowded(levels[-1], edges)).size:
        level = levels[-1]
        start, count = level.start[split], level.count[split]
        if digits == 0:
            room = 63 - place_bits - len(split).bit_length()
            digits = min(room // 2, _MAX_DEPTH + 1 - len(levels))
            inside = slice(None) if level is root else spans(start, count)
            sorted_keys = _z_order(poles[inside], level.width, digits, level is root)
            sorted_keys |= np.repeat(np.arange(len(split)) << 2 * digits, count)
            sorted_keys <<= place_bits
            sorted_keys |= np.arange(len(sorted_keys))
            sorted_keys.sort()
            place = sorted_keys & (1 << place_bits) - 1
            poles[inside], weights[inside] = poles[inside].take(place), weights[inside].take(place)
            sorted_keys >>= place_bits
            keys[inside] = sorted_keys
        digits -= 1
        prefix = (keys[start] >> (2 * digits + 2)) << 2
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
    return levels


# From a cell's centre to its children's, in widths: under the axis, then touching it.
_OFFSETS = np.tile([-0.25, 0.25], 4) + 1j * np.repeat([0.125, -0.125, 0.0, -0.375], 2)


def _crowded(level: _Level, edges: Real) -> Integers:
    """Pick the cells that are cheaper to split than to sum pole by pole."""
    x, depth = level.centre.real, level.centre.imag
    chord = np.sqrt(np.maximum((REACH * level.radius) ** 2 - depth**2, 0))
    near = np.searchsorted(edges, x + chord) - np.searchsorted(edges, x - chord)
    return np.flatnonzero(near * level.count > _LEAF_PAIRS)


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
    poles: Complex, weights: Complex, start: Integers, count: Integers, centre: Complex, width: Real
) -> Complex:
    """Sum weight z**(5 i + j) as products of the matrices z**(5 i) and weight z**j."""
    rows = -(-count // _ROW)
    cell = np.repeat(np.arange(len(rows)), rows)
    first = start[cell] + _ROW * spans(0 * rows, rows)
    moments = np.zeros((len(rows), TERMS), complex)
    step = BLOCK // 4 // _ROW
    for i in range(0, len(cell), step):
        c, pole = cell[i : i + step], first[i : i + step, None] + np.arange(_ROW)
        last = (start[c] + count[c] - 1)[:, None]
        used, pole = pole <= last, np.minimum(pole, last)
        z = (poles[pole] - centre[c, None]) * (1 / width[c, None])
        low = _powers(weights[pole] * used, z)
        high = _powers(np.ones_like(z), np.square(z * z) * z)
        sums = (high.transpose(1, 0, 2) @ low.transpose(1, 2, 0)).reshape(-1, TERMS)
        moments[c[0] : c[-1] + 1] += np.add.reduceat(sums, np.flatnonzero(np.diff(c, prepend=-1)))
    return moments


def _powers(first: Complex, ratio: Complex) -> Complex:
    powers = np.empty((_SIDE, *first.shape), complex)
    powers[0] = first
    for k in range(1, _SIDE):
        np.multiply(powers[k - 1], ratio, out=powers[k])
    return powers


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
