"""Every view of a star, from its light against the angle to the magnetic axis.

The flux, and Q about the projected axis, depend on that one angle and are smooth in it. Q and U
about the spin swing within a few degrees of the view as a pole passes the line of sight, and no
grid of views could follow that. So Q is interpolated about the axis, and turned afterwards.
"""

from collections.abc import Mapping
from functools import reduce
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
AXIAL = "axial_flux", "axial_Q", "axial_error", "axial_invalid_share"
"""The datasets from which `Views` makes every view of a star."""


class Views:
    """All combinations of the `wanted` values of the view's axes, in degrees and turns."""

    def __init__(self, stored: Real, wanted: Mapping[str, Real]) -> None:
        self._shape = tuple(map(len, wanted.values()))
        angle, _, position_angle, weights = _directions(wanted)
        along = stencil(_coordinate(np.radians(stored)), _coordinate(angle.ravel()))
        best, error = (each.reshape(*angle.shape, -1) for each in along.matrices(len(stored)))
        is_mean = weights.shape[1] > 1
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

    def light(self, flux: Real, Q: Real, error: Real, invalid: Real, *, count: int = 5) -> Real:
        """[view axes..., component, bin]: the first so many of I, Q, U, the error and invalid flux.

        The arguments are [stored angle, bin]. All but the `flux` are given as shares of it.
        """
        parts = flux, flux * Q, flux * Q
        found = [best @ part for best, part in zip(self._best[:count], parts, strict=False)]
        found[0] = np.maximum(found[0], 0)
        if count > len(parts):
            added = (np.abs(each @ part) for each, part in zip(self._error, parts, strict=True))
            found.append(np.abs(self._best[0] @ (flux * error)) + reduce(np.maximum, added))
            found.append(np.clip(self._best[0] @ (flux * invalid), 0, found[0]))
        return np.stack(found[:count], axis=1).reshape(*self._shape, count, -1)


def _directions(wanted: Mapping[str, Real]) -> rotation.Directions:
    if "angle" in wanted:
        return rotation.from_angles(np.radians(wanted["angle"]))
    spins = np.radians(list(product(wanted["spin_to_sight"], wanted["spin_to_axis"])))
    if "phase" not in wanted:
        return rotation.turning(spins[:, :1], spins[:, 1:], *rotation.whole_turn())
    found = rotation.turning(spins[:, :1], spins[:, 1:], wanted["phase"], np.ones(1))
    return rotation.Directions._make(each.reshape(-1, 1) for each in found)


def _coordinate(angle: Real) -> Real:
    """It rises as the angle squared from the axis and from the equator, where all is even."""
    return np.log(np.sin(angle) ** 2 + np.radians(1) ** 2) + 4 * np.sin(angle) ** 2
