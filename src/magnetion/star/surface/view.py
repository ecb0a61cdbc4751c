"""What an observer sees of each ring, as weights on the rays of a `Beam`.

    F(E) = (R/D)^2 (1 + z)^-1 int I(E (1 + z), ray) cos a (d cos a/d cos psi) dOmega

The integral is over the visible surface; a and psi are those of `spacetime`. The magnetic axis is
z, and the observer lies in the plane of x and z. Q counts from the axis as it is seen on the sky,
so light polarized along it has Q > 0, and by symmetry U = 0.

A polarized vacuum makes each mode follow the field far out, where that is along the projected
axis for every ray: Q is the sum of I_O - I_X. Without it, a ray keeps the polarization with which
it left. The O mode's is in the plane of the ray and the local field, and bending keeps its angle to
the plane of the orbit. If that ends at chi to the projected axis, Q sums (I_O - I_X) cos 2 chi.
"""

import numpy as np

from magnetion.arrays import Real
from magnetion.star.surface.rings import Rings
from magnetion.star.surface.spacetime import Bending
from magnetion.star.transfer.beam import ANGLES, MU, separate_weights

_AZIMUTHS = 48  # on the visible half of one side of a ring
_ALONG_AXIS = 1e-7  # the sine of an angle at which the axis has no direction on the sky


def ring_weights(rings: Rings, bending: Bending, angle: float, vacuum: bool) -> Real:
    """[ring, (I, Q), MU, ANGLES]: cos a (d cos a/d cos psi) dOmega, and for Q times cos 2 chi.

    `angle` is that between the magnetic axis and the line of sight. With the vacuum chi is 0, and
    one row serves both I and Q.
    """
    sin_c, cos_c = np.sin(rings.colatitude)[:, None], np.cos(rings.colatitude)[:, None]
    sine, cosine = max(np.sin(angle), _ALONG_AXIS), np.cos(angle)
    reach = np.arccos(np.clip((bending.horizon - cos_c * cosine) / (sin_c * sine), -1, 1))
    azimuth = reach * (np.arange(_AZIMUTHS) + 0.5) / _AZIMUTHS
    solid_angle = 4 * rings.area[:, None] * reach / _AZIMUTHS

    def meridional(colatitude: Real) -> Real:
        across, along = np.sin(colatitude)[:, None], np.cos(colatitude)[:, None]
        parts = across * np.cos(azimuth), across * np.sin(azimuth), along
        return np.stack(np.broadcast_arrays(*parts), axis=-1)

    normal, field = meridional(rings.colatitude), meridional(rings.colatitude + rings.inclination)
    sight = np.array([sine, 0, cosine])
    cos_psi = normal @ sight
    zenith, stretch = bending.ray(cos_psi)
    forward = sight - cos_psi[..., None] * normal
    forward /= np.linalg.norm(forward, axis=-1, keepdims=True)
    ray = np.cos(zenith)[..., None] * normal + np.sin(zenith)[..., None] * forward

    along_mu, along_angle = separate_weights(np.cos(zenith), _dot(ray, field))
    stokes = (solid_angle * np.cos(zenith) * stretch)[:, None]
    if not vacuum:
        cos_2chi = _kept_polarization(field, ray, np.cross(normal, forward), sight)
        stokes = np.concatenate([stokes, stokes * cos_2chi[:, None]], axis=1)
    return (stokes[..., None] * along_mu[:, None]).swapaxes(2, 3) @ along_angle[:, None]


def axis_shows(angle: float) -> bool:
    """Whether the axis has a direction on the sky. Seen along it, a star has Q = 0 by symmetry."""
    return bool(np.sin(angle) > _ALONG_AXIS)


def mean_weights() -> Real:
    """[MU, ANGLES]: positive weights for a mean of the intensity over all rays and inclinations."""
    weights = np.outer(MU * np.gradient(MU), np.sin(ANGLES) * np.gradient(ANGLES))
    return np.asarray(weights / weights.sum())


def _kept_polarization(field: Real, ray: Real, orbit: Real, sight: Real) -> Real:
    """cos 2 chi. `orbit` is the normal to the plane in which the light is bent."""
    in_plane, across = _dot(field, np.cross(orbit, ray)), _dot(field, orbit)
    axis = np.array([-sight[2], 0, sight[0]])
    along_axis = in_plane * (np.cross(orbit, sight) @ axis) + across * (orbit @ axis)
    return np.asarray(2 * along_axis**2 / (in_plane**2 + across**2 + 1e-300) - 1)


def _dot(first: Real, second: Real) -> Real:
    return np.asarray(np.einsum("...i,...i", first, second))
