"""How matter answers light of each basic polarization."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.atom.operators.dipole import ALPHAS
from magnetion.constants import FINE_STRUCTURE

ALPHA = np.array(ALPHAS)[:, None]  # of each row of a spectrum
LIGHT = 1 / FINE_STRUCTURE
THOMSON = 8 * math.pi / 3 * FINE_STRUCTURE**4


@dataclass(frozen=True)
class Response:
    """Arrays [alpha, w] or [layer, alpha, w]. Opacities are per length, and net of stimulated
    emission."""

    bound: Real  # absorption by intact ions
    free_free: Real
    electron_scattering: Real  # by free and bound electrons, lines included
    ion_scattering: Real
    chi: Real  # the real part of the susceptibility; the permittivity is 1 + 4 pi chi

    @property
    def absorption(self) -> Real:
        """The absorption by bound and by free electrons together."""
        return self.bound + self.free_free

    @property
    def scattering(self) -> Real:
        """The scattering by electrons and ions: cross sections add, and amplitudes do not."""
        return self.electron_scattering + self.ion_scattering

    def complex_chi(self, w: Real) -> Complex:
        """With its damping."""
        return damped(self.chi, self.absorption + self.scattering, w)

    def parts(self) -> list[Real]:
        """The arrays, in the order of the constructor's arguments."""
        return [getattr(self, field.name) for field in fields(self)]

    def __add__(self, other: "Response") -> "Response":
        return Response(*map(np.add, self.parts(), other.parts()))


class Resonance(NamedTuple):
    """A Lorentzian peak."""

    energy: float
    half_width: float


def damped(chi: Real, extinction: Real, w: Real) -> Complex:
    """The complex susceptibility: Im 4 pi chi = (absorption + scattering) c/w."""
    return chi + extinction * (1j * LIGHT / (4 * np.pi) / w)
