"""Every view of a star, from its light against the angle to the magnetic axis.

The flux, and Q about the projected axis, depend on that one angle and are smooth in it. Q and U
about the spin swing within a few degrees of the view as a pole passes the line of sight, and no
grid of views could follow that. So Q is interpolated about the axis, and turned afterwards.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from magnetion.arrays import Real
from magnetion.numerics.stencils import stencil
from magnetion.star.surface import rotation

ANGLES = np.array(
    [0, 0.4, 0.8, 1.3, 2, 3, 4.2, 5.8, 7.7, 10, 13, 16.5, 20.5, 25, 30, 36, 43, 50, 60, 70, 80, 90]
)
"""Degrees from the axis at which a star is stored; its hemispheres are alike. They close in on the
axis, where a magnetar's Q falls to 0 within a degree or two."""


class Views:
    """All combinations of the `wanted` values of the view's axes, in degrees and turns."""

    def __init__(self, stored: Real, wanted: Mapping[str, Real]) -> None:
        self._shape = tuple(map(len, wanted.values()))
        angle, position_angle, weights = _path(wanted)
        along = stencil(_coordinate(np.radians(stored)), _coordinate(angle.ravel()))
        best, error = (each.reshape(*angle.shape, -1) for each in along.matrices(len(stored)))
        is_mean = len(weights) > 1
        turned = [
            np.ones_like(angle),
            np.cos(2 * position_angle),
            np.sin(2 * position_angle) * (not is_mean),
        ]
        # [view, stored angle]: the weights of I, Q and U, and of what their highest order added.
        self._best, self._error = (
            [np.einsum("vpa,vp->va", matrix, weights * each) for each in turned]
            for matrix in (best, error)
        )

    def light(self, flux: Real, Q: Real, error: Real, invalid: Real) -> Real:
        """[view axes..., (flux, Q, U, error, invalid flux), bin].

        The arguments are [stored angle, bin]. All but the `flux` are given as shares of it.
        """
        parts = flux, flux * Q, flux * Q
        found = np.empty((len(self._best[0]), 5, flux.shape[1]))
        found[:, 3] = np.abs(self._best[0] @ (flux * error))
        between = np.zeros_like(found[:, 3])
        for n, (best, added, part) in enumerate(zip(self._best, self._error, parts, strict=True)):
            found[:, n] = best @ part
            np.maximum(between, np.abs(added @ part), out=between)
        found[:, 0] = np.maximum(found[:, 0], 0)
        found[:, 3] += between
        found[:, 4] = np.clip(self._best[0] @ (flux * invalid), 0, found[:, 0])
        return found.reshape(*self._shape, *found.shape[1:])


def _path(wanted: Mapping[str, Real]) -> tuple[Real, Real, Real]:
    """The axis's angle to the sight and its position angle [view, phase]; and weights [phase]."""
    if "angle" in wanted:
        angle = np.radians(wanted["angle"])[:, None]
        return angle, 0 * angle, np.ones(1)
    cycles, weights = (wanted["phase"], np.ones(1)) if "phase" in wanted else rotation.whole_turn()
    spins = np.radians(list(product(wanted["spin_to_sight"], wanted["spin_to_axis"])))
    found = rotation.magnetic_axis(spins[:, :1], spins[:, 1:], cycles)
    angle, position_angle = (each.reshape(-1, len(weights)) for each in found)
    return angle, position_angle, weights


def _coordinate(angle: Real) -> Real:
    """It rises as the angle squared from the axis and from the equator, where all is even."""
    return np.log(np.sin(angle) ** 2 + np.radians(1) ** 2) + 4 * np.sin(angle) ** 2
