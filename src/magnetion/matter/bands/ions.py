"""The one-electron ions of one element in one field: all that its gases and plasmas share."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.bound.resolution import depth
from magnetion.atom.level import Progress
from magnetion.atom.system import Model, System
from magnetion.matter.bands.bound_absorption import BoundSpectrum, Broadening, unbroadened
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.populations import GasLevels, excluded_volume, needed_levels
from magnetion.matter.bands.transition_table import TransitionTable
from magnetion.matter.bands.widths import thermal_collisions
from magnetion.matter.sampled.atoms import AtomicData
from magnetion.matter.sampled.block_table import BlockTable
from magnetion.matter.sampled.continuum import highest_energy
from magnetion.matter.sampled.memo import Memo
from magnetion.matter.sampled.resolution import FOR_ATMOSPHERES, RESOLUTIONS, in_field


def default_range(system: System, model: Model) -> tuple[float, float]:
    """Photon energies from under the cyclotron line to far past the ionization edge."""
    binding = depth(system, model, 0)
    return min(system.w_plus / 10, binding / 100), min(30 * binding, 0.9 * system.w_minus)


class AtomicDataCache:
    """The atomic data at each resolution, computed as far as they are needed."""

    def __init__(self, system: System, model: Model) -> None:
        self.system, self.model = system, model
        table = BlockTable(system, model)
        grid = FineGrid(default_range(system, model)[0], highest_energy(system))
        self.transitions = Memo[int, TransitionTable](
            lambda refinement: TransitionTable(AtomicData(table, RESOLUTIONS[refinement]), grid)
        )
        self.for_plasmas = self.transitions(0)
        if (thinned := in_field(RESOLUTIONS[0], system)) != RESOLUTIONS[0]:
            self.for_plasmas = TransitionTable(AtomicData(table, thinned), grid)
        self.for_atmospheres = TransitionTable(
            AtomicData(table, in_field(FOR_ATMOSPHERES, system)), grid
        )


@dataclass(frozen=True)
class SampledBoundStates:
    """The bound states as a plasma uses them: see `species.BoundStates`."""

    transitions: TransitionTable
    workers: int
    progress: Progress | None

    def levels(self, kT: float, nuclei: float) -> GasLevels:
        """Enough levels for a plasma with this number density of nuclei."""
        occupation = excluded_volume(4 * np.pi / 3 * nuclei)
        return needed_levels(self.transitions.data, kT, occupation, self.workers, self.progress)

    def log_saha_factor(self, kT: float) -> float:
        """ln of the Saha factor of `Motion`, with the bound electron's excited Landau levels.

        It is taken to be as tightly bound in those as in the lowest. Their sum,
        1/(1 - exp(-w_ce/kT)), then cancels a free electron's.
        """
        system = self.transitions.data.system
        return system.motion.log_saha_factor(kT) - math.log(-math.expm1(-system.w_minus / kT))

    def spectrum(
        self,
        levels: GasLevels,
        kT: float,
        electrons: float,
        volume: float,
        friction: Callable[[Real], Real],
    ) -> BoundSpectrum:
        """The spectrum of the intact ions, whose levels have the occupation exp(-volume l^3)."""
        transitions, log_occupation = self.transitions, -volume * levels.size**3
        collisions = thermal_collisions(self.transitions.data.system, kT, electrons, friction)
        collisions = collisions._replace(volume=volume, fates=2)
        found = unbroadened(
            transitions,
            levels,
            log_occupation,
            Broadening(collisions),
            False,
            self.workers,
            self.progress,
        )
        return BoundSpectrum(transitions.grid, collisions.profile, found, _edges(levels))


def _edges(gas_levels: GasLevels) -> Real:
    """The ionization edge of the ground state."""
    return np.array([-gas_levels.energy.min()])
