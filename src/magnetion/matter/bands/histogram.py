"""Oscillator strength on the fine grid, sorted into classes of width as it is put down.

Arrays are [cell, fate, row]. Row 0 has no width, and the others are the `classes` of the profile.
The fates are absorbed and scattered, or just one for both. Positions and lengths are in cells.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import minimum_filter1d

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled, inlined
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.shape import Profile, between_classes

_FINEST = 0.3  # of a cell: a full width under this shows only in its wings
_MOST_SLOPE_LOST = 0.95  # the share of its slope that a triangle may lose at one end
_SPAN = 64
"""The most cells that a triangle covers. A longer one goes on a coarser copy of the grid, and
neighbours on unlike copies ripple by about one part in this."""


class Bumps(NamedTuple):
    """Features that are shared between two cells of the copy whose cells are as wide as they."""

    x: Real
    level: Integers

    @staticmethod
    def of(grid: FineGrid, x: Real, spread: Real) -> "Bumps":
        """At the positions x, with about these half widths."""
        level = np.log2(np.maximum(spread, 1)) + 0.5
        return Bumps(x.astype(float), np.minimum(level, len(grid.starts) - 2).astype(np.intp))

    def take(self, which: Integers) -> "Bumps":
        """Some of them."""
        return Bumps(self.x[which], self.level[which])


class Triangles(NamedTuple):
    """Each is a triangle in u, from -sides[0] to sides[1], times exp(-tilts[side] u).

    It lies at x + u + curvature u^2/2. The curvature is limited so that this rises with u.
    """

    x: Real
    sides: Real
    tilts: Real
    curvature: Real


class Histogram:
    """For lines with full widths up to `widest`; None if they have no width."""

    def __init__(self, grid: FineGrid, profile: Profile, widest: float | None, fates: int) -> None:
        self.grid, self.fates, self._profile, self.classes = grid, fates, profile, range(0)
        if widest is not None:
            last = float(profile.width_class(max(widest, _FINEST * grid.widths[0])))
            self._floor = np.minimum(profile.width_class(_FINEST * grid.widths), last)
            self.classes = range(math.floor(self._floor[0]) - 1, math.floor(last) + 3)
        self._pyramid = np.zeros((grid.starts[-1], fates, len(self.classes) + 1))

    def add(self, shapes: Bumps | Triangles, areas: Real, width: Real | None = None) -> None:
        """Put down areas[feature, fate], which have these full widths."""
        width_class, kept = self._classed(shapes.x, width)
        if isinstance(shapes, Bumps):
            _add_bumps(self._pyramid, self.grid.starts, *shapes, areas, width_class, kept)
        else:
            x, sides, tilts, curvature = (np.ascontiguousarray(each, float) for each in shapes)
            _add_triangles(
                self._pyramid,
                self.grid.starts,
                x,
                sides,
                tilts,
                curvature,
                areas,
                width_class,
                kept,
            )

    def summed_columns(
        self, matrix: sparse.csc_array, columns: Integers, weights: Real, width: Real
    ) -> Real:
        """[cell, row]: the weighted sum of these columns of a matrix[cell, column], by class."""
        width_class, kept = self._classed(np.zeros(len(width)), width)
        total = np.zeros((matrix.shape[0], len(self.classes) + 1))
        _add_columns(
            total, matrix.data, matrix.indices, matrix.indptr, columns, weights, width_class, kept
        )
        return total[: self.grid.size]

    def cells(self) -> Real:
        """[cell, fate, row]. Nothing can be added afterwards."""
        _flatten(self._pyramid.reshape(len(self._pyramid), -1), self.grid.starts)
        return self._pyramid[: self.grid.size]

    def _classed(self, x: Real, width: Real | None) -> tuple[Real, Real]:
        """Each width's fractional row, and the share that goes there; the rest has no width.

        A line that is narrower than the cells can show keeps its wings with a share of their width.
        """
        if width is None or not self.classes:
            return np.zeros(len(x)), np.zeros(len(x))
        width_class = self._profile.width_class(width).astype(float)
        shown = np.maximum(width_class, self._floor.take(x.astype(np.intp), mode="clip"))
        kept, narrower = (
            (width > 0).astype(float),
            np.flatnonzero((width_class < shown) & (width > 0)),
        )
        kept[narrower] = self._profile.wing_share(width_class[narrower], shown[narrower])
        return shown + (1 - self.classes.start), kept


def least_nearby(grid: FineGrid, values: Real, bumps: Bumps) -> Real:
    """For each bump, the least of values[cell] within its reach."""
    copies = [values]
    while len(copies) < len(grid.starts) - 1:
        copies.append(np.minimum(copies[-1][::2], copies[-1][1::2]))
    least = np.concatenate([minimum_filter1d(each, 5, mode="nearest") for each in copies])
    return _looked_up(least, grid.starts, *bumps)


@compiled
def _looked_up(pyramid: Real, starts: Integers, x: Real, level: Integers) -> Real:
    found = np.empty(len(x))
    for i in range(len(x)):
        place, share = _shared(starts, x[i], level[i])
        found[i] = 1 / ((1 - share) / pyramid[place] + share / pyramid[place + 1])
    return found


@inlined
def _shared(starts: Integers, x: float, level: int) -> tuple[int, float]:
    """The place in the pyramid just under a position, and the share of the next place."""
    y = min(max(x / (1 << level) - 0.5, 0.0), starts[level + 1] - starts[level] - 1.001)
    return starts[level] + int(y), y - int(y)


@inlined
def _rows(width_class: float, kept: float) -> tuple[int, tuple[float, float, float, float], float]:
    """The first of four rows, their shares, and that of row 0."""
    if kept == 0:
        return -1, (0.0, 0.0, 0.0, 0.0), 1.0
    first, (a, b, c, d) = between_classes(width_class)
    return first, (a * kept, b * kept, c * kept, d * kept), 1 - kept


@inlined
def _put(
    pyramid: Real,
    place: int,
    share: float,
    areas: Real,
    i: int,
    rows: tuple[int, tuple[float, float, float, float], float],
) -> None:
    first, shares, plain = rows
    for fate in range(pyramid.shape[1]):
        area, at = share * areas[i, fate], np.uintp(place)
        pyramid[at, fate, 0] += plain * area
        if first >= 0:
            for row in range(4):
                pyramid[at, fate, np.uintp(first + row)] += shares[row] * area


@compiled
def _add_bumps(
    pyramid: Real,
    starts: Integers,
    x: Real,
    level: Integers,
    areas: Real,
    width_class: Real,
    kept: Real,
) -> None:
    for i in range(len(x)):
        place, share = _shared(starts, x[i], level[i])
        rows = _rows(width_class[i], kept[i])
        _put(pyramid, place, 1 - share, areas, i, rows)
        _put(pyramid, place + 1, share, areas, i, rows)


@compiled
def _add_triangles(
    pyramid: Real,
    starts: Integers,
    x: Real,
    sides: Real,
    tilts: Real,
    curvatures: Real,
    areas: Real,
    width_class: Real,
    kept: Real,
) -> None:
    shares, coarsest = np.empty(2 * _SPAN), len(starts) - 2
    for i in range(len(x)):
        longest = float(2 << coarsest)
        left, right = min(sides[0, i], longest) + 1e-9, min(sides[1, i], longest) + 1e-9
        curvature = min(
            max(curvatures[i], -_MOST_SLOPE_LOST / right, -1 / left),
            _MOST_SLOPE_LOST / left,
            1 / right,
        )
        low, high = curvature * left * left / 2 - left, curvature * right * right / 2 + right
        level = min(int(math.log2(max((high - low) * 2 / _SPAN, 1.0))), coarsest)
        size = 1 << level
        first = math.floor((x[i] + low) / size)
        count = math.floor((x[i] + high) / size) - first + 1
        u, below, total = -left, -left / 2, 0.0
        for n in range(count):
            end = min((first + n + 1) * size - x[i], high)
            end /= 0.5 + math.sqrt(0.25 + curvature / 2 * end)  # the u that lies there
            upto, middle = end - end * end / (-2 * left if end < 0 else 2 * right), (u + end) / 2
            tilt = tilts[0, i] if middle < 0 else tilts[1, i]
            shares[n] = max(upto - below, 0.0) * (math.exp(-tilt * middle) if tilt else 1.0)
            u, below, total = end, upto, total + shares[n]
        rows, last = _rows(width_class[i], kept[i]), starts[level + 1] - starts[level] - 1
        for n in range(count):
            place = starts[level] + min(max(first + n, 0), last)
            _put(pyramid, place, shares[n] / total, areas, i, rows)


@compiled
def _add_columns(
    total: Real,
    data: Real,
    cells: Integers,
    starts: Integers,
    columns: Integers,
    areas: Real,
    width_class: Real,
    kept: Real,
) -> None:
    for i in range(len(columns)):
        first, shares, plain = _rows(width_class[i], kept[i])
        for n in range(starts[columns[i]], starts[columns[i] + 1]):
            total[cells[n], 0] += plain * areas[i] * data[n]
            if first >= 0:
                for row in range(4):
                    total[cells[n], first + row] += shares[row] * areas[i] * data[n]


@compiled
def _flatten(pyramid: Real, starts: Integers) -> None:
    """Add each copy to the next finer one. That interpolates linearly, and keeps areas."""
    for level in range(len(starts) - 2, 0, -1):
        coarse, fine, count = starts[level], starts[level - 1], starts[level + 1] - starts[level]
        for cell in range(count):
            own = pyramid[coarse + cell]
            before, after = (
                pyramid[coarse + max(cell - 1, 0)],
                pyramid[coarse + min(cell + 1, count - 1)],
            )
            lower, upper = pyramid[fine + 2 * cell], pyramid[fine + 2 * cell + 1]
            for n in range(len(own)):
                lower[n] += 3 / 8 * own[n] + before[n] / 8
                upper[n] += 3 / 8 * own[n] + after[n] / 8
