"""The rays of a quadrature over the sky.

Opposite rays have one opacity, so a ray stands for both, and only two things about it matter: its
angle t to the field, from 0 to 90 degrees, which sets its modes; and the cosine mu of its zenith
angle, which sets its path. On the cone at t, with the azimuth phi about the field,

    mu = |cos t cos(inclination) + sin t sin(inclination) cos phi|

The cones are crowded about the field, where the O mode escapes in a pencil. On each, the rays are
those of Gauss's rule for the distribution of sqrt(mu). A normal field needs one.

Across the field a vacuum resonance neither absorbs nor converts the X mode. Where it is opaque to
all other rays, hard photons from under it escape in a thin fan, which has cones of its own.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from magnetion.arrays import Integers, Real

MOST_GRAZING = 1e-3
"""The zenith cosine that stands for a ray along the surface."""

_AZIMUTHS = np.pi * (np.arange(512) + 0.5) / 512
_FLAT = 1e-4  # a cone whose sqrt(mu) spreads by less has one ray
_GRAZING = 0.1  # radians from 90 degrees, within which the cones are crowded again
_FAN, _NARROWEST = 0.2, 0.02  # radians from 90 degrees: the edge of a fan lies between them


class Rays(NamedTuple):
    """Rays on cones about the field. The weights add up to 1 over a hemisphere.

    Only a floor that reflects tells apart rays of one t and mu. It needs their `turn`: the field's
    azimuth about the ray: 0 on the side of the normal, and 90 degrees towards normal x ray.
    """

    angle: Real  # [cone]: t
    cone: Integers  # [ray]
    mu: Real
    weight: Real
    turn: Real

    @staticmethod
    def single(angle: Real, mu: Real, turn: Real | float = 0.0) -> "Rays":
        """Rays that carry no weight, with these angles to the field and zenith cosines.

        The field is an axial vector, so a ray against it is the mirror image of one along it.
        """
        angles, cone = np.unique(np.minimum(angle, np.pi - angle), return_inverse=True)
        turn = np.where(angle > np.pi / 2, np.pi - turn, turn)
        return Rays(angles, cone, mu, np.zeros(len(mu)), turn)

    @staticmethod
    def leaving(zenith: Real, azimuth: Real, inclination: float) -> "Rays":
        """Rays at these angles on the surface; see `cosine_to_field`."""
        to_field = np.clip(cosine_to_field(zenith, azimuth, inclination), -1, 1)
        upward = cosine_to_field(zenith - np.pi / 2, azimuth, inclination)
        turn = np.arctan2(-np.sin(inclination) * np.sin(azimuth), upward)
        return Rays.single(np.arccos(to_field), np.maximum(np.cos(zenith), MOST_GRAZING), turn)

    @property
    def field(self) -> Real:
        """[ray, 3]: the field's direction, with z along the normal and the ray in the x-z plane."""
        t, sin_k = self.angle[self.cone], np.sqrt(1 - self.mu**2)
        along, upward = np.cos(t), np.sin(t) * np.cos(self.turn)
        x, z = along * sin_k - upward * self.mu, along * self.mu + upward * sin_k
        return np.column_stack([x, np.sin(t) * np.sin(self.turn), z])

    def in_parts(self, most: int) -> list["Rays"]:
        """The rays without their weights, at most so many at a time."""
        parts = (slice(first, first + most) for first in range(0, len(self.mu), most))
        return [Rays.single(self.angle[self.cone[i]], self.mu[i], self.turn[i]) for i in parts]

    def paths(self) -> tuple["Rays", Integers]:
        """The rays that differ in t or mu, and so in the gas; and for each ray, which it is."""
        _, first, path = np.unique(self.mu + 1j * self.cone, return_index=True, return_inverse=True)
        return Rays.single(self.angle[self.cone[first]], self.mu[first]), path


@lru_cache(maxsize=64)
def quadrature(inclination: float, pencil: float, cones: int, per_cone: int, fan: int = 0) -> Rays:
    """Rays for a field at this angle to the normal, and a pencil about this wide; in radians.

    `fan` further cones lie close to 90 degrees from the field.
    """
    angle, weights = _cones(pencil, cones, np.pi / 2 - _FAN * bool(fan))
    if fan:
        angle, weights = np.hstack([(angle, weights), fan_cones(fan)])
    weights = weights / weights.sum()
    found = []
    for cone, (t, weight) in enumerate(zip(angle, weights, strict=True)):
        mu = cosine_to_field(t, _AZIMUTHS, inclination)  # normal and field trade places
        roots, shares = _gauss(np.sqrt(np.abs(mu)), per_cone)
        found.append((np.full(len(roots), cone), roots**2, weight * shares))
    cones_of, mu, weight = map(np.concatenate, zip(*found, strict=True))
    return Rays(angle, cones_of, mu, weight, np.zeros(len(mu)))


def cosine_to_field(zenith: Real | float, azimuth: Real | float, inclination: Real | float) -> Real:
    """The cosine of a ray's angle to the field. The azimuth is 0 where the field leans."""
    leaning = np.sin(zenith) * np.sin(inclination) * np.cos(azimuth)
    return np.cos(zenith) * np.cos(inclination) + leaning


def _cones(pencil: float, count: int, last: float) -> tuple[Real, Real]:
    """Gauss's rule in a variable whose density is 1 + a/(t + pencil) + b/(90 deg - t + grazing)."""
    a, b, far = 0.35, 0.1, np.pi / 2 + _GRAZING

    def variable(t: Real) -> Real:
        return t + a * np.log1p(t / pencil) - b * np.log1p(-t / far)

    def density(t: Real) -> Real:
        return 1 + a / (t + pencil) + b / (far - t)

    table = last * np.linspace(0, 1, 2001) ** 3
    x, weights = leggauss(count)
    wanted = (1 + x) / 2 * variable(table[-1])
    t = np.interp(wanted, variable(table), table)
    t -= (variable(t) - wanted) / density(t)
    return t, weights / 2 * variable(table[-1]) * np.sin(t) / density(t)


def fan_cones(count: int, width: float = _FAN) -> tuple[Real, Real]:
    """The angles t and the weights sin t dt, by Gauss's rule in ln(90 deg - t + narrowest)."""
    (x, weights), span = leggauss(count), np.log1p(width / _NARROWEST)
    across = _NARROWEST * np.expm1((1 - x) / 2 * span)
    return np.pi / 2 - across, weights / 2 * span * (across + _NARROWEST) * np.cos(across)


def _gauss(values: Real, count: int) -> tuple[Real, Real]:
    """Gauss's nodes and weights for equally likely values, by Golub and Welsch's method."""
    mean, spread = values.mean(), values.std()
    if spread < _FLAT:
        return np.array([mean]), np.ones(1)
    x = (values - mean) / spread
    polynomials = np.linalg.qr(np.vander(x, count, increasing=True))[0]
    nodes, vectors = np.linalg.eigh(polynomials.T * x @ polynomials)
    return mean + spread * nodes, vectors[0] ** 2
