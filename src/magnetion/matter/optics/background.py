"""The one place where a plasma's response is assembled, for one layer or for many at once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.lazy import cached_property
from magnetion.matter.plasma.bound_cyclotron import BoundCyclotron
from magnetion.matter.plasma.composition import Composition, over_spectrum
from magnetion.matter.plasma.free_charges import FreeCharges
from magnetion.matter.plasma.response import Resonance, Response


class IonResponse(NamedTuple):
    """One intact ion's response [layer, alpha, w], without its electron's cyclotron line.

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
    screening: bool = True

    @cached_property
    def free(self) -> FreeCharges:
        """The part that light sees as free charges."""
        return FreeCharges(self.system, self.plasma, self.screening)

    @cached_property
    def peaks(self) -> list[Resonance]:
        """Where the response of a single plasma is not smooth."""
        collisions = self.free.electron_collisions
        return self.free.resonances() + (
            [self.cyclotron.resonance(collisions)] if self.cyclotron else []
        )

    def at(self, w: Real) -> Response:
        """The response at these photon energies."""
        free = self.free.response(w)
        if self.cyclotron is None:
            return free
        ions, kT = self.plasma.nuclei * self.plasma.intact, self.plasma.kT
        collisions = self.free.electron_collisions if self.cyclotron.reaches(w, kT) else 0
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
