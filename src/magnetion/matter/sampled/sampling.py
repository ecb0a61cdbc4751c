"""Which N, and which states of a long ladder, stand for the others.

Each sampled value stands for its neighbours with a weight that falls linearly to zero at the next
ones. Every other value makes up a rough sampling, against which the error is estimated. For a
function y that is smooth in the quanta q, this is the trapezoidal rule:

    sum over all q of y(q) = sum over the samples of y(q_i) (gap_before + gap_after)/2.

A level that ceases to be bound between two samples counts on one side only. For He+ at 1e13 G and N
from 130 to 170, that moves two of 120 bins 10% wide by up to 1.2%.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.system import System
from magnetion.matter.sampled.resolution import Resolution

_KNEE = 300  # quanta, from which the step grows
_ATOM_FIRST, _ATOM_OFFSET, _ATOM_COARSER = 1e-6, 0.8, 2.0
"""An atom's values start just over 0, where slopes can be taken, and are even in the logarithm of
quanta + offset. They leave no comb of lines to resolve, so they may be further apart."""


class SampledN(NamedTuple):
    """A sampled N, and the distances in quanta to the previous and the next: fine, and rough."""

    N: float
    gaps: tuple[float, float]
    rough_gaps: tuple[float, float]  # zero if the rough sampling skips it


def largest_size(system: System) -> float:
    """In Bohr radii. At 1e-7 g/cm^3 a level this large has an occupation under 1e-10."""
    return float(72 * system.mass ** (1 / 3))


def points(system: System, resolution: Resolution, coarser: float = 1) -> list[SampledN]:
    """Every small N, then steps of a few per cent, until the ion is too wide to exist."""
    motion = system.motion
    last = largest_size(system) ** 2 * system.g
    quanta: list[float] = [_ATOM_FIRST, _ATOM_FIRST] if motion.continuous else [-1, 0]
    while quanta[-2] < last:
        q = quanta[-1]
        step = coarser * resolution.step * max(q / _KNEE, 1) ** 0.6
        if motion.continuous:
            q += min(resolution.far_step, _ATOM_COARSER * step) * (q + _ATOM_OFFSET)
        else:
            q += max(1, int(q * min(resolution.far_step, step)))
        quanta.append(q)
    fine, rough = _gaps(np.array(quanta, float), motion.continuous)
    rows = zip(quanta[1:], fine.tolist(), rough.tolist(), strict=False)
    return [SampledN(motion.with_quanta(q), tuple(own), tuple(other)) for q, own, other in rows]


def power_law_curvature(energy: Real, slope: Real, quanta: float) -> Real:
    """The curvature in N of an energy along z that goes as a power of 1 + quanta, as far out."""
    return slope * (slope / energy - 1 / (1 + quanta))


@lru_cache(maxsize=4096)
def thinned(length: int, step: float, first: int = 0) -> tuple[Integers, Real, Real]:
    """Ranks that thin out up a ladder of states, and how many each stands for: fine, and rough."""
    ranks = [first] * (length > first)
    while ranks and ranks[-1] < length - 1:
        ranks.append(min(ranks[-1] + max(1, int(ranks[-1] * step)), length - 1))
    if not ranks:
        return np.zeros(0, int), np.zeros(0), np.zeros(0)
    fine, rough = _gaps(np.array([first - 1, *ranks, length]), False)
    return np.array(ranks), fine.mean(axis=1), rough.mean(axis=1)


def _gaps(nodes: Real, continuous: bool) -> tuple[Real, Real]:
    """[inner node, side] for both samplings. Whole numbers that lie side by side are all kept."""
    steps = np.diff(nodes)
    fine = np.column_stack([steps[:-1], steps[1:]])
    kept = (np.arange(len(fine)) % 2 == 0) | ((fine.min(axis=1) == 1) & (not continuous))
    steps = np.diff(nodes[np.r_[True, kept, True]])
    rough = np.zeros(fine.shape)
    rough[kept] = np.column_stack([steps[:-1], steps[1:]])
    return fine, rough
