"""The one place where a plasma's response is assembled, for one layer or for many at once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.operators.rates import radiative_damping
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition, PerLayer, over_spectrum
from magnetion.matter.plasma.free_charges import (
    electron_collisions,
    free_resonances,
    free_response,
)
from magnetion.matter.plasma.response import Resonance, Response

_HARMONICS = 13  # of the electron cyclotron line: all that lie under 100 keV in the weakest field


class IonResponse(NamedTuple):
    """That of one intact ion, without its electron's cyclotron line: arrays [layer, alpha, w].

    The cross sections are without stimulated emission.
    """

    absorbed: Real
    scattered: Real
    chi: Real


@dataclass(frozen=True)
class Background:
    """All of a plasma's response that has a closed form: all but the intact ions' spectrum.

    The composition and the line hold floats or arrays [layer]. An ionized gas has no `cyclotron`.
    """

    system: System
    plasma: Composition
    cyclotron: BoundCyclotron | None = None

    @cached_property
    def peaks(self) -> list[Resonance]:
        """Where the response of a single plasma is not smooth."""
        w_ce = self.system.w_minus
        width = float(radiative_damping(w_ce))
        harmonics = [Resonance(n * w_ce, n * width) for n in range(1, _HARMONICS)]
        bound = [self.cyclotron.resonance(self._collisions)] if self.cyclotron else []
        return [*free_resonances(self.system, self.plasma), *bound, *harmonics]

    def at(self, w: Real) -> Response:
        """The response at these photon energies."""
        free = free_response(self.system, self.plasma, w)
        if self.cyclotron is None:
            return free
        ions, kT = self.plasma.nuclei * self.plasma.intact, self.plasma.kT
        collisions = self._collisions if self.cyclotron.reaches(w, kT) else 0
        return free + self.cyclotron.response(ions, kT, collisions, w)

    def with_ions(self, w: Real, ion: IonResponse) -> Response:
        """The whole response."""
        stimulated = -np.expm1(-w / over_spectrum(self.plasma.kT))
        net = IonResponse(stimulated * ion.absorbed, stimulated * ion.scattered, ion.chi)
        return self.add_ions(self.at(w), net)

    def add_ions(self, rest: Response, net: IonResponse) -> Response:
        """Add the intact ions, whose cross sections here include stimulated emission."""
        ions = over_spectrum(self.plasma.nuclei * self.plasma.intact)
        return replace(
            rest,
            bound=rest.bound + ions * net.absorbed,
            electron_scattering=rest.electron_scattering + ions * net.scattered,
            chi=rest.chi + ions * net.chi,
        )

    @cached_property
    def _collisions(self) -> PerLayer:
        return electron_collisions(self.system, self.plasma)
