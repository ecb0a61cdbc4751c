"""The broadened, population-weighted absorption, averaged over the user's bins.

Nothing before the last step knows the bins, so coarse bins are the mean of fine ones.
"""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.level import Progress
from magnetion.thermal import records
from magnetion.thermal.atoms import AtomicData, in_parallel
from magnetion.thermal.broadening import bin_means
from magnetion.thermal.histogram import FineGrid, Histogram, counting, width_classes
from magnetion.thermal.populations import NEGLIGIBLE, Populations
from magnetion.thermal.records import ALPHAS, Continuum, Lines
from magnetion.thermal.spreading import SpreadLines

_FAINTEST = 1e-13  # population times oscillator strength

Part = TypeVar("Part", Lines, Continuum)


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
            lines = self._lines(alpha, widths, add_radiative)
            parts = [*lines.deposit(histogram), *histogram.poles()]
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
        x, bends, starts, stops = _bends(curves)
        cells, owners = grid.cell(x), curves.lower[starts]
        factor = records.kinematic_factor(self._data.system, self._data.model, alpha, grid.centres)
        for width, members, shares in width_classes(widths[owners]):
            lengths = (stops - starts)[members]
            nodes = np.repeat(starts[members], lengths) + counting(lengths)
            weights = np.repeat(shares * self._shares[owners[members]], lengths)
            histogram.add(
                width, factor * grid.integrals(x[nodes], bends[nodes] * weights, cells[nodes])
            )

    def _lines(self, alpha: int, widths: Real, add_radiative: bool) -> SpreadLines:
        parts = [
            _select(each.lines, shares[each.lines.lower] * each.lines.f > _FAINTEST, alpha, first)
            for each, shares, first in self._parts
        ]
        lines = records.join(Lines, parts)
        widths = widths[lines.lower] + add_radiative * lines.radiative
        return SpreadLines(lines, self._shares[lines.lower], widths, self._gaps[lines.lower])


def _select(record: Part, keep: Array, alpha: int, first: int) -> Part:
    """The entries of one polarization, with their levels numbered from `first`."""
    keep = np.flatnonzero(keep & (record.alpha == alpha))
    columns = {each.name: getattr(record, each.name)[keep] for each in fields(record)}
    return replace(record, **columns | {"lower": columns["lower"] + first})


def _bends(curves: Continuum) -> tuple[Real, Real, Array, Array]:
    """The nodes, with steps widened to ramps; the slope's change at each; each curve's extent."""
    starts = np.flatnonzero(np.r_[True, np.diff(curves.lower) != 0])
    stops = np.r_[starts[1:], len(curves.lower)]
    x = curves.energy * (1 + 2e-6 * counting(stops - starts) ** 0.5)
    slopes = np.diff(curves.strength) / np.where(np.diff(curves.lower) == 0, np.diff(x), np.inf)
    return x, np.diff(np.r_[0, slopes, 0]), starts, stops
