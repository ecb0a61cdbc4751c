"""All that radiative transfer asks of matter: the opacities of many layers at once.

Any `Matter` will do: an ionized gas, plasmas that are solved one by one or interpolated, or a grey
test case. Units here are kelvin, eV and cgs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.atom.system import System
from magnetion.constants import HARTREE_EV, HARTREE_K
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.plasma import cgs, validity
from magnetion.matter.plasma.composition import Composition, over_spectrum
from magnetion.matter.plasma.response import Response


class Opacity(NamedTuple):
    """Arrays [layer, energy, alpha]."""

    absorption: Real  # cm^2/g, with stimulated emission
    scattering: Real
    chi: Real  # the real part of the susceptibility


class Column(Protocol):
    """Layers of matter at given temperatures and pressures."""

    @property
    def density(self) -> Real:
        """[layer], in g/cm^3."""

    @property
    def bound(self) -> Real:
        """[layer]: the share of the nuclei that hold an electron."""

    def opacity(self, ev: Real) -> Opacity:
        """At rising photon energies."""

    def failures(self, ev: Real) -> dict[str, Array]:
        """For each cause in words, where the model fails so; it broadcasts to [energy, layer]."""


class Matter(Protocol):
    """One element in one field."""

    def column(self, kelvin: Real, pressure: Real) -> Column:
        """The layers at these temperatures and gas pressures."""


@dataclass(frozen=True)
class PlasmaColumn:
    """Layers of plasma, in atomic units.

    `ion` gives an intact ion's response at some energies, and `ground_size` is that of its lowest
    level. An ionized gas has neither.
    """

    background: Background
    ion: Callable[[Real], IonResponse] | None = None
    ground_size: float = 0.0

    @property
    def density(self) -> Real:
        """[layer], in g/cm^3."""
        return cgs.density_cgs(self.background.system, self.background.plasma.nuclei)

    @property
    def bound(self) -> Real:
        """[layer]: the share of the nuclei that hold an electron."""
        return self.background.plasma.bound

    def response(self, w: Real) -> Response:
        """In atomic units, as arrays [layer, alpha, w]."""
        if self.ion is None:
            return self.background.at(w)
        return self.background.with_ions(w, self.ion(w))

    def opacity(self, ev: Real) -> Opacity:
        """At rising photon energies."""
        found, density = self.response(ev / HARTREE_EV), over_spectrum(self.density)
        parts = *(cgs.per_gram(x, density) for x in (found.absorption, found.scattering)), found.chi
        return Opacity._make(part.swapaxes(1, 2) for part in parts)

    def failures(self, ev: Real) -> dict[str, Array]:
        """For each cause in words, where the model fails so; it broadcasts to [energy, layer]."""
        system, plasma, line = (
            self.background.system,
            self.background.plasma,
            self.background.cyclotron,
        )
        if line is None:
            found = validity.free_charge_failures(system, plasma)
        else:
            found = validity.failures(system, plasma, np.max(line.binding), self.ground_size)
        under = ev[:, None] < plasma.plasma_frequency * HARTREE_EV
        return found | {validity.UNDER_PLASMA_FREQUENCY: under}


@dataclass(frozen=True)
class IonizedGas:
    """Bare nuclei and electrons: a classical ideal gas, P = (Z + 1) n kT, at any density."""

    system: System

    def column(self, kelvin: Real, pressure: Real) -> PlasmaColumn:
        """The layers at these temperatures and gas pressures."""
        Z, kT = self.system.Z, kelvin / HARTREE_K
        nuclei = pressure / (cgs.PRESSURE_CGS * (Z + 1) * kT)
        return PlasmaColumn(Background(self.system, Composition.ionized(Z, kT, nuclei)))
