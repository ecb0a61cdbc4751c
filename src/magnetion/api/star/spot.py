"""A circular spot on a star."""

import math
from typing import Any

import astropy.units as u

from magnetion.errors import InputError
from magnetion.inputs import angles, grounds
from magnetion.inputs.numbers import shown
from magnetion.inputs.quantities import Measure
from magnetion.inputs.star_range import local_temperature
from magnetion.star.surface.rings import Circle

_MOST = 32
_SMALLEST = 1e-6  # radians


class Spot:
    """A circle of one temperature, for the `spots` of a [Star][magnetion.Star].

    Its place is in magnetic coordinates. Longitude 0 is the half plane that holds the spin, and it
    grows right-handedly about the magnetic axis. Angles need their unit.

    Args:
        T: The local effective temperature. With 0 the spot is dark.
        radius: Its angular radius, as seen from the star's centre; up to 180 degrees.
        colatitude: Of its middle, from the north magnetic pole.
        longitude: Of its middle.
        column: Its own gas, in g/cm² as in `Ion.atmosphere`. By default it has the star's; and with
            `math.inf`, gas that has no end.

    Attributes:
        T: As a quantity; and so are `radius`, `colatitude`, `longitude`, and `column` unless that
            is None.
    """

    def __init__(
        self,
        T: Measure,
        radius: Any,
        colatitude: Any = "0 deg",
        longitude: Any = "0 deg",
        *,
        column: Measure | None = None,
    ) -> None:
        self._kelvin = local_temperature(T, "T of a spot", dark=True)
        self._angles: tuple[float, float, float] = (
            angles.polar_angle(radius, "a spot's radius"),
            angles.polar_angle(colatitude, "a spot's colatitude"),
            angles.angle_radians(longitude, "a spot's longitude") % math.tau,
        )
        if self._angles[0] < _SMALLEST:
            raise InputError(
                f"a spot's radius must be at least {_SMALLEST:g} rad, not {shown(radius)}"
            )
        self._column = None if column is None else grounds.parse_column(column)
        self.T = self._kelvin << u.K
        self.radius, self.colatitude, self.longitude = (
            math.degrees(each) << u.deg for each in self._angles
        )
        self.column = None if self._column is None else self._column << grounds.UNIT

    def __repr__(self) -> str:
        places = (f"{name}='{getattr(self, name):.12g}'" for name in _PLACES)
        column = "" if self._column is None else f", column={self._column:.12g}"
        return f"Spot(T={self._kelvin:.12g}, {', '.join(places)}{column})"


_PLACES = "radius", "colatitude", "longitude"


def circles(spots: Any, column: float) -> tuple[Circle, ...]:
    """A caller's spots, on a star that has this column of gas."""
    listed = [spots] if isinstance(spots, Spot) else () if spots is None else spots
    if not isinstance(listed, list | tuple) or not all(isinstance(each, Spot) for each in listed):
        raise InputError(
            f"spots must be a list such as [magnetion.Spot(2e6, '10 deg')], not {shown(spots)}"
        )
    if len(listed) > _MOST:
        raise InputError(f"a star may have {_MOST} spots, not {len(listed)}")
    return tuple(
        Circle(
            each._kelvin,
            each._angles[0],
            each._angles[1],
            each._angles[2],
            column if each._column is None else each._column,
        )
        for each in listed
    )
