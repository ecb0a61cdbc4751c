"""The levels along z as potential surfaces for the ion's motion across the field.

A state is sum_s chi(s) phi_s, where phi_s is one level of block s and e(s) its energy. Then chi
is an eigenvector of T + e(s), as for the nuclei of a molecule.

T couples phi_s to phi_(s+1) less than fully, by their overlap 1 - m, and the vectors chi are found
with that loss. An ion that is faster than the electron does not suffer it, since the level keeps
its shape. In second order the other levels, a gap away, give back the share pace/(gap + pace),
where the pace is the energy of the ion's next state of motion. That share is added to the energy.

The overlaps between different levels couple the surfaces, and `Surfaces.mixing` takes that in.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.operators import dipole, force
from magnetion.atom.operators.rates import decay_width, einstein_A
from magnetion.lazy import cached_property
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.longitudinal import BORROWED
from magnetion.matter.sampled.sampling import thinned
from magnetion.matter.sampled.slow.mixing import Mixing
from magnetion.matter.sampled.slow.wells import ChannelWell, Well

_LONG = 30  # states; a longer ladder is so dense that it is thinned up to three times more


class Ladders(NamedTuple):
    """Every state on some surfaces of one parity. Arrays are [surface, state]."""

    energy: Real
    vectors: Real  # [surface, node, state]
    slope: Real
    curvature: Real
    regained: Real  # the part of the energy that is a rough estimate, and about its error


class Chosen(NamedTuple):
    """The sampled bound states of one parity."""

    level: Integers  # the surface, by its rank along z
    rank: Integers  # on that surface
    energy: Real
    slope: Real
    curvature: Real
    regained: Real
    vectors: Real  # [node, state]
    fine_count: Real
    rough_count: Real
    ladder: Integers  # states of one ladder differ only in their transverse motion


class Surfaces:
    """The levels along z on the nodes of one well."""

    def __init__(self, table: BlockTable, well: Well) -> None:
        self.table, self.well, self.nodes = table, well, table.at(well.s)
        self._ladders: dict[tuple[int, range], Ladders] = {}
        self._mixings: dict[tuple[int, int], Mixing] = {}

    def ladders(self, parity: int, levels: range) -> Ladders:
        """The transverse motion on these surfaces."""
        if (parity, levels) not in self._ladders:
            tables = self.nodes.energy, self.loss, self._regained
            potential, loss, regained = (each[:, parity, levels].T for each in tables)
            energy, vectors = self.well.states(potential, loss)
            slope = self.slopes(parity, levels, vectors)
            curvature = self.well.curvatures(energy, vectors, slope, potential, loss)
            gain = self.well.coupled(vectors, regained)
            self._ladders[parity, levels] = Ladders(energy + gain, vectors, slope, curvature, gain)
        return self._ladders[parity, levels]

    def slopes(self, parity: int, levels: range, vectors: Real) -> Real:
        """<dH/d quanta> as [surface, state], for vectors [surface, node, state]."""
        gradient, slack = (
            x[:, parity, levels].T for x in (self._gradient, self.loss - self._regained)
        )
        return self.well.slopes(vectors, gradient, slack)

    def bound_states(self, parity: int, levels: range, barrier: float, step: float) -> Chosen:
        """The well's bound states on these surfaces, thinned on each side of the barrier."""
        every, parts = self.ladders(parity, levels), []
        mean_s = self.well.s @ every.vectors**2
        bound, inside = (every.energy < 0) & self.well.owns(mean_s), mean_s < barrier
        for surface in range(len(levels)):
            for side in (False, True) if barrier else (False,):
                members = np.flatnonzero(bound[surface] & (inside[surface] == side))
                ranks, *counts = thinned(len(members), step * min(max(len(members) / _LONG, 1), 3))
                same = np.ones(len(ranks), int)
                parts.append((surface * same, members[ranks], *counts, (2 * surface + side) * same))
        on, state, count, rough_count, ladder = map(np.concatenate, zip(*parts, strict=True))
        return Chosen(
            on + levels.start,
            state,
            every.energy[on, state],
            every.slope[on, state],
            every.curvature[on, state],
            every.regained[on, state],
            every.vectors[on, :, state].T,
            count,
            rough_count,
            ladder,
        )

    def means(self, table: Real, parity: int, count: int) -> Real:
        """[surface, state]: the means of table[node, parity, level] on the lowest surfaces."""
        weights = self.ladders(parity, range(count)).vectors ** 2
        return (table[:, parity, :count].T[:, None] @ weights)[:, 0]

    def mixing(self, parity: int, count: int) -> Mixing:
        """How the states of the lowest surfaces mix."""
        if (parity, count) not in self._mixings:
            ladders, overlaps = self.ladders(parity, range(count)), self.nodes.mixing(parity)
            self._mixings[parity, count] = Mixing(
                self.well, ladders.energy, ladders.vectors, overlaps
            )
        return self._mixings[parity, count]

    @cached_property
    def loss(self) -> Real:
        """[node, parity, level]: 1 less the overlap with the next block."""
        return 1 - (1 + self.nodes.excess) * (1 - self.nodes.mismatch)

    @cached_property
    def borrowing(self) -> Real:
        """[node, parity, level]: about the amplitude that a state has on the other surfaces.

        That is its speed through the blocks, times sqrt(m), over the energy that it takes.
        """
        w_plus, gaps = self.well.system.w_plus, np.diff(self.nodes.energy, axis=-1)
        speed = np.sqrt(self._pace * w_plus * (1 + self.nodes.s[:, None, None]))
        return np.minimum(speed * np.sqrt(self.nodes.mismatch[..., :-1]) / (gaps + w_plus), 1)

    @cached_property
    def decay(self) -> Real:
        """[node, parity, level]: the radiative width of each level at rest, in alpha = 0 and -1."""
        system, nodes = self.well.system, self.nodes
        energy = nodes.energy[..., None]
        along, down = (
            np.stack([x(p)[:, :-BORROWED] for p in (0, 1)], 1)
            for x in (nodes.along, partial(nodes.forces, -1))
        )
        along *= dipole.along(system)
        total = decay_width(energy - nodes.energy[:, ::-1, None], along**2)
        w = energy - self.table.at(nodes.s - 1).energy[:, :, None]
        down *= force.nucleus_per_force(system, -1, np.abs(w))
        return total + nodes.s[:, None, None] * decay_width(w, down**2)

    def radiative(self, energy: Real, potential: Real, decay: Real) -> Real:
        """The widths of states from their energy, <e(s)> and <decay>; with the cyclotron decay."""
        system = self.well.system
        n_plus = np.maximum(energy - potential, 0) / system.w_plus
        return decay + n_plus * einstein_A(system.w_plus, dipole.ladder_factors(system)[1] ** 2)

    @cached_property
    def _pace(self) -> Real:
        system, s = self.well.system, self.nodes.s
        distance = system.motion.amplitude(self.well.N, s) - np.sqrt(s)
        return system.w_plus * (1 + distance**2 / system.Z)[:, None, None]

    @cached_property
    def _regained(self) -> Real:
        gaps = np.diff(self.nodes.energy, axis=-1, append=0)
        return self.nodes.mismatch * self._pace / (gaps + self._pace)

    @cached_property
    def _gradient(self) -> Real:
        """de/ds, which only moving nodes need."""
        if not isinstance(self.well, ChannelWell):
            return self.nodes.energy
        s = np.maximum(self.nodes.s, 1)
        above, below = (self.table.at(s * factor).energy for factor in (1.02, 0.98))
        return (above - below) / (0.04 * s[:, None, None])
