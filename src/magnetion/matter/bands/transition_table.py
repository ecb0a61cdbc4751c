"""The transitions of many samples, end to end and placed on the fine grid, ready for any gas.

They do not depend on the temperature or the density, and are the costly part of a spectrum. So they
are computed when a gas first fills their level, and kept. Lines and steps are rows, sorted by their
lower level. A continuum's curve is linear between a few nodes, so its second differences over the
cells are sparse: a gas sums those, and integrates twice.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from scipy import sparse

from magnetion.arrays import Integers, Real
from magnetion.atom.level import Progress
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.populations import NEGLIGIBLE, GasLevels
from magnetion.matter.sampled import continuum, records
from magnetion.matter.sampled.atoms import AtomicData
from magnetion.matter.sampled.records import Absorbed, Curves, Lines, Sample, Steps
from magnetion.threads import in_parallel

Kind = TypeVar("Kind", Lines, Steps)
_AT_ONCE = 32  # samples


@dataclass(frozen=True)
class OnGrid(Generic[Kind]):
    """Lines or steps by their level, with the slope and the blur in cells of the grid."""

    rows: Kind
    counts: Integers  # of each level's rows
    x: Real  # the position on the grid

    @staticmethod
    def on(grid: FineGrid, rows: Kind, levels: int) -> "OnGrid[Kind]":
        """The rows of so many levels."""
        rows = records.take(rows, np.argsort(rows.lower, kind="stable"))
        scale = grid.cells_per_energy(rows.energy).astype(np.float32)
        rows = replace(rows, slope=rows.slope * scale, blur=rows.blur * scale)
        return OnGrid(rows, np.bincount(rows.lower, minlength=levels), grid.position(rows.energy))

    @staticmethod
    def join(parts: Sequence["OnGrid[Kind]"]) -> "OnGrid[Kind]":
        """End to end."""
        rows = records.join(type(parts[0].rows), [each.rows for each in parts])
        return OnGrid(
            rows, np.concatenate([x.counts for x in parts]), np.concatenate([x.x for x in parts])
        )


@dataclass(frozen=True)
class GriddedAbsorption:
    """All that the levels absorb in one polarization."""

    lines: OnGrid[Lines]
    steps: OnGrid[Steps]
    second_differences: sparse.csc_array  # [cell, level]: the second differences of the curves
    continuum_error: Real
    envelope: Real  # of the continuum, times the width of each cell

    @staticmethod
    def join(parts: Sequence["GriddedAbsorption"]) -> "GriddedAbsorption":
        """The levels of all, one after another."""
        return GriddedAbsorption(
            OnGrid.join([each.lines for each in parts]),
            OnGrid.join([each.steps for each in parts]),
            sparse.hstack([each.second_differences for each in parts], format="csc"),
            np.concatenate([each.continuum_error for each in parts]),
            parts[0].envelope,
        )


class TransitionTable:
    """It grows as gases need more samples. A gas reads only its own, in its own order."""

    def __init__(self, data: AtomicData, grid: FineGrid) -> None:
        self.data, self.grid, self._lock = data, grid, threading.Lock()
        self._firsts = dict[Sample, int]()
        self._radiative: Real = np.zeros(0)
        self._parts: list[list[GriddedAbsorption]] = [[] for _ in ALPHAS]

    def covering(
        self, gas_levels: GasLevels, shares: Real, workers: int, progress: Progress | None
    ) -> tuple[Integers, Integers, Real, list[GriddedAbsorption]]:
        """The levels that matter, their places here, their widths, and all that is held."""
        samples = [each for group in gas_levels.groups for each in group.samples]
        sizes = np.array([len(each.levels.N) for each in samples])
        starts = np.cumsum(sizes) - sizes
        needed = np.flatnonzero(np.maximum.reduceat(shares, starts) >= NEGLIGIBLE)
        with self._lock:
            missing = [samples[i] for i in needed if samples[i] not in self._firsts]
            for first in range(0, len(missing), _AT_ONCE):
                self._add(missing[first : first + _AT_ONCE], workers)
                if progress:
                    progress(min(first + _AT_ONCE, len(missing)), len(missing))
            for parts in self._parts:
                parts[:] = parts if len(parts) == 1 else [GriddedAbsorption.join(parts)]
            firsts = np.array([self._firsts.get(each, 0) for each in samples])
            levels = np.flatnonzero(shares >= NEGLIGIBLE)
            places = levels + np.repeat(firsts - starts, sizes)[levels]
            return levels, places, self._radiative[places], [each[0] for each in self._parts]

    def _add(self, samples: list[Sample], workers: int) -> None:
        found = in_parallel(lambda each: each.transitions(), samples, workers)
        joined = (records.join_absorption([each.absorption[a] for each in found]) for a in ALPHAS)
        placed = [self._placed(alpha, each) for alpha, each in zip(ALPHAS, joined, strict=True)]
        firsts = np.cumsum([len(self._radiative), *(len(each.radiative) for each in found)])
        radiative = np.concatenate([self._radiative, *(each.radiative for each in found)])
        parts = [[*old, new] for old, new in zip(self._parts, placed, strict=True)]
        every = self._firsts | dict(zip(samples, firsts.tolist(), strict=False))
        self._parts, self._radiative, self._firsts = parts, radiative, every  # all or nothing

    def _placed(self, alpha: int, found: Absorbed) -> GriddedAbsorption:
        grid, levels = self.grid, len(found.continuum_error)
        envelope = continuum.envelope(self.data.system, self.data.model, alpha, grid.centres)
        truncation = continuum.truncation_error(self.data.system, self.data.model, alpha)
        return GriddedAbsorption(
            OnGrid.on(grid, replace(found.lines, f_error=found.lines.f_error + truncation), levels),
            OnGrid.on(grid, found.steps, levels),
            _second_differences(grid, found.curves, levels),
            found.continuum_error + truncation,
            envelope * grid.widths,
        )


def _second_differences(grid: FineGrid, curves: Curves, levels: int) -> sparse.csc_array:
    """Summed twice over the cells, a column is that level's curve at their centres."""
    x, inside = grid.position(curves.energy), np.diff(curves.lower) == 0
    slopes = inside * np.diff(curves.value) / np.maximum(np.diff(x), 1e-7)
    second_differences = np.diff(slopes, prepend=0, append=0)[: len(x)]
    cell, share = np.divmod(x + 0.5, 1)
    cells = np.minimum(np.column_stack([cell, cell + 1]), grid.size).astype(np.int32).ravel()
    values = (second_differences[:, None] * np.column_stack([1 - share, share])).ravel()
    starts = 2 * np.searchsorted(curves.lower, np.arange(levels + 1)).astype(np.int32)
    return sparse.csc_array((values, cells, starts), (grid.size + 1, levels))
