"""What an axis of a grid of atmospheres or stars can be."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from magnetion.api.star_view import one_angle
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import angles, quantities
from magnetion.inputs.phases import turns


class Parameter(NamedTuple):
    """One kind of axis.

    Attributes:
        unit: Of its values, in files and messages.
        description: What it is.
        parse: From a user's value to one in that unit.
        xspec: Its name in XSPEC.
        logarithmic: Whether XSPEC's parameter is its decimal logarithm.
        coordinate: The rising variable in which spectra are interpolated by polynomials.
        folded: From a look-up's value to the one on an axis that has the same spectrum.
    """

    unit: str
    description: str
    parse: Callable[[Any], float]
    xspec: str
    logarithmic: bool
    coordinate: Callable[[Real], Real]
    folded: Callable[[Any], float] | None = None

    def to_xspec(self, values: Real) -> Real:
        """The values as XSPEC's parameter."""
        return np.log10(values) if self.logarithmic else values

    def from_xspec(self, values: Real) -> Real:
        """The reverse."""
        return 10**values if self.logarithmic else values

    def text(self, value: str) -> str:
        """A value with its unit, as a message gives it."""
        return f"{value} {self.unit}".strip()


def _temperature(description: str, xspec: str) -> Parameter:
    """ln F goes as ln T at low energies and as -1/T in a Wien tail; this power lies between."""
    return Parameter(
        "K", description, quantities.temperature_kelvin, xspec, True, lambda T: -(T**-0.6)
    )


def _angle(name: str, description: str, xspec: str, *, mirrored: bool) -> Parameter:
    """If spectra are `mirrored` about 0 and 90 degrees, they are smooth in the sine's square."""
    highest = 90 if mirrored else 180

    def parse(value: Any) -> float:
        degrees = math.degrees(angles.angle_radians(value, name))
        if not 0 <= degrees <= highest * (1 + 1e-7):
            mirror = "; beyond 90 deg the spectra repeat" * (highest == 90 < degrees)
            raise InputError(
                f"in a grid, {name} is from 0 to {highest} deg, not {degrees:.6g} deg{mirror}"
            )
        return min(degrees, highest)

    def coordinate(degrees: Real) -> Real:
        return np.sin(np.radians(degrees)) ** 2 if mirrored else degrees

    def folded(value: Any) -> float:
        degrees = math.degrees(one_angle(value, name))
        return min(degrees, 180 - degrees) if mirrored else degrees

    return Parameter("deg", description, parse, xspec, False, coordinate, folded)


def _turns(value: Any) -> float:
    if not 0 <= (phase := turns(value)) <= 1:
        raise InputError(f"the phase is in turns, from 0 to 1, not {phase:g}")
    return phase


def _within_a_turn(value: Any) -> float:
    return phase if 0 <= (phase := turns(value)) <= 1 else phase % 1


_FIELD = Parameter("G", "magnetic field", quantities.field_gauss, "lgB", True, np.log)

ATMOSPHERE = {
    "B": _FIELD,
    "T": _temperature("effective temperature at the surface, not redshifted", "lgT"),
    "gravity": Parameter("cm/s2", "surface gravity", quantities.gravity_cgs, "lgg", True, np.log),
    "inclination": _angle(
        "the inclination", "angle of the field to the normal", "inclination", mirrored=True
    ),
}
# The temperatures come last, since stars that differ only in them share atomic data.
STAR = {
    "B": _FIELD._replace(description="magnetic field at the pole"),
    "mass": Parameter("solMass", "mass", quantities.star_mass_solar, "mass", False, np.log),
    "radius": Parameter("km", "true radius", quantities.star_radius_km, "radius", False, np.log),
    "T": _temperature("effective temperature at the pole, not redshifted", "lgT"),
    "T_equator": _temperature(
        "effective temperature at the equator, not redshifted", "lgT_equator"
    ),
}
# A star's atmospheres serve every view of it, so all of these belong to one point of the runner.
VIEW = {
    "angle": _angle(
        "the angle", "angle of the magnetic axis to the line of sight", "angle", mirrored=True
    ),
    "spin_to_sight": _angle(
        "spin_to_sight", "angle of the spin axis to the line of sight", "spin_sight", mirrored=False
    ),
    "spin_to_axis": _angle(
        "spin_to_axis", "angle of the spin axis to the magnetic axis", "spin_axis", mirrored=False
    ),
    "phase": Parameter(
        "", "phase of the rotation, in turns", _turns, "phase", False, np.asarray, _within_a_turn
    ),
}
PARAMETERS = {"atmosphere": ATMOSPHERE, "star": STAR | VIEW}
