"""What an atmosphere refuses, and when it warns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from magnetion.api import plasma_range
from magnetion.api.problem import Problem
from magnetion.constants import HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import angles, choices, quantities
from magnetion.inputs.numbers import real
from magnetion.matter.optics.vacuum import Vacuum, vacuum
from magnetion.star.atmosphere.structure import Surface

KELVIN = (3e5, 1e7)
GRAVITY = (3e13, 2e15)
RTOL = (1e-3, 0.1)
SWITCHES = "ionized", "vacuum", "screening", "compton"


class Request(NamedTuple):
    """The checked arguments of `Ion.atmosphere`, in kelvin, cm/s^2 and radians."""

    T_eff: float
    gravity: float
    inclination: float
    ionized: bool
    vacuum: bool
    rtol: float
    screening: bool = True
    compton: bool = True

    @property
    def physics(self) -> dict[str, bool]:
        """Its switches, under their public names."""
        return {name: getattr(self, name) for name in SWITCHES}


def parse_request(
    problem: Problem,
    T_eff: Any,
    gravity: Any,
    inclination: Any,
    ionized: Any,
    vacuum: Any,
    rtol: Any,
    screening: Any = True,
    compton: Any = True,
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
        choices.parse_flag(screening, "screening"),
        choices.parse_flag(compton, "compton"),
    )
    plasma_range.check_ion("atmospheres", problem, atoms=not request.ionized)
    plasma_range.within("atmospheres the effective temperature", request.T_eff, KELVIN, "K")
    plasma_range.within("atmospheres the gravity", request.gravity, GRAVITY, "cm/s^2")
    plasma_range.within("atmospheres rtol", request.rtol, RTOL, "(a share)")
    return request


def surface_of(problem: Problem, request: Request) -> Surface:
    """What defines that atmosphere, besides its matter."""
    system = problem.system
    empty = vacuum(system.g) if request.vacuum else Vacuum(0.0, 0.0, 0.0)
    lines = system.w_minus * HARTREE_EV, system.w_plus * HARTREE_EV
    T_eff, gravity, inclination = request[:3]
    return Surface(T_eff, gravity, inclination, empty, *lines, compton=request.compton)


def matter_in_words(meta: Mapping[str, Any]) -> str:
    """Such as "fully ionized, without the vacuum", from a result's switches."""
    names = {"vacuum": "the vacuum", "screening": "screening", "compton": "Compton exchange"}
    without = " or ".join(words for name, words in names.items() if not meta.get(name))
    return f"{'fully' if meta['ionized'] else 'partly'} ionized{without and f', without {without}'}"
