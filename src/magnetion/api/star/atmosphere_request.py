"""The checked arguments of an atmosphere, and the surface that they define."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from magnetion.api.problem import Problem
from magnetion.constants import HARTREE_EV
from magnetion.errors import InputError
from magnetion.inputs import angles, atmosphere_range, choices, grounds, plasma_range, quantities
from magnetion.inputs.numbers import real
from magnetion.matter.condensed.ground import Ground
from magnetion.matter.optics.vacuum import Vacuum, vacuum
from magnetion.star.atmosphere.structure import Bottom, Surface
from magnetion.star.transfer.beam import RAYS, TURNED_RAYS, RayGrid

SWITCHES = "ionized", "vacuum", "screening", "compton"

_NO_COLUMN = 1e-14  # g/cm^2: the trace of gas that stands for none


class Physics(NamedTuple):
    """What all the atmospheres of a star or of a grid share, under the public names.

    `ground` is None unless some of them have a column.
    """

    ionized: bool = False
    vacuum: bool = True
    screening: bool = True
    compton: bool = True
    ground: str | None = None
    ground_ions: str | None = None

    @staticmethod
    def parse(
        has_column: bool, ground: Any = None, ground_ions: Any = None, **switches: Any
    ) -> "Physics":
        """From a caller's arguments."""
        flags = {name: choices.parse_flag(value, name) for name, value in switches.items()}
        under = grounds.parse_ground(ground, ground_ions, has_column)
        return Physics(**flags, ground=under[0], ground_ions=under[1])

    @staticmethod
    def recorded(keys: Mapping[str, Any]) -> "Physics":
        """From the specification of a grid. A switch that a file lacks was off."""
        switches = (bool(keys.get(name)) for name in SWITCHES)
        return Physics._make([*switches, keys.get("ground"), keys.get("ground_ions")])

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords that give it."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def rays(self) -> RayGrid:
        """The rays on which the beams of its atmospheres are tabulated."""
        return RAYS if self.ground in (None, grounds.BLACK) else TURNED_RAYS

    def metal(self, gauss: float) -> Ground | None:
        """The ground in this field, unless it is black."""
        if self.ground is None or self.ground == grounds.BLACK:
            return None
        return Ground(*grounds.nucleus(self.ground), gauss, self.ground_ions == "free")


class Request(NamedTuple):
    """The checked arguments of `Ion.atmosphere`, in kelvin, cgs units and radians.

    Gas that has no end has an infinite `column`.
    """

    T_eff: float
    gravity: float
    inclination: float
    physics: Physics
    rtol: float
    column: float = math.inf

    @property
    def has_atoms(self) -> bool:
        """Whether it needs atomic data."""
        return self.column > 0 and not self.physics.ionized


def parse_request(
    problem: Problem,
    T_eff: Any,
    gravity: Any,
    inclination: Any,
    rtol: Any,
    column: Any = None,
    **physics: Any,
) -> Request:
    """Refuse, at once, what the model of an atmosphere does not cover."""
    leaning = angles.polar_angles(inclination, "the inclination")
    if np.ndim(leaning):
        raise InputError("the inclination must be one angle")
    gas = grounds.parse_column(column)
    request = Request(
        quantities.temperature_kelvin(T_eff, "the effective temperature"),
        quantities.gravity_cgs(gravity),
        float(leaning),
        Physics.parse(gas < math.inf, **physics),
        real(rtol, "rtol"),
        gas,
    )
    plasma_range.check_ion("atmospheres", problem, atoms=request.has_atoms)
    atmosphere_range.check_conditions(request.T_eff, request.gravity, request.rtol)
    return request


def surface_of(problem: Problem, request: Request) -> Surface:
    """What defines that atmosphere, besides its matter."""
    system, physics = problem.system, request.physics
    return Surface(
        *request[:3],
        vacuum(system.g) if physics.vacuum else Vacuum(0.0, 0.0, 0.0),
        system.w_minus * HARTREE_EV,
        system.w_plus * HARTREE_EV,
        compton=physics.compton and request.column > 0,
        column=request.column or _NO_COLUMN,
        ground=Bottom(physics.metal(problem.gauss)),
    )


def matter_in_words(meta: Mapping[str, Any]) -> str:
    """Such as "fully ionized, without the vacuum", from a result's switches."""
    names = {"vacuum": "the vacuum", "screening": "screening", "compton": "Compton exchange"}
    without = " or ".join(words for name, words in names.items() if not meta.get(name))
    return f"{'fully' if meta['ionized'] else 'partly'} ionized{without and f', without {without}'}"


def ground_in_words(meta: Mapping[str, Any]) -> str:
    """Such as "Fe with free ions", from a result that has a ground."""
    is_black = meta["ground"] == grounds.BLACK
    return "a black floor" if is_black else f"{meta['ground']} with {meta['ground_ions']} ions"
