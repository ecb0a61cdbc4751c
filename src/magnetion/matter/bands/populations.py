"""The levels that a gas needs, and how it fills them.

    Q = sum over N and levels of w exp(-E/kT),      share = that term / Q.

Only some N are sampled. Each stands for its neighbours with a weight that falls linearly to zero at
the next samples, and the Boltzmann factor may change by many e-folds on the way. So a level counts

    sum over both sides of gap (y - 1 + exp(-y))/y^2      states, with y = +-gap (dE/dN)/kT.

Arrays have an entry for each sampled level.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.level import Progress
from magnetion.errors import ConvergenceError, InputError
from magnetion.lazy import cached_property
from magnetion.matter.sampled import records
from magnetion.matter.sampled.atoms import NU_RANGES, AtomicData, Group
from magnetion.matter.sampled.records import Levels
from magnetion.matter.sampled.sampling import largest_size

NEGLIGIBLE = 1e-18
"""A level with less than this share of the ions could not lift a bin to 1e-33 cm^2."""

_MOST_OMITTED = 5e-3
_LEVELS_PER_N = 1e3  # at most
_MOST_TILT = 20  # e-folds from one sampled N to the next

LogOccupation = Callable[[Levels], Real]


class Weights(NamedTuple):
    """What each level stands for in one sampling of N."""

    log_count: Real  # in states; with the change of the Boltzmann factor among them
    offset: Real  # their mean distance from the level, in quanta
    gaps: Real  # [level, side]: the distances to the neighbouring samples
    tilts: Real  # [level, side]: d energy / d quanta over kT


@dataclass(frozen=True)
class GasLevels:
    """The sampled levels of a gas at the temperature kT. Arrays have an entry for each."""

    data: AtomicData
    kT: float
    groups: list[Group]
    levels: Levels
    log_occupation: Real
    beyond: float  # the logarithm of a bound on what all further N add to the partition sum

    @cached_property
    def energy(self) -> Real:
        """With the error of the ground level taken out."""
        return self.levels.energy - self.data.ground_error

    @cached_property
    def size(self) -> Real:
        """The rms distance l of the electron from the nucleus."""
        return self.levels.size

    @cached_property
    def count(self) -> Real:
        """The number of states, each weighted by its Boltzmann factor over the level's."""
        return np.exp(self.fine.log_count)

    @cached_property
    def ground(self) -> Array:
        """Whether this is the lowest even level of its N."""
        return np.concatenate([each.ground for each in self.groups])

    @cached_property
    def fine(self) -> Weights:
        """In the sampling that results are made from."""
        return self._weights(np.vstack([each.gaps for each in self.groups]), self.levels.count)

    @cached_property
    def rough(self) -> Weights:
        """In the one that their errors are judged by."""
        gaps = np.vstack([each.rough_gaps for each in self.groups])
        return self._weights(gaps, self.levels.rough_count)

    def shares(self, weights: Weights, log_occupation: Real) -> tuple[Real, float]:
        """The share of the ions in each level, and the logarithm of the partition sum."""
        logs = weights.log_count + log_occupation - self.energy / self.kT
        terms = np.exp(logs - logs.max())
        return terms / terms.sum(), float(logs.max() + np.log(terms.sum()))

    def omitted(self) -> float:
        """The share of the ions in levels too rare or too large to be in the spectrum."""
        (shares, total), limit = (
            self.shares(self.fine, self.log_occupation),
            largest_size(self.data.system),
        )
        # The outermost levels that were counted stand for those too large to be.
        omitted = shares[(shares < NEGLIGIBLE) | (self.size > 0.8 * limit)].sum()
        if omitted > _MOST_OMITTED:
            raise ConvergenceError(
                f"the partition sum does not converge: levels near {limit:.0f} Bohr radii across "
                f"still hold {omitted:.1%} of the ions, so the occupation must fall faster"
            )
        return float(omitted + np.exp(min(self.beyond - total, np.log(NEGLIGIBLE))))

    def _weights(self, gaps: Real, count: Real) -> Weights:
        """Integrate the triangle of neighbours, times exp(-slope x/kT), on each side.

        The slope is that a quarter of the way to the neighbour. Then the errors of two overlapping
        triangles cancel at every x, to first order in the curvature.
        """
        reach, slope = self.data.reach(gaps) * [-1, 1], self.levels.slope[:, None]
        change = self.levels.curvature[:, None] * reach / 4
        tilts = (slope + np.clip(change, -np.abs(slope) / 4, np.abs(slope) / 4)) / self.kT
        y = np.clip(tilts * reach, -_MOST_TILT, _MOST_TILT)
        flat = np.abs(y) < 1e-4
        y = np.where(flat, 1, y)
        area = np.where(flat, 1 / 2, (y + np.expm1(-y)) / y**2)
        moment = np.where(flat, 1 / 6, (2 * y + (y + 2) * np.expm1(-y)) / y**3)
        total = (gaps * area).sum(axis=1)
        with np.errstate(divide="ignore"):
            offset = (gaps * reach * moment).sum(axis=1) / (total + 1e-300)
            return Weights(np.log(total * count), offset, gaps, tilts)


def excluded_volume(volume: float) -> LogOccupation:
    """The occupation exp(-volume l^3)."""
    return lambda levels: -volume * levels.size**3


def needed_levels(
    data: AtomicData, kT: float, occupation: LogOccupation, workers: int, progress: Progress | None
) -> GasLevels:
    """Go on in N, and in nu, until all the rest together cannot matter."""
    groups, logs, largest = [], [], -np.inf
    for batch in range(data.batches):
        bound = -np.inf
        for nu_range in range(NU_RANGES):
            group = data.group(batch, nu_range, workers)
            if not len(group.levels.N):
                continue
            groups.append(group)
            logs.append(occupation(levels := group.levels))
            weights = logs[-1] - levels.energy / kT
            largest = max(largest, (weights + np.log(levels.count * group.gaps.mean(axis=1))).max())
            # Levels only rise and widen with N and with nu, so these bound all later ones.
            bound = max(bound, logs[-1].max() - levels.energy.min() / kT)
            widest = weights[levels.size_z > 0.6 * levels.size_z.max()].max()
            if widest + np.log(_LEVELS_PER_N * group.gaps.max()) < largest + np.log(NEGLIGIBLE):
                break
        if progress:
            progress(batch + 1, data.batches)
        bound += np.log(_LEVELS_PER_N * (1 + data.system.motion.quanta(groups[-1].levels.N.max())))
        if bound < largest + np.log(NEGLIGIBLE):
            break
    if not np.isfinite(largest):
        raise InputError("the occupation probability is zero for every level")
    levels = records.join(Levels, [each.levels for each in groups])
    return GasLevels(data, kT, groups, levels, np.concatenate(logs), float(bound))
