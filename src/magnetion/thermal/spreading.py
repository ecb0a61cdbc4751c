"""Spread each sampled line over the N and the states that it stands for.

A line becomes a triangle of lines. Where its members are resolved they are put down one by one,
so real fine structure stays; elsewhere the triangle is smooth, so sampling leaves no comb.
"""

from collections.abc import Iterator

import numpy as np

from magnetion.arrays import Array, Complex, Integers, Real
from magnetion.thermal.histogram import Histogram, counting, width_classes
from magnetion.thermal.records import Lines

_MOST_POLES = 200_000  # per polarization; weaker lines are rounded to the fine grid
_MOST_COPIES = 400


class SpreadLines:
    """Lines with their weighted strengths, full widths, and their cells' (before, after)."""

    def __init__(self, lines: Lines, shares: Real, widths: Real, gaps: Integers) -> None:
        self._lines, self._shares, self._widths, self._gaps = lines, shares, widths, gaps
        self._f = shares * lines.f
        reach = np.abs(lines.slope)[:, None] * np.sqrt(gaps * gaps - 1.0)
        reach *= 1 + lines.bend[:, None] * gaps * [-0.5, 0.5]
        reach = np.where(lines.slope[:, None] > 0, reach, reach[:, ::-1])
        left, self._right = np.hypot(reach, lines.blur[:, None]).T
        self._left = np.minimum(left, lines.energy)

    def deposit(self, histogram: Histogram) -> Iterator[tuple[Complex, Array]]:
        """Yield the stronger lines as poles and weights, and add the rest to the histogram."""
        lines, grid, extent = self._lines, histogram.grid, self._left + self._right
        spacing, cell = np.abs(lines.slope), grid.steps[grid.cell(lines.energy)]
        members = self._gaps.sum(axis=1) - 1
        is_comb = (lines.blur == 0) & (spacing > self._widths / 3) & (members > 1)
        overlapping = np.ceil(3 * extent / np.maximum(self._widths, 1e-12)).clip(1)
        copies = np.where(is_comb, members, overlapping)
        is_smooth = ~(is_comb & (spacing > cell)) & (extent > 12 * cell) & (copies > 3)
        plain = lines.autoionizing == 0
        chosen = np.flatnonzero((copies <= _MOST_COPIES) & ~is_smooth & plain)
        chosen = chosen[np.argsort(-self._f[chosen] / copies[chosen], kind="stable")]
        chosen = chosen[np.cumsum(copies[chosen]) <= _MOST_POLES]
        yield self._copies(chosen, copies[chosen].astype(int), is_comb)
        yield self._resonances(np.flatnonzero(~plain))
        plain[chosen] = False
        self._triangles(histogram, np.flatnonzero(plain), cell)

    def _copies(self, chosen: Integers, counts: Integers, is_comb: Array) -> tuple[Complex, Real]:
        lines, line, rank = self._lines, np.repeat(chosen, counts), counting(counts)
        # A comb has a line at each N; otherwise a few lines, overlapping, make up the triangle.
        (before, after), left, right = self._gaps[line].T, self._left[line], self._right[line]
        steps = rank + 1 - before
        tooth = lines.slope[line] * steps * (1 + lines.bend[line] * steps / 2)
        even = (rank + 0.5) / np.repeat(counts, counts) * (left + right) - left
        shares = 1 - np.where(
            is_comb[line],
            np.abs(steps) / np.where(steps < 0, before, after),
            np.abs(even) / (np.where(even < 0, left, right) + 1e-300),
        )
        owner = np.repeat(np.arange(len(chosen)), counts)
        shares /= np.bincount(owner, shares)[owner]
        energies = lines.energy[line] + np.where(is_comb[line], tooth, even)
        return energies - 0.5j * self._widths[line], self._f[line] * shares

    def _resonances(self, chosen: Integers) -> tuple[Complex, Complex]:
        """The Fano core of each resonance, less the wings that the continuum already holds."""
        lines, f = self._lines, self._f[chosen]
        centre = lines.energy[chosen] - 0.5j * self._widths[chosen]
        half, wings = lines.autoionizing[chosen], lines.wings[chosen]
        skew = 1j * self._shares[chosen] * lines.asymmetry[chosen]
        return np.r_[centre - 1j * half, centre - 1j * wings], np.r_[
            f + skew, -f * half / wings - skew
        ]

    def _triangles(self, histogram: Histogram, chosen: Integers, cell: Real) -> None:
        grid, energy = histogram.grid, self._lines.energy
        chosen = chosen[energy[chosen] + self._right[chosen] < grid.edges[-2]]
        left, right = (np.maximum(each, cell / 2)[chosen] for each in (self._left, self._right))
        x = energy[chosen] + np.array([-left, 0 * left, right])
        height = 2 * self._f[chosen] / (left + right)
        bends, cells = height * np.array([1 / left, -1 / left - 1 / right, 1 / right]), grid.cell(x)
        for width, members, shares in width_classes(self._widths[chosen]):
            weighted = (bends[:, members] * shares).ravel()
            areas = grid.integrals(x[:, members].ravel(), weighted, cells[:, members].ravel())
            histogram.add(width, areas)
