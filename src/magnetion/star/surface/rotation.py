"""How the magnetic axis of a turning star moves, and its polarization with it.

With i the angle from the spin to the line of sight, t that from the spin to the magnetic axis, and
p the phase, which is 0 when the north pole is nearest to the observer:

    cos(axis, sight) = cos i cos t + sin i sin t cos p
    tan chi = -sin t sin p / (sin i cos t - cos i sin t cos p)

chi is the position angle of the axis: from the projected spin, counterclockwise on the sky. The
observer's magnetic longitude L counts from the half plane that holds the spin:

    tan L = sin i sin p / (cos i sin t - sin i cos t cos p)
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from magnetion.arrays import Real

_PER_TURN, _IF_LENSED = 48, 240  # directions in a mean over a whole turn
_LENSING = 0.46, 0.54  # compactnesses between which a spot behind the star begins to flash


class Directions(NamedTuple):
    """Views of a star, each the mean of some directions. Arrays are [view, direction], in radians.

    Attributes:
        angle: From the magnetic axis to the line of sight.
        longitude: The observer's magnetic longitude.
        position_angle: The position angle of the magnetic axis on the sky.
        weight: In the mean.
    """

    angle: Real
    longitude: Real
    position_angle: Real
    weight: Real

    def turned(self, Q: Real, U: Real) -> tuple[Real, Real]:
        """[view, any]: the means of Q and U about the spin, from theirs about the axis."""
        both = self.mean((Q + 1j * U) * np.exp(2j * self.position_angle).reshape(-1, 1))
        return both.real, both.imag

    def mean(self, values: Real) -> Real:
        """[view, any], from values[each direction of each view in turn, any]."""
        return np.einsum("vd,vda->va", self.weight, values.reshape(*self.weight.shape, -1))


def from_angles(angles: Real) -> Directions:
    """A view from each of these angles to the axis, at the longitude 0."""
    angle = np.asarray(angles)[:, None]
    return Directions(angle, 0 * angle, 0 * angle, 1 + 0 * angle)


def turning(
    to_sight: Real | float, to_axis: Real | float, cycles: Real, weight: Real
) -> Directions:
    """The directions at phases in turns. The arguments broadcast to [view, direction]."""
    sin_i, cos_i = np.maximum(np.sin(to_sight), 1e-9), np.cos(to_sight)
    sin_t, cos_t = np.sin(to_axis), np.cos(to_axis)
    sin_p, cos_p = np.sin(2 * np.pi * cycles), np.cos(2 * np.pi * cycles)
    north, east = sin_i * cos_t - cos_i * sin_t * cos_p, -sin_t * sin_p
    angle = np.arctan2(np.hypot(north, east), cos_i * cos_t + sin_i * sin_t * cos_p)
    longitude = np.arctan2(sin_i * sin_p, cos_i * sin_t - sin_i * cos_t * cos_p)
    return Directions(*np.broadcast_arrays(angle, longitude, np.arctan2(east, north), weight))


def at_phases(cycles: Real) -> tuple[Real, Real]:
    """The phases and the weights for `turning`, for a view at each of these."""
    return cycles[:, None], np.ones((1, 1))


def whole_turn(lensed: float = 0.0) -> tuple[Real, Real]:
    """The phases and the weights for `turning`, for the mean over the rotation.

    Gauss's rule crowds its phases at 0 and 1/2, where a pole passes nearest to the line of sight
    and chi swings fastest.
    """
    cycles, weights = between_phases(np.array([0, 0.5, 1]), lensed)
    return cycles.reshape(1, -1), weights.reshape(1, -1) / 2


def between_phases(edges: Real, lensed: float = 0.0) -> tuple[Real, Real]:
    """The phases and the weights for `turning`, for the means between these edges.

    The share `lensed` of each mean is taken by a finer rule.
    """
    widths, phases, weights = np.diff(edges)[:, None], [], []
    for per_turn, share in ((_PER_TURN, 1 - lensed), (_IF_LENSED, lensed)):
        if share:
            nodes, own = _gauss(max(int(np.ceil(per_turn * widths.max() - 1e-6)), 1))
            phases.append(edges[:-1, None] + widths * (1 + nodes) / 2)
            weights.append(share * own / 2 + 0 * widths)
    return np.hstack(phases), np.hstack(weights)


def lensing(compactness: float) -> float:
    """From 0 to 1, without a jump: how far the mean light of a spot needs the finer rule."""
    return float(np.interp(compactness, _LENSING, (0, 1)))


_gauss = cache(leggauss)


def polarization(flux: Real, Q: Real, U: Real) -> tuple[Real, Real]:
    """The degree, and the electric vector's position angle from 0 to pi."""
    degree = np.hypot(Q, U) / np.where(flux > 0, flux, np.inf)
    return degree, np.round(np.arctan2(U, Q) / 2, 12) % np.pi


def pulsed_fraction(flux: Real) -> Real:
    """(max - min)/(max + min) of flux[phase, ...]."""
    most, least = flux.max(axis=0), flux.min(axis=0)
    return np.asarray((most - least) / np.where(most > 0, most + least, np.inf))
