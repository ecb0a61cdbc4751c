"""A spectrum before it is broadened, and its sums over bins or at points.

All is oscillator strength. Results are [spectrum, fate, bin or point].
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.compiled import compiled
from magnetion.matter.bands import broadening
from magnetion.matter.bands.broadening import Cores, NearWings, Resonances
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.shape import Profile, between_classes

NARROWEST = 1e-10
"""The least full width of a sharp line."""


class Sharp(NamedTuple):
    """Lines that keep their exact places."""

    energy: Real
    width: Real
    f: Real  # [line, fate]


class NarrowLines(NamedTuple):
    """All that is too narrow for the cells of the grid."""

    sharp: Sharp
    cores: Cores
    near_wings: NearWings
    resonances: Resonances


@dataclass(frozen=True)
class Unbroadened:
    """One spectrum."""

    cells: Real  # [cell, fate, row], as a `Histogram` has them
    classes: range
    narrow: NarrowLines
    heads: Real  # positions: see `heads`


def strengths(
    grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], edges: Real
) -> Real:
    """The broadened strength between rising edges."""
    narrow = from_lines(profile, [each.narrow for each in spectra], edges, binned=True)
    return from_cells(grid, profile, spectra, edges) + narrow


def from_cells(
    grid: FineGrid, profile: Profile, spectra: Sequence[Unbroadened], edges: Real
) -> Real:
    """The part that the cells hold."""
    cuts = np.union1d(grid.edges, edges)
    cell, lengths = np.searchsorted(grid.edges, cuts[:-1], side="right") - 1, np.diff(cuts)
    cell[cell == grid.size] = -1
    share, found = lengths / grid.widths[cell] * (cell >= 0), []
    for each in spectra:
        blue, red, table = profile.exponentials(each.classes)
        rows = each.cells.reshape(-1, len(table) + 1)
        terms = (rows[:, 1:] @ table).reshape(grid.size, -1, len(blue))
        areas = broadening.spread(lengths, cell, share, terms, blue, red)
        areas += each.cells[cell, :, 0] * share[:, None]
        found.append(_summed(areas, cuts.searchsorted(edges)).T)
    return np.array(found)


def from_lines(profile: Profile, spectra: Sequence[NarrowLines], x: Real, binned: bool) -> Real:
    """The narrow lines' strength between the rising edges x, or its density at the points x."""
    return np.array([ShapedLines(profile, each)(x, binned) for each in spectra])


class ShapedLines:
    """Narrow lines with the exponentials of their profiles, to be summed at many energies."""

    def __init__(self, profile: Profile, lines: NarrowLines) -> None:
        self._lines = lines
        if len(lines.sharp.energy):
            widths = profile.width_class(np.maximum(lines.sharp.width, NARROWEST))
            classes = range(int(np.floor(widths.min())) - 1, int(np.floor(widths.max())) + 3)
            self._blue, self._red, self._table = profile.exponentials(classes)
            self._classes = widths - classes.start

    def __call__(self, x: Real, binned: bool) -> Real:
        """[fate, bin or point]: see `from_lines`."""
        sharp, cores, wings, resonances = self._lines
        total = broadening.gaussians(*cores, x, binned) + broadening.near_wings(*wings, x, binned)
        if len(sharp.energy):
            total += self._sharp(x, binned)
        total[:, 0] += broadening.fano(*resonances, x, binned)
        return total.T

    def _sharp(self, x: Real, binned: bool) -> Real:
        lines, rates = self._lines.sharp, (self._blue, self._red)
        terms = _terms(self._classes, self._table, lines.f)
        stops, count = np.concatenate([lines.energy, x]), len(lines.energy)
        order, places = stops.argsort(kind="stable"), np.empty(len(stops), np.intp)
        if not binned:
            return broadening.at_points(stops, order, terms, *rates)
        # Segments of no length at each line and each x take turns with the gaps between them.
        places[order] = 2 * np.arange(len(stops))
        lengths, source = np.zeros(2 * len(stops)), np.full(2 * len(stops), -1)
        lengths[1:-1:2], source[places[:count]] = np.diff(stops[order]), np.arange(count)
        areas = broadening.spread(lengths, source, np.ones(len(source)), terms, *rates)
        return _summed(areas, places[count:])


def _summed(areas: Real, starts: Integers) -> Real:
    """The sums of the rows from each start to the next."""
    return np.add.reduceat(areas[: starts[-1]], starts[:-1])


@compiled
def _terms(width_class: Real, table: Real, f: Real) -> Real:
    terms = np.zeros((len(width_class), f.shape[1], table.shape[1]))
    for i in range(len(width_class)):
        first, shares = between_classes(width_class[i])
        for fate in range(f.shape[1]):
            for row in range(4):
                for t in range(table.shape[1]):
                    terms[i, fate, t] += f[i, fate] * shares[row] * table[first + row, t]
    return terms
