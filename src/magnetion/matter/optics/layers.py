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
from magnetion.lazy import cached_property
from magnetion.matter.optics.background import Background, IonResponse
from magnetion.matter.plasma import cgs, validity
from magnetion.matter.plasma.composition import Composition, over_spectrum
from magnetion.matter.plasma.response import THOMSON, Response

_ALONG_THE_FIELD = np.array([[1], [2], [2]]) / 5  # [alpha]: the mean of (cos t - cos t')^2/2
_TRACE_DENSITY = 1e-8  # rho T/P in cgs units, about that of hydrogen


class Opacity(NamedTuple):
    """Arrays [layer, energy, alpha]."""

    absorption: Real  # cm^2/g, with stimulated emission
    scattering: Real
    chi: Real  # the real part of the susceptibility
    recoiling: Real | None = None  # cm^2/g: the D of `compton`


class Layers(Protocol):
    """Layers of matter at given temperatures and pressures."""

    @property
    def density(self) -> Real:
        """[layer], in g/cm^3."""

    @property
    def bound(self) -> Real:
        """[layer]: the share of the nuclei that hold an electron."""

    @property
    def intact(self) -> Real:
        """[layer]: the share of the nuclei that absorb as one-electron ions."""

    def opacity(self, ev: Real) -> Opacity:
        """At rising photon energies."""

    def failures(self, ev: Real) -> dict[str, Array]:
        """For each cause in words, where the model fails so; it broadcasts to [energy, layer]."""


class Matter(Protocol):
    """One element in one field."""

    def layers(self, kelvin: Real, pressure: Real) -> Layers:
        """The layers at these temperatures and gas pressures."""


@dataclass(frozen=True)
class PlasmaLayers:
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

    @property
    def intact(self) -> Real:
        """[layer]: the share of the nuclei that absorb as one-electron ions."""
        return self.background.plasma.intact

    def response(self, w: Real) -> Response:
        """In atomic units, as arrays [layer, alpha, w]."""
        if self.ion is None:
            return self.background.at(w)
        return self.background.with_ions(w, self.ion(w))

    def opacity(self, ev: Real) -> Opacity:
        """At rising photon energies."""
        found, density = self.response(ev / HARTREE_EV), over_spectrum(self.density)
        # Under its cyclotron energy an electron recoils only along the field.
        w2, w_ce = (ev / HARTREE_EV) ** 2, self.background.system.w_minus
        share = _ALONG_THE_FIELD + (1 - _ALONG_THE_FIELD) * w2 / (w2 + w_ce**2)
        thomson = THOMSON * over_spectrum(self.background.plasma.optical_electrons)
        recoiling = share * np.minimum(found.electron_scattering, thomson)
        k, s, D = (
            cgs.per_gram(x, density) for x in (found.absorption, found.scattering, recoiling)
        )
        return Opacity._make(part.swapaxes(1, 2) for part in (k, s, found.chi, D))

    def failures(self, ev: Real) -> dict[str, Array]:
        """For each cause in words, where the model fails so; it broadcasts to [energy, layer]."""
        if self.background.screening:
            return self._failures
        under = ev[:, None] < self.background.plasma.plasma_frequency * HARTREE_EV
        return self._failures | {validity.UNDER_PLASMA_FREQUENCY: under}

    @cached_property
    def _failures(self) -> dict[str, Array]:
        system, plasma = self.background.system, self.background.plasma
        if (line := self.background.cyclotron) is None:
            return validity.free_charge_failures(system, plasma)
        return validity.failures(system, plasma, np.max(line.binding), self.ground_size)


@dataclass(frozen=True)
class Trace:
    """What stands for no gas at all: grey layers of 1 cm^2/g, in a column too thin to matter."""

    density: Real

    @staticmethod
    def layers(kelvin: Real, pressure: Real) -> "Trace":
        """The layers at these temperatures and gas pressures."""
        return Trace(_TRACE_DENSITY * pressure / kelvin)

    @property
    def bound(self) -> Real:
        """[layer]: it has no electrons."""
        return np.zeros_like(self.density)

    intact = bound

    def opacity(self, ev: Real) -> Opacity:
        """At rising photon energies."""
        ones = np.ones((len(self.density), len(ev), 3))
        return Opacity(ones, 0 * ones, 0 * ones)

    def failures(self, ev: Real) -> dict[str, Array]:
        """It has none."""
        return {}


@dataclass(frozen=True)
class IonizedGas:
    """Bare nuclei and electrons: a classical ideal gas, P = (Z + 1) n kT, at any density."""

    system: System
    screening: bool = True

    def layers(self, kelvin: Real, pressure: Real) -> PlasmaLayers:
        """The layers at these temperatures and gas pressures."""
        Z, kT = self.system.Z, kelvin / HARTREE_K
        nuclei = pressure / (cgs.PRESSURE_CGS * (Z + 1) * kT)
        plasma = Composition.ionized(Z, kT, nuclei)
        return PlasmaLayers(Background(self.system, plasma, None, self.screening))
