"""The broadened, population-weighted absorption, averaged over the user's bins.

Nothing before the last step knows the bins, so coarse bins are the mean of fine ones.
"""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from magnetion.arrays import Array, Complex, Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.level import Progress
from magnetion.thermal import records
from magnetion.thermal.atoms import AtomicData, in_parallel
from magnetion.thermal.broadening import bin_means
from magnetion.thermal.histogram import FineGrid, Histogram, width_classes
from magnetion.thermal.populations import NEGLIGIBLE, Populations
from magnetion.thermal.records import ALPHAS, Continuum, Lines, Record

_MOST_POLES = 200_000  # per polarization; weaker lines are rounded to the fine grid
_MOST_COPIES = 400
_FAINTEST = 1e-13


class Absorbers:
    """The populated levels' transitions, with oscillator strengths weighted by population."""

    def __init__(
        self, data: AtomicData, populations: Populations, workers: int, progress: Progress | None
    ) -> None:
        pairs = zip(populations.samples, populations.shares, strict=True)
        samples, shares = zip(*[pair for pair in pairs if pair[1].max() >= NEGLIGIBLE], strict=True)
        found = in_parallel(data.transitions, samples, workers, progress)
        self._data, self._workers, self._grid = data, workers, FineGrid(data.system, data.model)
        self.sizes = np.concatenate([each.levels.size for each in samples])
        self._radiative = np.concatenate([each.radiative for each in found])
        self._shares = np.concatenate(shares)
        counts = [len(each) for each in shares]
        self._gaps = np.repeat([each.cell[1:] for each in samples], counts, axis=0)
        self._parts = list(zip(found, shares, np.cumsum(counts) - counts, strict=True))

    def cross_sections(self, edges: Real, widths: Real, add_radiative: bool) -> Real:
        """sigma[polarization, bin], given a full width for each level in the order of `sizes`."""
        widths = widths + add_radiative * self._radiative

        def one(alpha: int) -> Real:
            histogram = Histogram(self._grid)
            self._add_continuum(histogram, alpha, widths)
            parts = [*self._add_lines(histogram, alpha, widths, add_radiative), *histogram.poles()]
            poles, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
            return np.maximum(bin_means(edges, poles, weights), 0)

        return 2 * np.pi**2 * FINE_STRUCTURE * np.array(in_parallel(one, ALPHAS, self._workers))

    def _add_continuum(self, histogram: Histogram, alpha: int, widths: Real) -> None:
        parts = [
            _select(each.continuum, (shares >= NEGLIGIBLE)[each.continuum.lower], alpha, first)
            for each, shares, first in self._parts
        ]
        curves, grid = records.join(Continuum, parts), self._grid
        if not len(curves.lower):
            return
        x, bends, starts, stops = _bends(curves, grid)
        cells, owners = grid.cell(x), curves.lower[starts]
        factor = records.kinematic_factor(self._data.system, self._data.model, alpha, grid.centres)
        for width, members, shares in width_classes(widths[owners]):
            lengths = (stops - starts)[members]
            nodes = np.repeat(starts[members], lengths) + _counting(lengths)
            weights = np.repeat(shares * self._shares[owners[members]], lengths)
            histogram.add(
                width, factor * grid.integrals(x[nodes], bends[nodes] * weights, cells[nodes])
            )

    def _add_lines(
        self, histogram: Histogram, alpha: int, widths: Real, add_radiative: bool
    ) -> Iterator[tuple[Complex, Array]]:
        """Yield the stronger lines as poles, and add the rest to the histogram."""
        parts = [
            _select(each.lines, shares[each.lines.lower] * each.lines.f > _FAINTEST, alpha, first)
            for each, shares, first in self._parts
        ]
        lines, grid = records.join(Lines, parts), self._grid
        f = lines.f * self._shares[lines.lower]
        width = widths[lines.lower] + add_radiative * lines.radiative
        # A line stands for those of the N around it: a triangle of lines from -left to right.
        gaps, rising = self._gaps[lines.lower], lines.slope[:, None] > 0
        gaps = np.where(rising, gaps, gaps[:, ::-1])
        spacing, cell = np.abs(lines.slope), grid.steps[grid.cell(lines.energy)]
        left, right = np.hypot(spacing[:, None] * np.sqrt(gaps**2.0 - 1), lines.blur[:, None]).T
        left = np.minimum(left, lines.energy)
        is_comb = (lines.blur == 0) & (spacing > width / 3) & (gaps.max(axis=1, initial=0) > 1)
        copies = np.where(
            is_comb,
            gaps.sum(axis=1) - 1,
            np.ceil(3 * (left + right) / (width + 1e-300)).clip(1, 1e9),
        )
        is_smooth = (
            ~(is_comb & (spacing > cell)) & (np.minimum(left, right) > 6 * cell) & (copies > 3)
        )
        wanted = np.flatnonzero((copies <= _MOST_COPIES) & ~is_smooth & (lines.autoionizing == 0))
        wanted = wanted[np.argsort(-f[wanted] / copies[wanted], kind="stable")]
        wanted = wanted[np.cumsum(copies[wanted]) <= _MOST_POLES]

        counts = copies[wanted].astype(int)
        line, rank = np.repeat(wanted, counts), _counting(counts)
        steps = rank + 1 - gaps[line, 0]
        x = (rank + 0.5) / copies[line] * (left + right)[line] - left[line]
        x = np.where(is_comb[line], steps * spacing[line], x)
        sides = np.where(
            is_comb[line, None], gaps[line] * spacing[line, None], np.c_[left, right][line]
        )
        shares = 1 - np.abs(x) / (np.where(x < 0, sides[:, 0], sides[:, 1]) + 1e-300)
        shares /= (
            np.repeat(np.add.reduceat(shares, np.cumsum(counts) - counts), counts)
            if len(line)
            else 1
        )
        yield lines.energy[line] + x - 0.5j * width[line], f[line] * shares

        core = np.flatnonzero(lines.autoionizing > 0)
        centre, half, wings = (
            lines.energy[core] - 0.5j * width[core],
            lines.autoionizing[core],
            lines.wings[core],
        )
        yield (
            np.r_[centre - 1j * half, centre - 1j * wings],
            np.r_[f[core], -f[core] * half / wings],
        )

        rest = (lines.autoionizing == 0) & (lines.energy + right < grid.edges[-2])
        rest[wanted] = False
        left, right = np.maximum(left, cell / 2)[rest], np.maximum(right, cell / 2)[rest]
        x = lines.energy[rest] + np.array([-left, 0 * left, right])
        bends = (
            2 * f[rest] / (left + right) * np.array([1 / left, -1 / left - 1 / right, 1 / right])
        )
        cells = grid.cell(x)
        for rung, members, shares in width_classes(width[rest]):
            chosen = (
                each.ravel()
                for each in (x[:, members], bends[:, members] * shares, cells[:, members])
            )
            histogram.add(rung, grid.integrals(*chosen))


def _select(record: Record, keep: Array, alpha: int, first: int) -> Record:
    """The entries of one polarization, with their levels numbered from `first`."""
    keep = np.flatnonzero(keep & (record.alpha == alpha))
    columns = {each.name: getattr(record, each.name)[keep] for each in fields(record)}
    return replace(record, **columns | {"lower": columns["lower"] + first})


def _bends(curves: Continuum, grid: FineGrid) -> tuple[Real, Real, Array, Array]:
    """The nodes, with steps widened to ramps; the slope's change at each; each curve's extent."""
    starts = np.flatnonzero(np.r_[True, np.diff(curves.lower) != 0])
    stops = np.r_[starts[1:], len(curves.lower)]
    x = curves.energy * (1 + 2e-6 * _counting(stops - starts) ** 0.5)
    slopes = np.diff(curves.strength) / np.where(np.diff(curves.lower) == 0, np.diff(x), np.inf)
    return x, np.diff(np.r_[0, slopes, 0]), starts, stops


def _counting(lengths: Array) -> Array:
    """0, 1, ..., length - 1 for each length, end to end."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
