"""From where and when a star is seen, as a caller gives it."""

from typing import Any, NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import angles
from magnetion.star.surface.rotation import Directions, turning


class Spin(NamedTuple):
    """The angles from the spin to the line of sight and to the magnetic axis, in radians."""

    to_sight: float
    to_axis: float

    def views(self, cycles: Real, weights: Real) -> Directions:
        """The directions at these phases [view, direction], which have these weights."""
        return turning(self.to_sight, self.to_axis, cycles, weights)

    def meta(self) -> dict[str, float]:
        """For the record of a result's inputs."""
        return {f"spin_{name}_deg": float(np.degrees(x)) for name, x in self._asdict().items()}


def parse_spin(to_sight: Any, to_axis: Any) -> Spin:
    """The two angles of a turning star, neither of which may be missing."""
    if to_sight is None or to_axis is None:
        raise InputError(
            "a turning star needs two angles, such as spin_to_sight='60 deg' and "
            "spin_to_axis='30 deg' (--spin-to-sight 60deg --spin-to-axis 30deg)"
        )
    return Spin(
        angles.polar_angle(to_sight, "spin_to_sight"), angles.polar_angle(to_axis, "spin_to_axis")
    )


def parse_direction(angle: Any, to_sight: Any, to_axis: Any, is_even: bool) -> float | Spin:
    """The angle from the magnetic axis to the line of sight, or a turning star's two."""
    if to_sight is not None or to_axis is not None:
        if angle is not None:
            raise InputError("give the angle to the magnetic axis or the spin's two, but not both")
        return parse_spin(to_sight, to_axis)
    if angle is None and not is_even:
        raise InputError(
            "give the angle from the magnetic axis to the line of sight, such as angle='55 deg' "
            "(--angle 55deg); or for a turning star spin_to_sight and spin_to_axis"
        )
    return (
        np.pi / 2 if angle is None else angles.polar_angle(angle, "the angle to the magnetic axis")
    )
