"""A rough first look: where in s the low levels live, and how shallow the last one is.

The levels of a few blocks are interpolated in s, and each then moves in s as if its shape did not
change. That sees the centred and the decentred well alike, which no local search would.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.linalg.lapack import dstev

from magnetion.arrays import Array, Integers, Real
from magnetion.atom.bound.block import radial_blocks
from magnetion.atom.bound.resolution import Demand, axial_basis, depth, least_binding, radial_grid
from magnetion.atom.bound.shells import of_rank, states_up_to
from magnetion.atom.system import Model, System
from magnetion.errors import ConvergenceError

_TOLERANCE = 3e-3


@dataclass(frozen=True)
class Sketch:
    """The rough low levels of one N: energies from its edge, and vectors [s, level]."""

    N: float
    s: Integers
    energies: Real
    longitudinal: Real
    vectors: Real
    binding: float  # of the last level asked for
    wells: Array  # whether each s is small and might hold a low level that the sketch lacks
    far: Real | None = None  # of far decentred levels, [n_plus, level]; `s` is then only a sample

    def in_channels(self, system: System) -> Real:
        """The levels as vectors [n_plus, level], over as many channels as may matter."""
        if self.far is not None:
            return self.far
        n_plus = system.motion.channels(self.N, 0)[: _channels_for(len(self.energies))]
        return system.motion.coefficients(self.N).at(self.s, n_plus).T @ self.vectors

    def stakes(self, extra: Real | float = 0.0) -> Real:
        """For each s, the most that any level's weight there times its energy is of its binding."""
        return stakes(self.vectors**2, self.longitudinal, self.energies, self.binding, extra)


def stakes(
    weights: Real, longitudinal: Real, energies: Real, binding: float, extra: Real | float
) -> Real:
    """max over levels of weights[i, level] (|longitudinal| + extra[i]) / the level's binding."""
    scale = np.maximum(np.abs(longitudinal), binding) + np.reshape(extra, (-1, 1))
    return (weights * scale / np.maximum(-energies, binding)).max(axis=1)


def survey(
    system: System, model: Model, Ns: Sequence[float], parity: int, count: int, spare: int
) -> list[Sketch]:
    """Sketch `count` + `spare` levels of each N. Several N must all be >= 0, of a moving ion."""
    far = _is_far(system, model, Ns[0], count + spare)
    if len(Ns) > 1 and _is_far(system, model, max(Ns), count + spare):
        return [survey(system, model, [N], parity, count, spare)[0] for N in Ns]
    samples = (
        _far_samples(system, Ns, count + spare)
        if far
        else _samples(system, model, max(Ns), count, count + spare)
    )
    sketch = _far_sketch if far else _sketch
    guess = _first_guess(system, model, max(Ns), parity, count)
    for _ in range(8):
        table = block_levels(Demand(system, model, parity, samples, np.ones(len(samples)), guess))
        sketches = [sketch(system, N, samples, table, count, spare) for N in Ns]
        found = min(each.binding for each in sketches)
        if found > 0.6 * guess:
            return sketches
        guess = max(0.8 * found, guess / 4)
    raise ConvergenceError("found too few bound levels to start from")


def block_levels(demand: Demand) -> Real:
    """Rough levels [block, level] with the nucleus at rest. Unbound ones are made barely bound."""
    grid = radial_grid(demand, _TOLERANCE)
    axial = axial_basis(demand, _TOLERANCE, grid.inner)
    table = np.zeros((len(demand.s), 64))
    blocks = radial_blocks(demand.system, demand.model, grid, axial)
    for row, block in zip(table, blocks, strict=True):
        row[: len(block.energies)] = block.energies[: len(row)]
    return np.minimum(table, -1e-3 * demand.binding)


def _channels_for(levels: int) -> int:
    return 2 * levels + 60


def _is_far(system: System, model: Model, N: float, levels: int) -> bool:
    """Whether no level near the axis can be bound, and the channels are smooth in s."""
    level = system.motion.coefficients(max(N, 0))
    centred = system.w_plus * level.mean(0) / 4 < depth(system, model, 0)
    return not centred and level.stride(range(_channels_for(levels))) > 1


def _far_samples(system: System, Ns: Sequence[float], levels: int) -> Integers:
    ends = [system.motion.coefficients(N).gauss_nodes(_channels_for(levels))[0] for N in Ns]
    low, high = np.min(ends), np.max(ends)
    return np.unique(np.rint(np.geomspace(low, high, 3 + int(2 * np.log(high / low))))).astype(int)


def _last_block(system: System, N: float, levels: int) -> int:
    """The highest s that the low levels of N can reach."""
    orbit = np.sqrt(abs(system.motion.quanta(N))) + np.sqrt(levels) + 7
    return min(system.motion.top_block(N), int(orbit**2))


