"""What an axis of a grid can be."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import angles, grounds, quantities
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
        is_view: Whether all its values are views of one point, which is computed once.
        ratios: Whether a count of values gives equal ratios, and not equal differences.
    """

    unit: str
    description: str
    parse: Callable[[Any], float]
    xspec: str = ""
    logarithmic: bool = True
    coordinate: Callable[[Real], Real] = np.log
    folded: Callable[[Any], float] | None = None
    is_view: bool = False
    ratios: bool = True

    def to_xspec(self, values: Real) -> Real:
        """The values as XSPEC's parameter."""
        return np.log10(values) if self.logarithmic else values

    def from_xspec(self, values: Real) -> Real:
        """The reverse."""
        return 10**values if self.logarithmic else values

    @property
    def label(self) -> str:
        """Its unit, as a message gives it."""
        return self.unit.replace(" ", "").replace("cm3", "cm^3").replace("cm2", "cm^2")

    def text(self, value: str) -> str:
        """A value with its unit, as a message gives it."""
        return f"{value} {self.label}".strip()


def temperature(description: str, xspec: str = "", dark: bool = False) -> Parameter:
    """ln F goes as ln T at low energies and as -1/T in a Wien tail; this power lies between."""
    parse = partial(quantities.temperature_kelvin, or_zero=dark)
    return Parameter("K", description, parse, xspec, True, lambda T: -(np.maximum(T, 1) ** -0.6))


def column(description: str, xspec: str) -> Parameter:
    """A column of gas. It may be 0, so XSPEC has it as it is."""

    def parse(value: Any) -> float:
        if (found := grounds.parse_column(value)) == math.inf:
            raise InputError("in a grid a column is finite: for gas with no end, leave it out")
        return found

    return Parameter("g / cm2", description, parse, xspec, False, lambda m: np.log(m + 1e-3))


def angle(name: str, description: str, xspec: str, *, mirrored: bool) -> Parameter:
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
        degrees = math.degrees(angles.polar_angle(value, name))
        return min(degrees, 180 - degrees) if mirrored else degrees

    return Parameter("deg", description, parse, xspec, False, coordinate, folded, ratios=False)


def _turns(value: Any) -> float:
    if not 0 <= (phase := turns(value)) <= 1:
        raise InputError(f"the phase is in turns, from 0 to 1, not {phase:g}")
    return phase


def _within_a_turn(value: Any) -> float:
    return phase if 0 <= (phase := turns(value)) <= 1 else phase % 1


FIELD = Parameter("G", "magnetic field", quantities.field_gauss, "lgB")
PHASE = Parameter(
    "", "phase of the rotation, in turns", _turns, "phase", False, np.asarray, _within_a_turn
)._replace(ratios=False)
