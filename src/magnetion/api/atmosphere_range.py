"""What an atmosphere refuses, and when it warns."""

from typing import Any, NamedTuple

import numpy as np

from magnetion.api import plasma_range
from magnetion.api.problem import Problem
from magnetion.errors import InputError
from magnetion.inputs import angles, choices, quantities
from magnetion.inputs.numbers import real

KELVIN = (3e5, 1e7)
GRAVITY = (3e13, 2e15)
RTOL = (1e-3, 0.1)
MOST_INVALID = 0.05
UNDER_PLASMA_FREQUENCY = "the photons are under the plasma frequency"
CONDENSED = (
    "the gas has condensed: a liquid of free charges stands in for the real surface, and its "
    "spectrum is a rough guide at best"
)


class Request(NamedTuple):
    """The checked arguments of `Ion.atmosphere`, in kelvin, cm/s^2 and radians."""

    T_eff: float
    gravity: float
    inclination: float
    ionized: bool
    vacuum: bool
    rtol: float


def parse_request(
    problem: Problem,
    T_eff: Any,
    gravity: Any,
    inclination: Any,
    ionized: Any,
    vacuum: Any,
    rtol: Any,
) -> Request:
    """Refuse, at once, what the model of an atmosphere does not cover."""
    leaning = angles.polar_angles(inclination, "the inclination")
    if np.ndim(leaning):
        raise InputError("the inclination must be one angle")
    request = Request(
        quantities.temperature_kelvin(T_eff, "the effective temperature"),
        quantities.gravity_cgs(gravity),
        float(leaning),
        choices.parse_flag(ionized, "ionized"),
        choices.parse_flag(vacuum, "vacuum"),
        real(rtol, "rtol"),
    )
    plasma_range.check_ion("atmospheres", problem, atoms=not request.ionized)
    plasma_range.within("atmospheres the effective temperature", request.T_eff, KELVIN, "K")
    plasma_range.within("atmospheres the gravity", request.gravity, GRAVITY, "cm/s^2")
    plasma_range.within("atmospheres rtol", request.rtol, RTOL, "(a share)")
    return request


def invalid_light(share: float, causes: dict[str, float]) -> str:
    """The warning for this `invalid_share`, or nothing. It names the cause with the most light,
    unless much of that comes from a liquid, which has all other faults too."""
    if share <= MOST_INVALID:
        return ""
    is_condensed = causes.get(CONDENSED, 0) > MOST_INVALID
    cause = CONDENSED if is_condensed else max(causes, key=causes.__getitem__)
    return f"{share:.0%} of the light comes from where the plasma's model fails, mostly as {cause}"
