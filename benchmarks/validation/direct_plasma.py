"""Partly ionized layers that are each solved on their own: slow, and free of interpolation."""

from dataclasses import dataclass, fields

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.optics.layers import PlasmaLayers
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.phases import state_at
from magnetion.matter.plasma.species import BoundStates


@dataclass(frozen=True)
class DirectPlasma:
    """The `Matter` by which interpolated ones are judged."""

    system: System
    species: BoundStates

    def layers(self, kelvin: Real, pressure: Real) -> PlasmaLayers:
        """The layers at these temperatures and gas pressures."""
        states, lines, ions = [], [], []
        for conditions in zip(kelvin.tolist(), pressure.tolist(), strict=True):
            levels, state = state_at(self.system, self.species, *conditions)
            medium = Medium(self.system, self.species, levels, state)
            states.append([getattr(medium.plasma, each.name) for each in fields(Composition)[1:]])
            lines.append(medium.cyclotron)
            ions.append(medium.ion)

        def ion(w: Real) -> IonResponse:
            return IonResponse._make(np.stack([each(w) for each in ions], axis=1))

        plasma = Composition(self.system.Z, *np.transpose(states))
        return PlasmaLayers(
            Background(self.system, plasma, BoundCyclotron(*np.transpose(lines))), ion
        )
