"""The light that leaves an atmosphere, tabulated for every ray.

A ray's intensity depends only on its zenith cosine mu and its angle t to the field. So one grid in
the two serves every inclination, and atmospheres of different inclinations can be mixed node by
node. Pairs that no ray of one inclination has are still well defined, and smooth.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from magnetion.arrays import Real

MU = np.array([0.02, 0.1, 0.2, 0.32, 0.45, 0.58, 0.72, 0.86, 1]) ** 2
ANGLES = np.radians(
    [0.03, 0.3, 0.7, 1.3, 2.2, 3.5, 5.5, 8, 12, 17, 24, 32, 42, 53, 64, 74, 82, 87, 90]
)
"""They are crowded about the field, where the O mode escapes in a pencil."""

_PENCIL = np.radians(1.0)
_ALONG_MU = CubicSpline(np.sqrt(MU), np.eye(len(MU)))
_ALONG_ANGLE = CubicSpline(ANGLES + 0.3 * np.log(ANGLES + _PENCIL), np.eye(len(ANGLES)))


@dataclass(frozen=True)
class Beam:
    """Means over energy bins, at the surface. The modes are X, then O.

    Attributes:
        edges: [bin + 1], in eV.
        intensity: [mode, bin, MU, ANGLES], in erg/s/cm^2/eV/sr.
        flux: [mode, bin], in erg/s/cm^2/eV.
        error: [bin]: that of the flux in both modes, in the same unit.
    """

    edges: Real
    intensity: Real
    flux: Real
    error: Real

    def along(self, mu: Real, cos_field: Real) -> Real:
        """[mode, bin, ray]: the intensity of rays with these cosines to the zenith and field."""
        found = np.tensordot(self.intensity, ray_weights(mu, cos_field), ((2, 3), (1, 2)))
        return np.maximum(found, 0)


def with_fan(intensity: Real, angles: Real, weights: Real, in_fan: Real) -> Real:
    """intensity[..., ANGLES], with its last two scaled so that the splines carry a fan's light.

    The grid does not resolve that fan of `rays`. `in_fan` is the true intensity at the `angles` of
    a quadrature over it, which has these `weights`.
    """
    fan, whole = (separate_weights(MU, x)[1] for x in (np.cos(angles), np.linspace(0, 1, 2001)))
    missed = (in_fan - intensity @ fan.T) @ weights
    last = intensity * (np.arange(len(ANGLES)) >= len(ANGLES) - 2)
    change = np.maximum(missed / (last @ whole.mean(axis=0) + 1e-300), -1)
    return intensity + change[..., None] * last


def ray_weights(mu: Real, cos_field: Real) -> Real:
    """[ray, MU, ANGLES]: the weights of cubic splines through the grid."""
    along_mu, along_angle = separate_weights(mu, cos_field)
    return along_mu[:, :, None] * along_angle[:, None, :]


def separate_weights(mu: Real, cos_field: Real) -> tuple[Real, Real]:
    """The two factors of `ray_weights`: [ray, MU] and [ray, ANGLES]."""
    t = np.maximum(np.arccos(np.minimum(np.abs(cos_field), 1)), ANGLES[0])
    return _ALONG_MU(np.sqrt(np.clip(mu, MU[0], 1))), _ALONG_ANGLE(t + 0.3 * np.log(t + _PENCIL))
