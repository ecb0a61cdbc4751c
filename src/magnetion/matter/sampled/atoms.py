"""The atomic data of one ion in one field, computed as far as the gases so far have needed.

No one method is both cheap and accurate at every N, so each sampled N gets the one that suits it:

    FastSample       the lowest levels along z, at few quanta in a strong field
    SlowSample       all other solved levels
    ChannelSample    both of those, in the adiabatic model
    RydbergSample    the levels above the solved ones

A sample has its `levels` at once, and computes its costly `transitions` only if a gas fills them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.bound.solver import NumericalSolver
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.atom.system import EVEN
from magnetion.lazy import cached_property
from magnetion.matter.sampled import records, sampling
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.fast.channels import CoupledChannels
from magnetion.matter.sampled.fast.sample import FastSample
from magnetion.matter.sampled.fast.unfolding import Unfolding
from magnetion.matter.sampled.longitudinal import level_counts
from magnetion.matter.sampled.memo import Memo
from magnetion.matter.sampled.records import Levels, Sample
from magnetion.matter.sampled.resolution import Resolution
from magnetion.matter.sampled.rydberg import RydbergSample
from magnetion.matter.sampled.sampling import SampledN
from magnetion.matter.sampled.single_channel import ChannelSample
from magnetion.matter.sampled.slow.sample import SlowSample
from magnetion.matter.sampled.slow.surfaces import Surfaces
from magnetion.matter.sampled.slow.wells import Well, wells
from magnetion.threads import in_parallel

NU_RANGES = 3
"""Levels are taken up in ranges of nu, their nodes along z: the lowest few, the other solved ones,
and the rest. A dense gas needs only the first."""

_UNHELD = 1e-4  # the weight that a bound state's channels may miss: far under the aim of 1%
_ATOM_FEWER = 1, 3  # channels at most and at least: an atom has many more samples at small quanta
_SINGLE_COARSER = 2.0  # single channels cost more each, and have no crossings to sample
_SINGLE_WORK, _CHEAP_CHANNELS = 8, 4  # what `work` counts for a channel; and as one sample
_BATCH = 8  # values of N that are taken up together


@dataclass(frozen=True, eq=False)
class Group:
    """The samples of one range of nu in a batch of N. Arrays have a row for each level."""

    key: tuple[int, int]
    samples: list[Sample]
    levels: Levels
    gaps: Real  # those of each level's `SampledN`
    rough_gaps: Real
    ground: Array  # whether it is the lowest even level of its N

    @staticmethod
    def of(
        key: tuple[int, int], points: Sequence[SampledN], found: Sequence[list[Sample]]
    ) -> "Group":
        """From the samples of each point."""
        parts = [records.join(Levels, [each.levels for each in samples]) for samples in found]
        sizes, samples = [len(each.N) for each in parts], [x for each in found for x in each]
        gaps, rough = (np.repeat([point[i] for point in points], sizes, axis=0) for i in (1, 2))
        ground = [(each.energy == each.energy.min(initial=0)) & (key[1] == 0) for each in parts]
        return Group(key, samples, records.join(Levels, parts), gaps, rough, np.concatenate(ground))


class AtomicData:
    """Samples of levels for each N, by the method that suits it."""

    def __init__(self, table: BlockTable, resolution: Resolution) -> None:
        self.system, self.model, self.resolution = table.system, table.model, resolution
        fewer = _ATOM_FEWER if self.system.motion.continuous else (0, 0)
        self._most = resolution.fast_channels - fewer[0]
        self._fewest = resolution.fewest_channels - fewer[1]
        self._coarser = _SINGLE_COARSER if self.model.single_channel else 1
        self.points = sampling.points(self.system, resolution, self._coarser)
        self._table, self._channels = table, Memo(self._count_channels)
        self._wells = Memo[float, tuple[list[Well], float]](
            lambda N: wells(table, N, resolution.spare_nodes)
        )
        self.batches = -(-len(self.points) // _BATCH)
        self.samples, self._groups = Memo(self._samples), dict[tuple[int, int], Group]()

    @cached_property
    def ground_error(self) -> float:
        """The error of the samples' ground level, which a Boltzmann factor would magnify."""
        first = self.points[0]
        precise = NumericalSolver(self.system, self.model, 1e-8).levels([first.N], EVEN, 1)[0][0]
        return float(min(x.levels.energy.min() for x in self.samples((first, 0)))) - precise.energy

    def group(self, batch: int, nu_range: int, workers: int) -> Group:
        """The levels of one range of nu in one batch of N."""
        if (key := (batch, nu_range)) not in self._groups:
            points = self.points[batch * _BATCH : (batch + 1) * _BATCH]
            if nu_range and self.resolution.thins_excited:
                points = [x._replace(gaps=x.rough_gaps) for x in points if any(x.rough_gaps)]
            found = in_parallel(self.samples, [(point, nu_range) for point in points], workers)
            self._groups.setdefault(key, Group.of(key, points, found))
        return self._groups[key]

    def work(self, last: float) -> float:
        """The cost of the samples up to this N, in those of the slow-motion method."""
        own = [point.N for point in self.points if last >= point.N]
        if self.model.single_channel:
            return _SINGLE_WORK * len(own)
        fast = [
            min(len(self.system.motion.channels(N, 0)), self._channels(N))
            for N in own
            if self._is_fast(N)
        ]
        return len(own) + sum((each / _CHEAP_CHANNELS) ** 3 for each in fast)

    @cached_property
    def _coupled(self) -> tuple[CoupledChannels, Unfolding]:
        channels = CoupledChannels(self.system, self.model, self._channels)
        return channels, Unfolding(channels, self._table)

    def _samples(self, key: tuple[SampledN, int]) -> list[Sample]:
        (point, nu_range), found = key, list[Sample]()
        low = self.resolution.fast_ranks
        if nu_range == NU_RANGES - 1:
            found = [RydbergSample(self._table, point.N)]
        elif self.model.single_channel:
            found = [] if nu_range else self._channel_samples(point.N)
        elif nu_range == 0 and self._is_fast(point.N):
            centre = self.system.motion.coefficients(point.N).mean(np.zeros(1))
            z_squared = self._table.at(centre).z_squared[0, :, low - 1 : low + 1]
            widest = z_squared.prod(axis=1) ** 0.25
            found = [FastSample(*self._coupled, point.N, widest, self.resolution.pole_step)]
        else:
            ranks = range(low, level_counts(self.system)[0]) if nu_range else range(low)
            found = [*self._slow_samples(point.N, ranks, float(self.reach(np.max(point.gaps))))]
        return [each for each in found if len(each.levels.energy)]

    def reach(self, gap: Real) -> Real:
        """The half width of the triangle that has the variance of the N between two samples."""
        return gap if self.system.motion.continuous else np.sqrt(np.maximum(gap * gap - 1, 0))

    def _slow_samples(self, N: float, ranks: range, reach: float) -> list[SlowSample]:
        found, barrier = self._wells(N)
        return [
            SlowSample(self._table, well, barrier, ranks, reach, self.resolution) for well in found
        ]

    def _is_fast(self, N: float) -> bool:
        motion, resolution = self.system.motion, self.resolution
        if (
            motion.quanta(N) >= resolution.fast_quanta
            or self.system.gamma_star < resolution.fast_field
        ):
            return False
        finals = {max(motion.final(N, alpha), 0) for alpha in ALPHAS}
        counts = (min(len(motion.channels(each, 0)), self._channels(each)) for each in finals)
        return max(counts) <= self._most

    def _count_channels(self, N: float) -> int:
        """How many channels hold the tight bound states of N, with one more for light to reach."""
        (well, *_), _ = self._wells(N)
        surfaces = Surfaces(self._table, well, self.resolution)
        tight = surfaces.bound_states(EVEN, range(1), 0.0, 0.0).vectors
        n_plus = self.system.motion.channels(N, 0)[: 3 * self.resolution.fast_channels]
        C = self.system.motion.coefficients(N).at(well.s.astype(int), n_plus)
        beyond = 1 - np.cumsum((C.T @ tight) ** 2, axis=0).min(axis=1)
        needed = int(np.count_nonzero(beyond > _UNHELD)) + 2
        return max(needed, self._fewest)

    def _channel_samples(self, N: float) -> list[Sample]:
        """The channels whose lowest level may be bound, thinned."""
        system, level = self.system, self.system.motion.coefficients(N)
        most = -self._table.at(np.zeros(1)).energy[0, EVEN, 0] / system.w_plus
        n_plus = np.array(system.motion.channels(N, 0)[: int(most) + 1])
        deepest = -self._table.at(level.classical_range(n_plus)[0]).energy[:, EVEN, 0]
        s, channels = level.gauss_nodes(np.flatnonzero(system.w_plus * n_plus < deepest)[-1] + 12)
        depths = -(channels**2) @ self._table.at(s).energy[:, EVEN, 0]
        bound = np.flatnonzero(system.w_plus * np.arange(len(s)) < depths)
        ranks, *counts = sampling.thinned(
            len(bound), 2 * self._coarser * self.resolution.ladder_step
        )
        return [
            ChannelSample(system, self.model, N, int(bound[rank]), (count, rough))
            for rank, count, rough in zip(ranks, *counts, strict=True)
        ]
