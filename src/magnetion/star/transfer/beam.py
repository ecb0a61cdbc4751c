"""The light that leaves an atmosphere, tabulated for every ray.

A ray's intensity depends only on its zenith cosine mu and its angle t to the field. So one grid in
the two serves every inclination, and atmospheres of different inclinations can be mixed node by
node. Pairs that no ray of one inclination has are still well defined, and smooth.

The intensity is a cubic spline in mu^(1/4), since grazing rays come from ever higher layers; and in

    t + a asinh(t/t_0) - b asinh[(90 deg - t)/t_1]

which opens up the O mode's pencil along the field, and the X mode's fan across it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Real
from magnetion.numerics.stencils import stencil

MOST_GRAZING = 1e-3
"""The zenith cosine that stands for a ray along the surface."""

_PENCIL, _FAN = np.radians([11, 0.01]), np.radians([8, 1])  # a and t_0; b and t_1


def _opened(t: Real) -> Real:
    pencil = _PENCIL[0] * np.arcsinh(t / _PENCIL[1])
    return t + pencil - _FAN[0] * np.arcsinh((np.pi / 2 - t) / _FAN[1])


class RayGrid:
    """Every pair of the zenith cosines `mu` and the `angles` to the field, which vary faster."""

    def __init__(self, mu: Real, angles: Real) -> None:
        self.mu, self.angles = mu, angles
        self._splines = [CubicSpline(x, np.eye(len(x))) for x in (mu**0.25, _opened(angles))]

    @property
    def pairs(self) -> tuple[Real, Real]:
        """[ray]: the zenith cosine and the angle to the field."""
        return np.repeat(self.mu, len(self.angles)), np.tile(self.angles, len(self.mu))

    def weights(self, mu: Real, cos_field: Real) -> Real:
        """[..., ray of the grid]: those of the splines, for rays with these two cosines."""
        return _outer(*self._along_axes(mu, cos_field))

    def error_weights(self, mu: Real, cos_field: Real) -> Real:
        """[(in mu, in t), wanted ray, ray of the grid]: what the highest order adds."""
        along_mu, along_angle = self._along_axes(mu, cos_field)
        of_mu, of_angle = (
            stencil(spline.x, x).matrices(len(spline.x))[1]
            for spline, x in zip(self._splines, _coordinates(mu, cos_field), strict=True)
        )
        return np.array([_outer(of_mu, along_angle), _outer(along_mu, of_angle)])

    def mean_weights(self) -> Real:
        """[ray]: positive weights for a mean of the intensity over all rays and inclinations."""
        mu, t = self.mu, self.angles
        weights = np.outer(mu * np.gradient(mu), np.sin(t) * np.gradient(t))
        return np.ravel(weights / weights.sum())

    def _along_axes(self, mu: Real, cos_field: Real) -> list[Real]:
        return [
            spline(np.clip(x, spline.x[0], spline.x[-1])).astype(np.float32)
            for spline, x in zip(self._splines, _coordinates(mu, cos_field), strict=True)
        ]


def _coordinates(mu: Real, cos_field: Real) -> tuple[Real, Real]:
    angle = np.arccos(np.minimum(np.abs(cos_field), 1))
    return np.maximum(mu, MOST_GRAZING) ** 0.25, _opened(angle)


def _outer(along_mu: Real, along_angle: Real) -> Real:
    return (along_mu[..., :, None] * along_angle[..., None, :]).reshape(*along_mu.shape[:-1], -1)


def _even_angles(count: int) -> Real:
    t = np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, 2001)) ** 4
    opened = _opened(t)
    return np.interp(np.linspace(opened[0], opened[-1], count), opened, t)


RAYS = RayGrid(np.linspace(MOST_GRAZING**0.25, 1, 10) ** 4, _even_angles(24))
"""The rays of every `Beam`."""


@dataclass(frozen=True)
class Beam:
    """Means over energy bins, at the surface. The modes are X, then O.

    Attributes:
        edges: [bin + 1], in eV.
        intensity: [mode, bin, ray of RAYS], in erg/s/cm^2/eV/sr.
        flux: [mode, bin], in erg/s/cm^2/eV.
        error: [bin]: that of the flux in both modes, in the same unit.
        invalid: [cause, bin]: the flux that was emitted where the model fails; see `validity`.
        invalid_intensity: [bin, ray]: that part of the intensity in both modes.
    """

    edges: Real
    intensity: Real
    flux: Real
    error: Real
    invalid: Real
    invalid_intensity: Real
