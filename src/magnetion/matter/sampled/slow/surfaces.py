"""The levels along z as potential surfaces for the ion's motion across the field.

A state is sum_s chi(s) phi_s, where phi_s is one level of block s and e(s) its energy. As for the
nuclei of a molecule, chi solves

    [T(s, s) + e(s)] chi(s) + (1 - m) [T(s, s - 1) chi(s - 1) + T(s, s + 1) chi(s + 1)] = E chi(s),

where T = w_plus n_plus is the nucleus's energy. The level changes its shape from block to block, so
T couples phi_s to phi_(s+1) only by their overlap 1 - m. We call m the deficit.

That is the adiabatic limit, of an ion much slower than the electron. In the sudden limit the level
has no time to change its shape, and there is no deficit. Second-order perturbation theory joins the
two. With the other levels a gap away, and eps the energy of the ion's next state of motion, they
give back the share eps/(gap + eps) of the deficit. That is added to E, and is also its error.

The overlaps between different levels couple the surfaces, and `Surfaces.mixing` takes that in.
Tables are [node, parity, level], and states are [surface, node, state].
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.atom.operators import dipole, force
from magnetion.atom.operators.rates import decay_width, einstein_A
from magnetion.lazy import cached_property
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.longitudinal import CORRECTIONS
from magnetion.matter.sampled.resolution import Resolution
from magnetion.matter.sampled.sampling import thinned
from magnetion.matter.sampled.slow.mixing import Mixing
from magnetion.matter.sampled.slow.wells import ChannelWell, Well

_LONG = 30  # states; a longer ladder is so dense that it is thinned up to three times more


class SurfaceStates(NamedTuple):
    """Every state on some surfaces of one parity. Arrays are [surface, state]."""

    energy: Real
    vectors: Real  # [surface, node, state]
    slope: Real
    curvature: Real
    second_order: Real  # that part of the energy, which is also about its error


class SampledStates(NamedTuple):
    """The sampled bound states of one parity."""

    level: Integers  # the surface, by its rank along z
    rank: Integers  # on that surface
    energy: Real
    slope: Real
    curvature: Real
    second_order: Real
    vectors: Real  # [node, state]
    fine_count: Real
    rough_count: Real
    ladder: Integers  # states of one ladder differ only in their transverse motion


class Surfaces:
    """The levels along z on the nodes of one well."""

    def __init__(self, table: BlockTable, well: Well, resolution: Resolution) -> None:
        self._resolution = resolution
        self.table, self.well, self.nodes = table, well, table.at(well.s)
        self._ladders: dict[tuple[int, range], SurfaceStates] = {}
        self._mixings: dict[tuple[int, int], Mixing] = {}

    def ladders(self, parity: int, levels: range) -> SurfaceStates:
        """The transverse motion on these surfaces."""
        if (parity, levels) not in self._ladders:
            tables = self.nodes.energy, self.deficit, self._recovered
            potential, deficit, recovered = (each[:, parity, levels].T for each in tables)
            energy, vectors = self.well.states(potential, deficit)
            slope = self.slopes(parity, levels, vectors)
            curvature = self.well.curvatures(energy, vectors, slope, potential, deficit)
            gain = self.well.coupling_energy(vectors, recovered)
            self._ladders[parity, levels] = SurfaceStates(
                energy + gain, vectors, slope, curvature, gain
            )
        return self._ladders[parity, levels]

    def slopes(self, parity: int, levels: range, vectors: Real) -> Real:
        """<dH/d quanta> as [surface, state], for vectors [surface, node, state]."""
        gradient, deficit = (
            x[:, parity, levels].T for x in (self._gradient, self.deficit - self._recovered)
        )
        return self.well.slopes(vectors, gradient, deficit)

    def bound_states(
        self, parity: int, levels: range, barrier: float, step: float
    ) -> SampledStates:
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
        return SampledStates(
            on + levels.start,
            state,
            every.energy[on, state],
            every.slope[on, state],
            every.curvature[on, state],
            every.second_order[on, state],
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
            applies = len(self.well.s) <= self._resolution.mixed_nodes
            self._mixings[parity, count] = Mixing(
                self.well, ladders.energy, ladders.vectors, overlaps, applies
            )
        return self._mixings[parity, count]

    @cached_property
    def deficit(self) -> Real:
        """[node, parity, level]: 1 less the overlap with the next block."""
        return 1 - (1 + self.nodes.excess) * (1 - self.nodes.mismatch)

    @cached_property
    def admixture(self) -> Real:
        """[node, parity, level]: about the amplitude that a state has on the other surfaces.

        That is the nonadiabatic coupling sqrt(eps w_plus (1 + s) m), over gap + w_plus.
        """
        w_plus, gaps = self.well.system.w_plus, np.diff(self.nodes.energy, axis=-1)
        speed = np.sqrt(self._quantum_of_motion * w_plus * (1 + self.nodes.s[:, None, None]))
        return np.minimum(speed * np.sqrt(self.nodes.mismatch[..., :-1]) / (gaps + w_plus), 1)

    @cached_property
    def decay(self) -> Real:
        """[node, parity, level]: the radiative width of each level at rest, in alpha = 0 and -1."""
        system, nodes = self.well.system, self.nodes
        energy = nodes.energy[..., None]
        along, down = (
            np.stack([x(p)[:, :-CORRECTIONS] for p in (0, 1)], 1)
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
    def _quantum_of_motion(self) -> Real:
        """eps = w_plus (1 + n_plus), for the lowest channel whose orbit reaches each node."""
        system, s = self.well.system, self.nodes.s
        distance = system.motion.amplitude(self.well.N, s) - np.sqrt(s)
        return system.w_plus * (1 + distance**2 / system.Z)[:, None, None]

    @cached_property
    def _recovered(self) -> Real:
        """The part of the deficit that the other levels give back."""
        gaps = np.diff(self.nodes.energy, axis=-1, append=0)
        return self.nodes.mismatch * self._quantum_of_motion / (gaps + self._quantum_of_motion)

    @cached_property
    def _gradient(self) -> Real:
        """de/ds, which only moving nodes need."""
        if not isinstance(self.well, ChannelWell):
            return self.nodes.energy
        s = np.maximum(self.nodes.s, 1)
        above, below = (self.table.at(s * factor).energy for factor in (1.02, 0.98))
        return (above - below) / (0.04 * s[:, None, None])
