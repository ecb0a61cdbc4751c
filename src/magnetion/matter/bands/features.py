"""The lines and the edges of the populated levels, and the shapes that they stand for.

A sampled line stands for a triangle of lines: those of the neighbouring N, along its slope, and of
the skipped states of its ladder. With q the distance in quanta from the sample, the strength

    f (1 - |q|/gap) exp(-q (dE/dq)/kT)      lies at      x + slope q + curvature q^2/2.

If the grid can tell an ion's N apart, it is a comb of single lines instead, one for each whole q.
Positions, slopes and lengths are in cells of the grid.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Integers, Real
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.histogram import Bumps, Triangles
from magnetion.matter.bands.transition_table import OnGrid
from magnetion.matter.sampled import calibration
from magnetion.matter.sampled.records import Lines, Steps

_APART = 0.7  # cells from one N to the next, from which they make a comb


@dataclass(frozen=True)
class Absorbers:
    """The populated levels in one sampling. Arrays have an entry for each."""

    place: Integers  # in the `TransitionTable`
    share: Real
    gaps: Real  # [level, side], in quanta
    reach: Real  # [level, side]: of the triangle
    offset: Real  # of its mean
    tilts: Real  # [level, side]: d energy / d quanta over kT
    stretch: Real  # how many times more of its ladder it stands for than in the fine sampling
    energy: Real
    energy_error: Real
    size: Real
    radiative: Real  # its full widths
    collisional: Real
    discrete: bool  # whether N takes whole values
    rough: bool


class Features(NamedTuple):
    """Lines or steps of the populated levels."""

    rows: Integers  # in the `TransitionTable`
    level: Integers  # among the absorbers
    f: Real  # times the level's share of the ions
    x: Real
    slope: Real
    blur: Real

    @staticmethod
    def of(placed: OnGrid[Lines] | OnGrid[Steps], absorbers: Absorbers) -> "Features":
        """The lines or steps of these absorbers, with their weights."""
        counts = placed.counts[absorbers.place]
        starts = np.cumsum(placed.counts)[absorbers.place] - counts
        level = np.repeat(np.arange(len(counts)), counts)
        rows = np.arange(len(level)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
        blur = placed.rows.blur[rows] * (absorbers.stretch[level] if absorbers.rough else 1)
        f = placed.rows.f[rows] * absorbers.share[level]
        return Features(rows, level, f, placed.x[rows], placed.rows.slope[rows], blur)

    def take(self, which: Array) -> "Features":
        """Some of them."""
        return Features._make(each[which] for each in self)

    def spread(self, absorbers: Absorbers) -> Real:
        """The half width of each triangle."""
        moved = self.slope * absorbers.reach.max(axis=1).astype(np.float32)[self.level]
        return np.sqrt(moved * moved + self.blur * self.blur)

    def is_comb(self, absorbers: Absorbers) -> Array:
        """Whether the grid can tell the lines of neighbouring N apart."""
        return (np.abs(self.slope) > np.maximum(2 * self.blur, _APART)) & absorbers.discrete

    def bumps(self, grid: FineGrid, absorbers: Absorbers) -> Bumps:
        """Smooth shapes with the right means, and about the right spreads."""
        shift = calibration.ROUGH_SHIFT * absorbers.rough
        x = self.x + self.slope * absorbers.offset[self.level] + shift
        return Bumps.of(grid, x, self.spread(absorbers))

    def triangles(self, curvature: Real, absorbers: Absorbers, doppler: Real | float) -> Triangles:
        """The exact shapes, widened by an rms Doppler shift.

        A blur dilutes the tilt and the curvature, so that each still moves the mean as far.
        """
        reach, tilts = (x.T.take(self.level, axis=1) for x in (absorbers.reach, absorbers.tilts))
        squares = (reach * self.slope) ** 2 + self.blur**2 + 6 * np.square(doppler)
        sides = np.maximum(np.sqrt(squares), calibration.ROUGH_TRIANGLE if absorbers.rough else 1.0)
        moved, longest = reach.max(axis=0), sides.max(axis=0)
        tilts = np.clip(tilts * moved, -20, 20) * (self.slope * moved / longest**2)
        sides, tilts = (np.where(self.slope < 0, each[::-1], each) for each in (sides, tilts))
        return Triangles(self.x, sides, tilts, curvature * (moved / longest) ** 2)

    def single_lines(self, curvature: Real, absorbers: Absorbers) -> tuple["Features", Integers]:
        """With each comb replaced by its lines; and the feature that each came from."""
        gaps, is_comb = absorbers.gaps[self.level].astype(int), self.is_comb(absorbers)
        counts = np.where(is_comb, gaps.sum(axis=1) - 1, 1)
        parent = np.repeat(np.arange(len(counts)), counts)
        lines, is_comb, (before, after) = self.take(parent), is_comb[parent], gaps[parent].T
        step = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent] + 1 - before
        step *= is_comb
        shares = 1 - np.abs(step) / np.maximum(np.where(step < 0, before, after), 1)
        shares *= np.exp(np.clip(-absorbers.tilts[lines.level, 1 * (step > 0)] * step, -50, 50))
        f = lines.f * shares / np.bincount(parent, shares)[parent]
        most = np.abs(lines.slope) / 2
        x = lines.x + step * (lines.slope + np.clip(curvature[parent] * step / 2, -most, most))
        return lines._replace(f=f, x=x, slope=lines.slope * ~is_comb), parent
