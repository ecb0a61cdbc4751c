"""Bound states of single channels, Eq. (130)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count as count_from
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.basis.axial import Axial
from magnetion.atom.basis.potentials import adiabatic_potentials, landau_potential
from magnetion.atom.bound.eigen import lowest_dense
from magnetion.atom.bound.labels import nodes_and_signs
from magnetion.atom.bound.resolution import Demand, axial_basis, depth, least_binding
from magnetion.atom.bound.truncation import axial_loss
from magnetion.atom.bound.waves import ChannelWaves, Wave, mean_square_z
from magnetion.atom.level import Level
from magnetion.atom.system import Model, System

_MODEL = Model("adiabatic")
_CHUNK = 64
_SHARED = 300  # up to this N, the potentials of all blocks are worth tabulating


class Channel(NamedTuple):
    """A channel, and how many of its levels of one parity are wanted."""

    N: float
    n_minus: int
    n_plus: int
    levels: int


class AdiabaticProblem:
    """The low levels of some channels, with the interface of `BlockProblem`."""

    def __init__(self, system: System, parity: int, channels: list[Channel]) -> None:
        self._system, self._channels = system, channels
        self._groups: dict[tuple[float, int], range] = {}
        for N, n, p, _ in channels:
            old = self._groups.get((N, n), range(p, p + 1))
            self._groups[N, n] = range(min(old.start, p), max(old.stop, p + 1))
        stake: dict[int, float] = {}
        for (N, n), n_plus in self._groups.items():
            level = system.motion.coefficients(N, n)
            k, C = level.sampled(n_plus, stride := level.stride(n_plus))
            C = np.sqrt(stride) * C
            for m, weight in zip(np.abs(k - n).tolist(), (C * C).max(axis=1).tolist(), strict=True):
                stake[m] = max(stake.get(m, 0), weight)
        binding = _least(system, parity, channels)
        self._demand = Demand(
            system,
            Model("adiabatic", max(each.n_minus for each in channels)),
            parity,
            np.array(list(stake)),
            np.array(list(stake.values())),
            binding,
        )

    def solve(self, tolerance: float, extra: int) -> tuple[Real, Real]:
        """Bindings from each channel's own edge, and bounds on their errors, as one row."""
        self._axial = axial = axial_basis(self._demand, tolerance)
        self._hamiltonians = hamiltonians = _Hamiltonians(self._system, axial, max(self._groups)[0])
        matrices = {key: hamiltonians(*key, n_plus) for key, n_plus in self._groups.items()}
        below = -3 * depth(self._system, _MODEL, 0)
        self._vectors, energies = [], []
        for N, n, p, count in self._channels:
            matrix = matrices[N, n][p - self._groups[N, n].start]
            self._vectors.append(vectors := lowest_dense(matrix, below, count)[1])
            # The mean of H is good to round-off of the level itself, not of `below`.
            energies.append((vectors * (matrix @ vectors)).sum(axis=0))
        bindings = -np.concatenate(energies)
        least = max(float(bindings.min()), self._demand.binding / 4)
        self._demand = replace(self._demand, binding=least)
        rows = np.hstack(self._vectors)[None]
        heights = np.maximum(bindings, least)[None]
        return bindings[None], axial_loss(self._system, axial, rows, heights)[None]

    def levels(self, bindings: Real, errors: Real) -> list[list[Level]]:
        """The levels of each channel, not yet ranked."""
        system, axial, result = self._system, self._axial, []
        columns = np.hstack(self._vectors)
        sizes = np.sqrt(mean_square_z(system, axial, columns[None], bindings[0]))
        signs = nodes_and_signs(columns.T, axial)[1]
        rows = iter(np.column_stack([bindings[0], errors[0], sizes, signs]).tolist())
        for channel, vectors in zip(self._channels, self._vectors, strict=True):
            N, n, p, count = channel
            waves = ChannelWaves(system, N, axial, (n, p), vectors[None, None])
            velocities = self._velocities(channel, vectors)
            result.append(
                [
                    Level(
                        N=N,
                        parity=axial.parity,
                        index=None,
                        n_minus=n,
                        n_plus=system.label(p),
                        nu=2 * i + axial.parity,
                        weight=1.0,
                        energy=system.threshold(n, p) - binding,
                        binding=binding,
                        error=error,
                        size_z=size,
                        size_perp=_core(system, channel),
                        velocity=float(velocities[i]),
                        wave=Wave(waves, i, sign),
                    )
                    for i, (binding, error, size, sign) in zip(range(count), rows, strict=False)
                ]
            )
        return result

    def _velocities(self, channel: Channel, vectors: Real) -> Real:
        """An atom's dE/dK. The force leads out of a single channel, so this is <dV/dK>."""
        (K, n, p, count), motion = channel, self._system.motion
        if not motion.continuous:
            return np.zeros(count)
        step = 1e-4 * max(K, np.sqrt(motion.g))
        above, below = (self._hamiltonians(abs(K + d), n, range(p, p + 1)) for d in (step, -step))
        return (vectors * ((above - below)[0] @ vectors)).sum(axis=0) / (2 * step)


