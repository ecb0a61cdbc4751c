"""Level populations and ionization balance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from magnetion.arrays import Real
from magnetion.errors import ConvergenceError, InputError
from magnetion.level import Progress
from magnetion.system import System
from magnetion.thermal import records
from magnetion.thermal.atoms import AtomicData, in_parallel
from magnetion.thermal.records import Levels, Sample

NEGLIGIBLE = 1e-9  # a share of the ions that is left out of the spectrum
_MOST_OMITTED = 5e-3
_LEVELS_PER_N = 1e3
_CHUNK = 8

LogOccupation = Callable[[Levels], Real]


@dataclass(frozen=True)
class Populations:
    """The share of the ions in each level of each sample."""

    samples: list[Sample]
    shares: list[Real]
    log_partition_sum: float
    omitted: float


def excluded_volume(system: System, nuclei: float) -> LogOccupation:
    """The default occupation, at this number density of nuclei."""
    return lambda levels: -4 * np.pi / 3 * (system.Z + 1) * nuclei * levels.size**3


def collision_width(system: System, kT: float, nuclei: float, size: Real) -> Real:
    """The rate at which free electrons hit a level of this size."""
    return system.Z * nuclei * np.sqrt(8 * kT / np.pi) * np.pi * size**2


def populate(
    data: AtomicData, kT: float, occupation: LogOccupation, workers: int, progress: Progress | None
) -> Populations:
    """Sum over N until all further N together cannot matter."""
    samples: list[Sample] = []
    logs: list[Real] = []
    most_levels = np.log(data.cells[-1].N * _LEVELS_PER_N)
    for start in range(0, len(data.cells), _CHUNK):
        bound = -np.inf
        for found in in_parallel(data.samples, data.cells[start : start + _CHUNK], workers):
            found = [each for each in found if len(each.levels.energy)]
            weights = [occupation(each.levels) for each in found]
            samples += found
            for sample, weight in zip(found, weights, strict=True):
                logs.append(weight - sample.levels.energy / kT + np.log(sample.levels.count))
            # Levels only rise and widen as N grows, so the last N bounds all later ones.
            lowest = min((each.levels.energy.min() for each in found), default=0)
            bound = max(map(np.max, weights), default=-np.inf) - lowest / kT + most_levels
        total = float(logsumexp(np.concatenate(logs)))
        if progress:
            progress(min(start + _CHUNK, len(data.cells)), len(data.cells))
        if bound < total + np.log(NEGLIGIBLE):
            break
    if not np.isfinite(total):
        raise InputError("the occupation probability is zero for every level")
    shares = [np.exp(each - total) for each in logs]
    every, sizes = np.concatenate(shares), np.concatenate([each.levels.size for each in samples])
    # The outermost levels that were counted stand for those too large to be.
    omitted = every[(every < NEGLIGIBLE) | (sizes > 0.8 * records.LARGEST_SIZE)].sum()
    if omitted > _MOST_OMITTED:
        raise ConvergenceError(
            f"the partition sum does not converge: levels near {records.LARGEST_SIZE:g} Bohr radii "
            f"across still hold {omitted:.1%} of the ions, so the occupation must fall faster"
        )
    omitted += np.exp(min(bound - total, np.log(NEGLIGIBLE)))
    return Populations(samples, shares, total + data.ground_error / kT, float(omitted))


def log_saha_ratio(system: System, kT: float, log_partition_sum: float) -> float:
    """ln n_ion / (n_nucleus n_e)."""
    area = (system.Z - 1) / system.Z * 2 * np.pi * system.a_m**2
    landau = np.expm1(-system.w_plus / kT) * np.expm1(-system.w_minus / kT)
    return float(np.log(area * np.sqrt(2 * np.pi / (system.mu * kT)) * landau) + log_partition_sum)


def bound_fraction(system: System, nuclei: float, log_saha: float) -> float:
    """The root x of x / (1 - x) = saha n_e in a neutral gas, where n_e = (Z - x) nuclei."""
    inverse = np.exp(min(-log_saha - np.log(nuclei), 300))
    b = system.Z + 1 + inverse
    return float(2 * system.Z / (b + np.sqrt(b * b - 4 * system.Z)))
