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