def _samples(system: System, model: Model, N: float, count: int, levels: int) -> Integers:
    if not system.motion.coupled:
        return np.array([int(N)])
    first, last = -system.motion.lowest_level(N), _last_block(system, N, levels)
    lowest = first - count - 1 if model.n_minus_max is None else -model.n_minus_max
    negative = [
        s for s in range(lowest, first) if (first - s) * system.g < 3 * depth(system, model, s)
    ]
    if model.name == "exact":  # shell n holds about n^2/2 levels of one parity
        negative = [s for s in negative if first - s <= 2 * np.sqrt(count) + 1]
    positive = np.rint(np.geomspace(1, abs(last) + 1, 2 + int(2 * np.log(abs(last) + 1)))) - 1
    return np.unique([*negative, first, *positive[positive <= last]]).astype(int)


def _first_guess(system: System, model: Model, N: float, parity: int, count: int) -> float:
    """The binding of the last level if all lay in the lowest channel, or in a weak field."""
    motion = system.motion
    k = float(motion.coefficients(N).mean(0)) if motion.coupled and N > 0 else abs(N)
    guess = least_binding(system, parity, system.a_m * np.sqrt(2 * k + 2), count)
    if model.name == "exact":
        if motion.coupled:
            top = motion.top_block(N)
            n = next(n for n in itertools.count(1) if states_up_to(n, parity, top) >= count)
        else:
            n = of_rank(-int(N), parity, count - 1).n
        kinetic = max(motion.quanta(N), 0) * system.w_plus * motion.coupled
        zeeman = system.g * min(n, count)
        guess = max(guess, system.Z**2 * system.mu / (2 * n**2) - kinetic - zeeman)
    return guess


def _sketch(
    system: System, N: float, samples: Integers, table: Real, count: int, spare: int
) -> Sketch:
    motion, total = system.motion, count + spare
    s = np.arange(samples[0], _last_block(system, N, total) + 1)
    position, logs = np.arcsinh(samples), np.log(-table)
    lowest = -np.exp(np.interp(np.arcsinh(s), position, logs[:, 0]))
    least_kinetic = motion.least_kinetic(N, s)
    reach = (least_kinetic < -1.5 * lowest + 40 * system.w_plus) | (s < 0)
    if N > 0:  # the lowest channel always has levels, however shallow its well
        level = motion.coefficients(N)
        reach |= np.abs(s - level.mean(0)) < 9 * level.spread + 10
    s, lowest, least_kinetic = s[reach], lowest[reach], least_kinetic[reach]
    diagonal = system.motion.shift(N, s)
    beside = (system.motion.coupling(N, s) * np.sqrt(np.maximum(s, 0)))[1:] * (np.diff(s) == 1)
    energies, longitudinal, vectors = np.empty(0), np.empty(0), np.empty((len(s), 0))
    for column in logs.T[:total]:
        own = -np.exp(np.interp(np.arcsinh(s), position, column))
        if len(energies) == total and (own + least_kinetic).min() > energies[-1]:
            break
        found, shapes = _lowest(diagonal + own, beside, total)
        if len(energies) == total and found[0] > energies[-1]:
            break
        energies = np.concatenate([energies, found])
        keep = np.argsort(energies)[:total]
        longitudinal = np.concatenate([longitudinal, own @ shapes**2])[keep]
        energies, vectors = energies[keep], np.hstack([vectors, shapes])[:, keep]
    top = energies[count - 1]
    wells = (np.abs(s + motion.lowest_level(N)) <= 8) & (1.05 * lowest + least_kinetic < top)
    return Sketch(N, s, energies, longitudinal, vectors, -top, wells)


def _far_sketch(
    system: System, N: float, samples: Integers, table: Real, count: int, spare: int
) -> Sketch:
    """A sketch on the Gauss nodes of the lowest channels, which are few at any N."""
    total = count + spare
    s, channels = system.motion.coefficients(N).gauss_nodes(_channels_for(total))
    kinetic = channels.T * (system.w_plus * np.arange(len(s))) @ channels
    found = []
    for column in np.log(-table).T[:total]:
        own = -np.exp(np.interp(np.log(s), np.log(samples), column))
        energies, shapes = np.linalg.eigh(kinetic + np.diag(own))
        found.append((energies[:total], own @ shapes[:, :total] ** 2, shapes[:, :total]))
    energies, longitudinal, vectors = map(np.hstack, zip(*found, strict=True))
    keep = np.argsort(energies)[:total]
    energies, vectors, wells = energies[keep], vectors[:, keep], np.zeros(len(s), bool)
    blocks, binding = np.rint(s).astype(int), -energies[count - 1]
    return Sketch(
        N, blocks, energies, longitudinal[keep], vectors, binding, wells, channels @ vectors
    )


def _lowest(diagonal: Real, beside: Real, count: int) -> tuple[Real, Real]:
    if len(diagonal) <= 6 * count:
        energies, vectors, _ = dstev(diagonal, beside if len(beside) else np.zeros(1))
        return energies[:count], vectors[:, :count]
    return eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, count - 1))
