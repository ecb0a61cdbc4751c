"""From where and when a star is seen, as a caller gives it."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import angles
from magnetion.inputs.numbers import integer, plain_text, real, shown
from magnetion.inputs.several import each, is_several

_MOST_PHASES = 1024
_MOST_ROWS = 10**7
_FAR = 1000  # radii; the bending is that of light which has left the star's gravity


class Spin(NamedTuple):
    """The angles from the spin to the line of sight and to the magnetic axis, in radians."""

    to_sight: float
    to_axis: float

    def meta(self) -> dict[str, float]:
        """For the record of a result's inputs."""
        return {f"spin_{name}_deg": float(np.degrees(x)) for name, x in self._asdict().items()}


def parse_spin(to_sight: Any, to_axis: Any) -> Spin:
    """Both angles."""
    if to_sight is None or to_axis is None:
        raise InputError(
            "a turning star needs two angles, such as spin_to_sight='60 deg' and "
            "spin_to_axis='30 deg' (--spin-to-sight 60deg --spin-to-axis 30deg)"
        )
    return Spin(_one_angle(to_sight, "spin_to_sight"), _one_angle(to_axis, "spin_to_axis"))


def parse_direction(angle: Any, to_sight: Any, to_axis: Any, uniform: bool) -> float | Spin:
    """The angle from the magnetic axis to the line of sight, or a turning star's two."""
    if to_sight is not None or to_axis is not None:
        if angle is not None:
            raise InputError("give the angle to the magnetic axis or the spin's two, but not both")
        return parse_spin(to_sight, to_axis)
    if angle is None and not uniform:
        raise InputError(
            "give the angle from the magnetic axis to the line of sight, such as angle='55 deg' "
            "(--angle 55deg); or for a turning star spin_to_sight and spin_to_axis"
        )
    return np.pi / 2 if angle is None else _one_angle(angle, "the angle to the magnetic axis")


def parse_phases(phases: Any) -> Real:
    """Phases in turns, from their number or a list. Angles with their unit are taken too."""
    if isinstance(phases, u.Quantity) and phases.unit.is_equivalent(u.rad):
        phases = np.atleast_1d(phases.to_value(u.cycle))
    elif isinstance(phases, str) and "," in plain_text(phases):
        phases = plain_text(phases).split(",")
    if not is_several(phases):
        if not real(phases, "phases").is_integer():
            raise InputError(f"phases is their number, or a list in turns; not {shown(phases)}")
        count = integer(phases, "phases", 1, _MOST_PHASES)
        return np.arange(count) / count
    cycles = each(phases, lambda item: real(item, "a phase"), "the phases")
    if cycles.ndim > 1 or not 0 < len(cycles) <= _MOST_PHASES or not np.isfinite(cycles).all():
        raise InputError(f"the phases must be a flat list of 1 to {_MOST_PHASES} finite numbers")
    return cycles


def check_distance(cm: float, radius_km: float) -> None:
    """Refuse an observer who is not far away."""
    if cm < _FAR * 1e5 * radius_km:
        raise InputError(f"the distance must be at least {_FAR} radii, not {cm / 1e5:.4g} km")


def check_rows(phases: int, energies: int) -> None:
    """Refuse a table that would fill the memory."""
    if phases * energies > _MOST_ROWS:
        raise InputError(
            f"{phases} phases by {energies} energies is over the limit of {_MOST_ROWS:.0e} values"
        )


def _one_angle(value: Any, name: str) -> float:
    if (radians := angles.polar_angles(value, name)).ndim:
        raise InputError(f"{name} must be one angle, not {shown(value)}")
    return float(radians)
