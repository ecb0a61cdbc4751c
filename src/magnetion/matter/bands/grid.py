"""The fine grid on which absorption is gathered before it is broadened.

A feature that covers many cells is put on a coarser copy of the grid, where it covers few. The
copies have cells 2, 4, 8, ... times as wide, and lie end to end in one array, the pyramid. Every
share is positive, so gaps stay empty.
"""

from collections.abc import Iterator

import numpy as np

from magnetion.arrays import Integers, Real

STEP = 1.5e-3
"""The width of a cell, relative to its energy."""

_LEVELS = 10
_HALVES = 0.5 ** np.arange(_LEVELS)
_MOST_BEND = 0.95  # the share of its slope that a triangle may lose at one end
_SPANS = 5, 13, 29, 65
"""How many cells a triangle touches, by its length. Longer ones go on a coarser copy, and
neighbours on unlike copies ripple by about one part in the last of these."""


class FineGrid:
    """Cells that are even in ln(w + knee). A position counts cells from w = 0."""

    def __init__(self, knee: float, highest: float) -> None:
        self._knee, coarsest = knee, 2 ** (_LEVELS - 1)
        self.size = coarsest * (int(self.position(np.array(highest)) / coarsest) + 1)
        self.edges = self.energy(np.arange(self.size + 1.0))
        self.widths, self.centres = np.diff(self.edges), (self.edges[1:] + self.edges[:-1]) / 2
        self._sizes = self.size >> np.arange(_LEVELS)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self.pyramid = 2 * self.size
        """The length of a pyramid."""

    def position(self, w: Real) -> Real:
        """Of each energy."""
        return np.log1p(w / self._knee) / STEP

    def energy(self, x: Real) -> Real:
        """At each position."""
        return self._knee * np.expm1(STEP * x)

    def cells_per_energy(self, w: Real) -> Real:
        """The slope of `position`."""
        return 1 / (STEP * (w + self._knee))

    def level(self, cells: Real) -> Integers:
        """The copy whose cells are nearest to this many of the finest."""
        return np.minimum(np.log2(np.maximum(cells, 1)) + 0.5, _LEVELS - 1).astype(np.intp)

    def shared(self, x: Real, level: Integers) -> tuple[Integers, Real]:
        """The place in the pyramid just under each position, and the share of the next place."""
        y = x * _HALVES.take(level)
        y -= 0.5
        np.minimum(np.maximum(y, 0, out=y), (self._sizes - 1.001).take(level), out=y)
        cell = y.astype(np.intp)
        y -= cell
        cell += self._starts.take(level)
        return cell, y

    def triangles(
        self, x: Real, sides: Real, tilts: Real, bend: Real
    ) -> Iterator[tuple[Integers, Integers, Real]]:
        """Which triangles, and their places and shares [cell, triangle], by length.

        Each is a triangle in u, from -sides[0] to sides[1], times exp(-tilts[side] u). It lies at
        the positions x + u + bend u^2/2. The bend is limited so that these rise with u.
        """
        kinds = np.searchsorted(np.array(_SPANS[:-1]) - 1.5, sides.sum(axis=0))
        for kind, span in enumerate(_SPANS):
            if len(own := np.flatnonzero(kinds == kind)):
                yield own, *self._triangles(x[own], sides[:, own], tilts[:, own], bend[own], span)

    def _triangles(
        self, x: Real, sides: Real, tilts: Real, bend: Real, span: int
    ) -> tuple[Integers, Real]:
        left, right = np.minimum(sides, 2**_LEVELS) + 1e-9
        bend = np.clip(bend, -_MOST_BEND / right, _MOST_BEND / left)
        bend = np.clip(bend, -1 / left, 1 / right)
        low, high = bend * left * left / 2 - left, bend * right * right / 2 + right
        level = np.log2(np.maximum((high - low) * 2 / (span - 1), 1)).astype(int)
        level = np.minimum(level, _LEVELS - 1)
        size = np.ldexp(1.0, level)
        cells = np.floor((x + low) / size) + np.arange(span + 1)[:, None]
        ends = np.clip(cells * size - x, low, high)
        ends /= 0.5 + np.sqrt(0.25 + bend / 2 * ends)
        shares = np.diff(ends - ends * ends / np.where(ends < 0, -2 * left, 2 * right), axis=0)
        middles = ends[1:] + ends[:-1]
        shares *= np.exp(middles * np.where(middles < 0, -tilts[0] / 2, -tilts[1] / 2))
        shares /= shares.sum(axis=0)
        cells = np.clip(cells[:-1].astype(np.intp), 0, self._sizes[level] - 1)
        return cells + self._starts[level], shares

    def flattened(self, pyramids: Real) -> Real:
        """[..., cell] from [..., pyramid]. Each halving interpolates linearly, and keeps areas."""
        total = pyramids[..., self._starts[-1] : self._starts[-1] + self._sizes[-1]]
        for start, size in zip(self._starts[-2::-1], self._sizes[-2::-1], strict=True):
            finer, own = pyramids[..., start : start + size], 3 / 8 * total
            passed = np.concatenate([total[..., :1], total, total[..., -1:]], axis=-1)
            passed /= 8
            finer[..., ::2] += own + passed[..., :-2]
            finer[..., 1::2] += own + passed[..., 2:]
            total = finer
        return total
