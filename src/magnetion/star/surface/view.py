"""What an observer sees of each ring, as weights on the rays of a `Beam`.

    F(E) = (R/D)^2 (1 + z)^-1 int I(E (1 + z), ray) cos a (d cos a/d cos psi) dOmega

The integral is over the visible surface; a and psi are those of `spacetime`. Q counts from the
magnetic axis as it is seen on the sky, so light polarized along it has Q > 0, and by symmetry
U = 0. Q is the same integral of (I_O - I_X) times the share that `birefringence` keeps.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from magnetion.arrays import Real
from magnetion.star.surface.birefringence import Orbits
from magnetion.star.surface.rings import Rings
from magnetion.star.surface.spacetime import Bending
from magnetion.star.transfer.beam import RAYS

# On the visible half of one side of a ring. Gauss's rule crowds its azimuths at 0 and 180 degrees,
# the only ones at which a ray can run along the field, in the pencil.
_AZIMUTHS, _WEIGHTS = leggauss(40)
_ON_THE_SKY = np.pi * (np.arange(48) + 0.5) / 48  # azimuths about the centre of the star's image
_ALONG_AXIS = 1e-7  # the sine of an angle at which the axis has no direction on the sky


class Sight:
    """The paths of light from a star of compactness u to a distant observer.

    Each `angle` is that between the magnetic axis and the line of sight, and `strengths` are those
    of `birefringence`.
    """

    def __init__(self, u: float) -> None:
        self._bending, self._orbits = Bending(u), Orbits(u)

    def ring_weights(self, rings: Rings, angle: float, strengths: Real) -> Real:
        """[ring, sum, ray of RAYS]: cos a (d cos a/d cos psi) dOmega in the first sum, for I.

        The further sums are for Q, at each of strengths[ring, :].
        """
        sin_c, cos_c = np.sin(rings.colatitude)[:, None], np.cos(rings.colatitude)[:, None]
        sine, cosine = max(np.sin(angle), _ALONG_AXIS), np.cos(angle)
        reach = np.arccos(np.clip((self._bending.horizon - cos_c * cosine) / (sin_c * sine), -1, 1))
        azimuth = reach * (1 + _AZIMUTHS) / 2
        solid_angle = 2 * rings.area[:, None] * reach * _WEIGHTS

        # The parts of the line of sight along the normal, and towards the north and the east.
        cos_psi = sin_c * sine * np.cos(azimuth) + cos_c * cosine
        north, east = sin_c * cosine - cos_c * sine * np.cos(azimuth), sine * np.sin(azimuth)
        sin_psi = np.hypot(north, east) + 1e-300
        zenith, stretch = self._bending.ray(cos_psi)
        leaning = rings.inclination[:, None]  # to the south
        to_field = np.cos(zenith) * np.cos(leaning)
        to_field -= np.sin(zenith) * np.sin(leaning) * north / sin_psi

        m_e = sine * (cos_c * sine - sin_c * cosine * np.cos(azimuth)) / sin_psi
        axis = np.stack(np.broadcast_arrays(cosine, m_e, sin_c * east / sin_psi), axis=-1)
        kept = self._orbits.kept(zenith, axis, strengths) * (sine > _ALONG_AXIS)
        sums = np.concatenate([np.ones_like(kept[..., :1]), kept], axis=-1)
        sums *= (solid_angle * np.cos(zenith) * stretch)[..., None]
        return sums.swapaxes(1, 2).astype(np.float32) @ RAYS.weights(np.cos(zenith), to_field)

    def kept_on_circles(self, zenith: Real, angle: float, strengths: Real) -> Real:
        """[zenith, strength]: the mean Q/I of the O mode, where rays leave at this zenith angle."""
        sine = max(np.sin(angle), _ALONG_AXIS)
        parts = np.cos(angle), sine * np.cos(_ON_THE_SKY), sine * np.sin(_ON_THE_SKY)
        axis = np.tile(np.stack(np.broadcast_arrays(*parts), axis=-1), (len(zenith), 1))
        kept = self._orbits.kept(
            np.repeat(zenith, len(_ON_THE_SKY))[None], axis[None], strengths[None]
        )
        return kept.reshape(len(zenith), -1, len(strengths)).mean(axis=1) * (sine > _ALONG_AXIS)
