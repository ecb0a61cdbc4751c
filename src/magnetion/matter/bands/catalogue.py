"""The transitions of many samples, end to end and placed on the fine grid, ready for any gas."""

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
from magnetion.matter.bands.populations import NEGLIGIBLE, Census
from magnetion.matter.sampled import continuum, records
from magnetion.matter.sampled.atoms import AtomicData
from magnetion.matter.sampled.records import Absorbed, Curves, Lines, Sample, Steps
from magnetion.threads import in_parallel

Kind = TypeVar("Kind", Lines, Steps)
_AT_ONCE = 32  # samples


@dataclass(frozen=True)
class Placed(Generic[Kind]):
    """Lines or steps by their level, with the slope and the blur in cells of the grid."""

    rows: Kind
    counts: Integers  # of each level's rows
    x: Real  # the position on the grid

    @staticmethod
    def on(grid: FineGrid, rows: Kind, levels: int) -> "Placed[Kind]":
        """The rows of so many levels."""
        rows = records.take(rows, np.argsort(rows.lower, kind="stable"))
        scale = grid.cells_per_energy(rows.energy).astype(np.float32)
        rows = replace(rows, slope=rows.slope * scale, blur=rows.blur * scale)
        return Placed(rows, np.bincount(rows.lower, minlength=levels), grid.position(rows.energy))

    @staticmethod
    def join(parts: Sequence["Placed[Kind]"]) -> "Placed[Kind]":
        """End to end."""
        rows = records.join(type(parts[0].rows), [each.rows for each in parts])
        return Placed(
            rows, np.concatenate([x.counts for x in parts]), np.concatenate([x.x for x in parts])
        )


@dataclass(frozen=True)
class Polarization:
    """All that the levels absorb in one polarization."""

    lines: Placed[Lines]
    steps: Placed[Steps]
    bends: sparse.csc_array  # [cell, level]: the second differences of the curves
    doubt: Real
    envelope: Real  # of the continuum, times the width of each cell

    @staticmethod
    def join(parts: Sequence["Polarization"]) -> "Polarization":
        """The levels of all, one after another."""
        return Polarization(
            Placed.join([each.lines for each in parts]),
            Placed.join([each.steps for each in parts]),
            sparse.hstack([each.bends for each in parts], format="csc"),
            np.concatenate([each.doubt for each in parts]),
            parts[0].envelope,
        )


class Catalogue:
    """It grows as gases need more samples. A gas reads only its own, in its own order."""

    def __init__(self, data: AtomicData, grid: FineGrid) -> None:
        self.data, self.grid, self._lock = data, grid, threading.Lock()
        self._firsts = dict[Sample, int]()
        self._radiative: Real = np.zeros(0)
        self._parts: list[list[Polarization]] = [[] for _ in ALPHAS]

    def covering(
        self, census: Census, shares: Real, workers: int, progress: Progress | None
    ) -> tuple[Integers, Integers, Real, list[Polarization]]:
        """The levels that matter, their places here, their widths, and all that is held."""
        samples = [each for group in census.groups for each in group.samples]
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
                parts[:] = parts if len(parts) == 1 else [Polarization.join(parts)]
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

    def _placed(self, alpha: int, found: Absorbed) -> Polarization:
        grid, levels = self.grid, len(found.doubt)
        envelope = continuum.envelope(self.data.system, self.data.model, alpha, grid.centres)
        doubt = continuum.truncation_doubt(self.data.system, self.data.model, alpha)
        return Polarization(
            Placed.on(grid, replace(found.lines, doubt=found.lines.doubt + doubt), levels),
            Placed.on(grid, found.steps, levels),
            _bends(grid, found.curves, levels),
            found.doubt + doubt,
            envelope * grid.widths,
        )


def _bends(grid: FineGrid, curves: Curves, levels: int) -> sparse.csc_array:
    """Summed twice over the cells, a column is that level's curve at their centres."""
    x, inside = grid.position(curves.energy), np.diff(curves.lower) == 0
    slopes = inside * np.diff(curves.value) / np.maximum(np.diff(x), 1e-7)
    bends = np.diff(slopes, prepend=0, append=0)[: len(x)]
    cell, share = np.divmod(x + 0.5, 1)
    cells = np.minimum(np.column_stack([cell, cell + 1]), grid.size).astype(np.int32).ravel()
    values = (bends[:, None] * np.column_stack([1 - share, share])).ravel()
    starts = 2 * np.searchsorted(curves.lower, np.arange(levels + 1)).astype(np.int32)
    return sparse.csc_array((values, cells, starts), (grid.size + 1, levels))
