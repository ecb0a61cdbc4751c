"""Light with a direction. The field lies along z, and the ray in the x-z plane."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from magnetion.arrays import Complex, Real
from magnetion.constants import FINE_STRUCTURE


@dataclass(frozen=True)
class Photons:
    """Columns of photons: the energy w, the components of q, and e[column, (x, y, z)]."""

    w: Real
    across: Real
    along: Real
    e: Complex

    def repeated(self, times: int) -> "Photons":
        """All the columns, so many times over."""
        return Photons(*(np.concatenate([each] * times) for each in astuple(self)))


@dataclass(frozen=True)
class Ray:
    """Light at `angle` to the field: an even, incoherent mixture of unit polarization vectors."""

    angle: float
    polarizations: tuple[tuple[complex, complex, complex], ...]

    @staticmethod
    def unpolarized(angle: float) -> "Ray":
        """The mixture of O, which lies in the plane of ray and field, and X."""
        x, z = Ray(angle, ()).direction
        return Ray(angle, ((z, 0, -x), (0, 1, 0)))

    @property
    def direction(self) -> tuple[float, float]:
        """The ray's x and z, which are exactly 0 along and across the field."""
        x, z = (each * (abs(each) > 1e-14) for each in (math.sin(self.angle), math.cos(self.angle)))
        return x, z

    def photons(self, w: Real, wave_energy: Real) -> Photons:
        """Columns ordered as [polarization, energy], with q = `wave_energy`/c."""
        (x, z), count = self.direction, len(self.polarizations)
        q, e = FINE_STRUCTURE * np.tile(wave_energy, count), np.array(self.polarizations, complex)
        return Photons(np.tile(w, count), q * x, q * z, np.repeat(e, len(w), axis=0))