def low_channels(system: System, Ns: Sequence[float], parity: int, count: int) -> list[Channel]:
    """Every channel that may hold one of the `count` lowest levels of its N."""
    lowest = [Channel(N, *system.motion.lowest_channel(N), count) for N in Ns]
    binding = _least(system, parity, lowest)
    s = np.array([0 if system.motion.coupled else int(min(map(abs, Ns)))])
    axial = axial_basis(Demand(system, _MODEL, parity, s, np.ones(1), binding), 1e-4)
    hamiltonians = _Hamiltonians(system, axial, max(Ns))
    return [channel for N in Ns for channel in _scan(system, N, hamiltonians, count)]


def _scan(system: System, N: float, hamiltonians: "_Hamiltonians", count: int) -> Iterator[Channel]:
    edge, deepest = system.edge(N), 3 * depth(system, _MODEL, 0)
    labels: list[tuple[int, int]] = []
    own, total, top, idle = np.empty((0, count)), np.empty((0, count)), 0.0, 0
    for n in count_from(system.motion.lowest_level(N)):
        offset, channels, before = n * system.w_minus - edge, system.motion.channels(N, n), len(own)
        at_once = _CHUNK if len(channels) > 20 * _CHUNK else len(channels)
        for start in channels[::at_once]:
            if offset + start * system.w_plus - deepest >= top:
                break
            n_plus = np.arange(start, min(start + at_once, channels.stop))
            nearest = system.motion.coefficients(N, n).classical_range(n_plus)[0] - 4 * n
            well = np.minimum(deepest, system.Z / system.a_m / np.sqrt(np.maximum(nearest, 1e-9)))
            n_plus = n_plus[offset + n_plus * system.w_plus - well < top]
            if not len(n_plus):
                continue
            chunk = range(n_plus[0], n_plus[-1] + 1)
            found = np.linalg.eigvalsh(hamiltonians(N, n, chunk))[:, :count]
            labels += [(n, p) for p in chunk]
            own = np.vstack([own, found])
            total = np.vstack([total, found + offset + system.w_plus * np.array(chunk)[:, None]])
            top = float(np.partition(total.ravel(), count - 1)[count - 1])
        # A higher Landau level is no deeper than this one, or only by a little and in passing.
        idle = 0 if (total[before:] <= top).any() else idle + 1
        if idle == 2 or (total + 0.3 * own)[before:].min(initial=0) + system.w_minus > top:
            break
    wanted = (total + 2e-3 * own < top + 2e-3 * abs(own[total <= top]).max()).sum(axis=1)
    for (n, p), levels in zip(labels, wanted.tolist(), strict=True):
        if levels:
            yield Channel(N, n, p, levels)


class _Hamiltonians:
    """The matrices of channels in one basis. Small N share the potentials of their blocks."""

    def __init__(self, system: System, axial: Axial, largest_N: float) -> None:
        self._system, self._axial, self._top = system, axial, system.motion.top_block(largest_N)
        self._unit = system.a_m * np.sqrt(2)
        self._blocks: dict[int, Real] = {}

    def __call__(self, N: float, n: int, n_plus: range) -> Real:
        system, axial, zeta = self._system, self._axial, self._axial.z / self._unit
        if self._top > _SHARED or not system.motion.coupled:
            v = adiabatic_potentials(system.motion.coefficients(N, n), n, n_plus, zeta)
        else:
            if n not in self._blocks:
                self._blocks[n] = landau_potential(n, n, np.arange(-n, self._top + 1), zeta)
            level = system.motion.coefficients(N, n)
            k, C = level.sampled(n_plus, stride := level.stride(n_plus))
            C = np.sqrt(stride) * C
            v = (C * C).T @ self._blocks[n][k]
        return axial.momentum_squared / (2 * system.mu) - system.Z / self._unit * axial.matrices(v)


def _core(system: System, channel: Channel) -> float:
    """The channel's rms transverse size, Eqs. (248) and (249)."""
    N, n, p, _ = channel
    k = system.motion.coefficients(N, n).mean(p)
    return float(system.a_m * np.sqrt(2 * (k + n + 1)))


def _least(system: System, parity: int, channels: list[Channel]) -> float:
    core = max(_core(system, each) for each in channels)
    return least_binding(system, parity, core, max(each.levels for each in channels))
