"""The plasmas at the nodes of a table in temperature and pressure, each solved once.

A node is kept in memory for the further atmospheres of its ion, and on disk for other processes.
Either way it is made from the same plain arrays, so no result depends on which of the two had it.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from magnetion import cache
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma import cgs, validity
from magnetion.matter.plasma.phases import critical_pressure, state_at
from magnetion.matter.plasma.species import BoundStates
from magnetion.matter.table.curves import Curves, traced
from magnetion.threads import in_parallel

UNITS = np.array([0.15, 0.6]) * math.log(10) / 8
"""The finest steps of a table, in ln T and ln P. A node lies at whole multiples of them, with the
pressure counted from the `critical_pressure`."""

LINEAR = 20
"""ln(Saha's constant) is interpolated as it is within this, and as its logarithm beyond."""

# An intact fraction that needs no spectrum. A polynomial reaches to 16 times a layer's pressure,
# where the logarithm of that fraction can be 16 times as large.
_NO_IONS = 1e-50
_COLD_AND_DENSE = 1.0, 1.0  # kT and the density of nuclei at which only the lowest levels count

Place = tuple[int, int]


class Node(NamedTuple):
    """The plasma at one place, in atomic units."""

    smooth: Real  # the five quantities of the composition that are interpolated
    cyclotron: Real  # the strength and the energy of the bound electrons' line
    free: float  # electrons of a nucleus that absorb as free ones, up to 1
    curves: Curves | None  # of an intact ion, if there are any

    @staticmethod
    def of(arrays: Mapping[str, Any]) -> "Node":
        """From the arrays that are kept."""
        smooth, cyclotron, (free,) = np.split(arrays["state"], [5, 7])
        curves = Curves.of(arrays["curves"]) if "curves" in arrays else None
        return Node(smooth, cyclotron, free, curves)


class Nodes:
    """All that have been needed so far, of one ion in one field.

    Args:
        system: The ion.
        species: Its bound states. They are solved only as far as a node that no cache holds needs.
        inputs: Its repr names all that those depend on.
        screening: Whether the friction that damps their lines is screened.

    Attributes:
        binding: The binding energy of the ground level, in atomic units.
        size: The size of that level.
        critical_pressure: In dyn/cm^2.
    """

    def __init__(
        self, system: System, species: BoundStates, inputs: object, screening: bool = True
    ) -> None:
        self.system, self._species, self._inputs = system, species, inputs
        self.screening = screening
        self._found: dict[Place, Node] = {}
        ground = cache.kept(
            (inputs, "ground"),
            lambda: {"level": validity.ground_level(species.levels(*_COLD_AND_DENSE))},
        )
        self.binding, self.size = ground["level"].tolist()
        self.critical_pressure = critical_pressure(self.binding, self.size)

    def at(self, places: list[Place], workers: int) -> list[Node]:
        """The nodes at these places."""
        if missing := [place for place in places if place not in self._found]:
            self._found |= zip(missing, in_parallel(self._node, missing, workers), strict=True)
        return [self._found[place] for place in places]

    def _node(self, place: Place) -> Node:
        return Node.of(
            cache.kept((self._inputs, self.screening, place), lambda: self._solved(place))
        )

    def _solved(self, place: Place) -> dict[str, Any]:
        system, species = self.system, self._species
        kelvin, pressure = np.exp(place * UNITS) * [1, self.critical_pressure]
        levels, state = state_at(system, species, float(kelvin), float(pressure))
        plasma, size = state.composition, self.size
        kT, ideal = plasma.kT, (system.Z + 1 - plasma.bound) * plasma.nuclei * plasma.kT
        saha = plasma.log_saha_ratio + math.log(plasma.nuclei) - self.binding / kT
        smooth = [
            math.asinh(saha / LINEAR),
            math.log(pressure / (cgs.PRESSURE_CGS * ideal)),
            plasma.log_intact_share + (state.volume_o - state.volume_t) * size**3,
            math.log1p(-plasma.log_ground_share),
            math.log(state.mean_cube / size**3),
        ]
        if plasma.intact < _NO_IONS:
            return {"state": [*smooth, 2.0, system.w_minus, 1.0]}
        medium = Medium(system, species, levels, state, self.screening)
        free = min(system.Z - plasma.intact + 1e-12, 1)
        return {"state": [*smooth, *medium.cyclotron[:2], free], "curves": traced(medium, free)}
