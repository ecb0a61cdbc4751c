"""Bound states in the paper's basis, where a decentred ion needs only a few channels."""

from dataclasses import replace
from functools import partial

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.basis.potentials import channel_potentials
from magnetion.atom.bound.block import Block
from magnetion.atom.bound.chain import Chain, lowest_states
from magnetion.atom.bound.labels import describe
from magnetion.atom.bound.resolution import Demand, axial_basis, landau_errors
from magnetion.atom.bound.survey import Sketch, stakes
from magnetion.atom.bound.truncation import axial_energies, axial_loss
from magnetion.atom.bound.waves import ChannelWaves, mean_square_z
from magnetion.atom.level import Level
from magnetion.atom.system import Model, System

_SMALLEST_N = 24  # under this the blocks are as few as the channels, and serve many N at once
_MOST_LANDAU_LEVELS = 7


class ChannelProblem:
    """The lowest levels of one N, with the interface of `BlockProblem`."""

    def __init__(self, system: System, model: Model, parity: int, count: int, sketch: Sketch):
        self._count, self._sketch = count, sketch
        self._demand = Demand(system, model, parity, sketch.s, sketch.stakes(), sketch.binding)
        weights = sketch.in_channels(system) ** 2
        thresholds = system.w_plus * np.arange(len(weights))
        self._leak = stakes(
            weights, sketch.longitudinal, sketch.energies, sketch.binding, thresholds
        )
        self._complete = bool(weights.sum(axis=0).min() > 1 - 1e-9)
        self._landau = np.r_[1, self._demand.stake @ landau_errors(self._demand, 40)]

    @classmethod
    def if_cheaper(
        cls,
        system: System,
        model: Model,
        parity: int,
        count: int,
        sketch: Sketch,
        tolerance: float,
        sharing: int = 1,
    ) -> "ChannelProblem | None":
        """The problem, if the paper's basis can meet this tolerance with less work than blocks.

        `sharing` is how many N would share the blocks.
        """
        if sketch.far is not None:
            return cls(system, model, parity, count, sketch)
        motion = system.motion
        if not motion.coupled or motion.quanta(sketch.N) < _SMALLEST_N or sketch.wells.any():
            return None
        problem = cls(system, model, parity, count, sketch)
        channels = problem._channels(tolerance, 1)
        if not problem._complete or (model.name == "exact" and len(channels) > _MOST_LANDAU_LEVELS):
            return None
        size = sum(map(len, channels.values())) * axial_basis(problem._demand, tolerance).size
        blocks = np.count_nonzero(problem._demand.stake > tolerance)
        # Measured times, in milliseconds: for each block, and for the channels' potentials.
        if sharing > 1 and blocks * (0.35 + 3 / sharing) < 10 + 5 * len(channels) ** 2:
            return None
        return problem if size**3 < 2e8 * blocks else None

    def solve(self, tolerance: float, extra: int) -> tuple[Real, Real]:
        """Bindings [1, level], and bounds on their errors."""
        system, N = self._demand.system, self._sketch.N
        channels, axial = self._channels(tolerance, extra), axial_basis(self._demand, tolerance)
        unit, levels = system.a_m * np.sqrt(2), partial(system.motion.coefficients, N)
        inverse_r = channel_potentials(levels, channels, axial.z / unit) / unit
        n_minus, n_plus = np.array([(n, p) for n, each in channels.items() for p in each]).T
        thresholds = system.w_minus * n_minus + system.w_plus * n_plus
        scale = -float(self._sketch.longitudinal.min())
        block = Block(system, np.diag(thresholds), inverse_r.transpose(1, 2, 0), axial, scale)
        zero = np.zeros((1, 1))
        chain = Chain([block], [None], zero, zero, np.ones(1, int))
        states = lowest_states(chain, self._count, 2, tolerance, zero)
        vectors, energies = states.vectors[0][:, 0], states.own[0, 0]
        amplitudes = vectors.reshape(len(thresholds), axial.size, -1)
        box = np.zeros((len(channels), len(channels[0]), *amplitudes.shape[1:]))
        box[n_minus, n_plus] = amplitudes
        self._waves = ChannelWaves(system, N, axial, (0, 0), box)
        self._forces = _mean_forces(-system.Z * inverse_r, axial.values.T @ amplitudes, n_plus)
        weights, own = (box[0] ** 2).sum(axis=1), thresholds[: box.shape[1]]
        binding = max(-float(energies.max()), self._demand.binding / 4)
        self._demand = replace(self._demand, binding=binding)
        self._leak = stakes(weights, energies - own @ weights, energies, binding, own)
        heights = thresholds[:, None] + np.maximum(own @ weights - energies, binding)
        # Each Landau level's last channel, and the last level whole, stand for those left out.
        last = np.append(np.diff(n_minus) > 0, True) & (
            n_plus < system.motion.top_block(N) + n_minus
        )
        last |= (n_minus == n_minus[-1]) & (n_minus[-1] != self._demand.model.n_minus_max)
        costs = heights[last, None] + axial_energies(system, axial)[:, None]
        errors = 2 * (amplitudes[last] ** 2 * costs).sum(axis=(0, 1)) + 4 * states.unsettled
        return -energies[None], errors + axial_loss(system, axial, amplitudes, heights)

    def levels(self, bindings: Real, errors: Real) -> list[list[Level]]:
        """The levels of the last solution."""
        waves = self._waves
        rows = waves.box.reshape(-1, *waves.box.shape[2:])
        along = mean_square_z(waves.system, waves.axial, rows, bindings[0])
        squares = along, waves.mean_square_rho()
        return [describe(waves, bindings[0], errors[0], squares, self._forces)]

    def _channels(self, tolerance: float, extra: int) -> dict[int, range]:
        """The n_plus to keep in each Landau level; fewer, the less the level contributes."""
        highest = self._demand.model.n_minus_max
        if highest is None:
            highest = int(np.argmax(np.r_[self._landau[1:], 0] < tolerance)) + extra
        channels, most = {}, len(self._demand.system.motion.channels(self._sketch.N, 0))
        for n in range(highest + 1):
            share = min(1, 30 * self._landau[min(n, len(self._landau) - 1)])
            needed = int(np.flatnonzero(np.r_[1, self._leak * share > tolerance])[-1])
            rim = 1 + extra + (needed >= len(self._leak)) * (needed // 4)
            most = min(needed + rim, most)
            channels[n] = range(most)
        return channels


def _mean_forces(potential: Real, psi: Real, n_plus: Integers) -> Real:
    """<[V, B+]> of each level, from V[z, channel, channel] and psi[channel, z, level]."""
    raising = np.diag(np.sqrt(n_plus[1:]), -1)  # each Landau level starts at n_plus = 0
    psi = psi.transpose(1, 0, 2)
    return np.einsum("zci,zci->i", psi, (potential @ raising - raising @ potential) @ psi)
