"""How the magnetic axis of a turning star moves, and its polarization with it.

With i the angle from the spin to the line of sight, t that from the spin to the magnetic axis, and
p the phase, which is 0 when the north pole is nearest to the observer:

    cos(axis, sight) = cos i cos t + sin i sin t cos p
    tan chi = -sin t sin p / (sin i cos t - cos i sin t cos p)

chi is the position angle of the axis: from the projected spin, counterclockwise on the sky.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from magnetion.arrays import Real


def magnetic_axis(to_sight: Real | float, to_axis: Real | float, cycles: Real) -> tuple[Real, Real]:
    """Its angle to the line of sight and its position angle, at phases in turns; in radians."""
    sin_i, cos_i, sin_t, cos_t = (
        np.sin(to_sight),
        np.cos(to_sight),
        np.sin(to_axis),
        np.cos(to_axis),
    )
    phase = 2 * np.pi * cycles
    north, east = sin_i * cos_t - cos_i * sin_t * np.cos(phase), -sin_t * np.sin(phase)
    toward = cos_i * cos_t + sin_i * sin_t * np.cos(phase)
    return np.arctan2(np.hypot(north, east), toward), np.arctan2(east, north)


def whole_turn() -> tuple[Real, Real]:
    """Phases in turns, and their weights in a mean over the rotation.

    The second half of a turn mirrors the first, with the opposite U. Gauss's rule crowds its phases
    at 0 and 1/2, where a pole passes nearest to the line of sight and chi swings fastest.
    """
    nodes, weights = leggauss(24)
    return (1 + nodes) / 4, weights / 2


def turned(Q: Real, position_angle: Real) -> tuple[Real, Real]:
    """Q and U about the spin, [phase, ...], of light that has this Q and no U about the axis."""
    return (Q.T * np.cos(2 * position_angle)).T, (Q.T * np.sin(2 * position_angle)).T


def polarization(flux: Real, Q: Real, U: Real) -> tuple[Real, Real]:
    """The degree, and the electric vector's position angle from 0 to pi."""
    degree = np.hypot(Q, U) / np.where(flux > 0, flux, np.inf)
    return degree, np.round(np.arctan2(U, Q) / 2, 12) % np.pi


def pulsed_fraction(flux: Real) -> Real:
    """(max - min)/(max + min) of flux[phase, ...]."""
    most, least = flux.max(axis=0), flux.min(axis=0)
    return np.asarray((most - least) / np.where(most > 0, most + least, np.inf))
