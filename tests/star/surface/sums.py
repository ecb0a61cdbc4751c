"""The sum over a surface for any pattern of rays, apart from all spectra."""

import numpy as np

from magnetion.star.atlas.beaming import Beaming
from magnetion.star.surface import rings
from magnetion.star.surface.view import Sight
from magnetion.star.transfer.beam import RAYS

MU, ANGLES = RAYS.rays.mu, RAYS.rays.angle[RAYS.rays.cone]


def even(kelvin):
    return lambda colatitude: np.full(len(colatitude), float(kelvin))


def spot(radius, colatitude=0, longitude=0, kelvin=1.0):
    """Angles are in degrees."""
    return rings.Circle(kelvin, *np.radians([radius, colatitude, longitude % 360]), np.inf)


def summed(u, surface, patterns, angle, longitude=0, strength=0.0, grid=RAYS):
    """[(I, Q, U), patch, pattern], of light in the O mode. The angles are in degrees."""
    beaming = Beaming(grid, None, None, np.array(patterns, "f4"), None, 0.0)
    sight = Sight(u, surface[0], beaming, False)
    flux, polarized = sight.stokes(
        *np.radians([angle, longitude]), strength=strength, steps=range(1)
    )
    return np.array([flux, polarized[:, 0, 0], polarized[:, 1, 0]], float)
