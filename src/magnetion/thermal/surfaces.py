"""The longitudinal levels as potential surfaces for the ion's motion across the field."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Integers, Real
from magnetion.thermal import records
from magnetion.thermal.block_table import BlockTable
from magnetion.thermal.longitudinal import level_counts
from magnetion.thermal.sampling import thinned
from magnetion.thermal.wells import Well

AHEAD = 0.04  # the relative step in N over which slopes are compared


class States(NamedTuple):
    """The sampled bound states of one parity."""

    level: Integers  # rank along z
    energy: Real
    vectors: Real  # [node, state]
    multiplicity: Real
    ladder: Integers  # states of one ladder differ only in their transverse motion


class Surfaces:
    """The longitudinal levels on the nodes of one well."""

    def __init__(self, table: BlockTable, well: Well) -> None:
        self.table, self.well, self.energy = table, well, table.energy(well.s)

    def states(self, parity: int, level: int) -> tuple[Real, Real]:
        """Energies and vectors [node, state] of the transverse motion on one surface."""
        return self.well.states(self.energy[:, parity, level], self._slack[:, parity, level])

    @cached_property
    def _slack(self) -> Real:
        """By what share a level's change of shape weakens the coupling of s to s + 1.

        A level keeps its shape, and loses nothing, if the ion moves faster than it can follow.
        """
        system, s = self.well.system, self.well.s
        distance = np.sqrt((system.Z - 1) * np.maximum(self.well.N - s, 0)) - np.sqrt(np.abs(s))
        pace = system.w_plus * (1 + distance**2 / system.Z)[:, None, None]
        gaps = np.diff(self.energy, axis=-1)
        return np.exp(self.table("log_mismatch", s)[..., :-1]) * gaps / (gaps + pace)

    @cached_property
    def gradients(self) -> Real:
        """d energy / ds at this N, and where the nodes will be at an N larger by `AHEAD`."""
        s = np.maximum(self.well.s, 1)
        energies = [self.table.energy(s * (1 + AHEAD * i)) for i in (-0.5, 0.5, 1.5)]
        return np.diff(energies, axis=0) / (AHEAD * s[:, None, None])

    def radiative(self, parity: int, levels: Integers, energies: Real, vectors: Real) -> Real:
        """The widths [..., state] of vectors [..., node, state] on the surfaces `levels`."""
        system, weights = self.well.system, vectors**2
        own = [np.moveaxis(each[:, parity, levels], 0, -2) for each in (self._local, self.energy)]
        quanta = np.maximum(energies - (weights * own[1]).sum(axis=-2), 0) / system.w_plus
        cyclotron = 2 * system.w_plus * system.Z * system.a_m**2 * quanta
        return (weights * own[0]).sum(axis=-2) + records.decay_rate(system.w_plus, cyclotron)

    @cached_property
    def _local(self) -> Real:
        """The radiative width of each level at rest on each node."""
        system, s, energy = self.well.system, self.well.s, self.energy[..., None]
        w = np.maximum(energy - self.energy[:, ::-1, None], 0)
        total = records.decay_rate(w, 2 * w * self.table("along", s) ** 2).sum(axis=-1)
        w = np.maximum(energy - self.table.energy(s - 1)[:, :, None], 0)
        down = self.table("up", s - 1).swapaxes(-1, -2) * w / (w + system.w_plus)
        f = 2 * w * system.a_m**2 * s[:, None, None, None] * down**2
        return total + records.decay_rate(w, f).sum(axis=-1)


def bound_states(surfaces: Surfaces, parity: int, first: int, barrier: float) -> States:
    """The well's bound states from rank `first` along z up, thinned on each side of the barrier."""
    well, parts = surfaces.well, []
    for level in range(first, level_counts(well.system)[0]):
        energies, vectors = surfaces.states(parity, level)
        mean_s = well.s @ vectors**2
        bound, inside = (energies < 0) & well.owns(mean_s), mean_s < barrier
        for side in (False, True):
            members = np.flatnonzero(bound & (inside == side))
            chosen, count = thinned(len(members))
            chosen, same = members[chosen], np.ones(len(chosen), int)
            ladder = (2 * level + side) * same
            parts.append((level * same, energies[chosen], vectors[:, chosen], count, ladder))
    return States(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
