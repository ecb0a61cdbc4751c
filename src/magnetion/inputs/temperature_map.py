"""A star's effective temperature over the magnetic colatitude, as a caller gives it."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs.atmosphere_range import KELVIN
from magnetion.inputs.star_range import local_temperature
from magnetion.star.surface import dipole, rings

_MOST_RINGS = 2000
_SLACK = 1 + 1e-9


def parse_map(
    compactness: float, uniform: bool, T: Any, T_equator: Any, coldest: float
) -> tuple[Callable[[Real], Real], Real]:
    """The temperature at any colatitudes, and the edges of the rings that it needs.

    `coldest` is the least effective temperature at hand, in kelvin.
    """
    if callable(T) and T_equator is not None:
        raise InputError("give T_equator or a function for T, but not both")
    if uniform and (callable(T) or T_equator is not None):
        raise InputError('a uniform surface has one temperature T: for more, use surface="dipole"')
    if callable(T):
        temperature, edges = rings.read_map(_users_map(T))
        if len(edges) > _MOST_RINGS:
            raise InputError(
                f"the function for T varies too fast: it needs {len(edges)} rings of latitude, "
                f"and the limit is {_MOST_RINGS}"
            )
        return temperature, edges
    pole = local_temperature(T, "T", dark=True)
    if not pole and T_equator is not None:
        raise InputError("with T = 0 all but the spots is dark, so there is no T_equator")
    if uniform or not pole:
        return lambda colatitude: np.full(len(colatitude), pole), rings.EVEN
    if T_equator is None and pole / 2 * _SLACK < coldest:
        raise InputError(
            f"the equator has half of T, {pole / 2:.4g} K, and atmospheres need {coldest:g} K: "
            f"T must be at least {2 * coldest:g} K, or give T_equator from {coldest:g} K up"
        )
    equator = pole / 2 if T_equator is None else local_temperature(T_equator, "T_equator")
    return partial(dipole.temperature, compactness, pole, equator), rings.EVEN


def _users_map(function: Callable[[Any], Any]) -> Callable[[Real], Real]:
    """It is called with one colatitude at a time, so it may be written with `if`."""
    try:
        inspect.signature(function).bind(0.0)
    except TypeError:
        raise InputError(
            "the function for T must take one argument, the magnetic colatitude in radians: "
            "a temperature map cannot depend on the longitude"
        ) from None
    except ValueError:  # a compiled function need not tell its arguments
        pass

    def one(colatitude: float) -> float:
        try:
            value = function(colatitude)
        except (u.UnitsError, AttributeError):  # it compares with 20 * u.deg, or calls .to()
            value = function(colatitude * u.rad)
        if isinstance(value, u.Quantity) and value.unit == u.one:
            value = value.value
        if isinstance(value, float) and KELVIN[0] <= value <= KELVIN[1]:
            return value
        return local_temperature(value, f"at the colatitude {np.degrees(colatitude):.4g} deg")

    return lambda colatitudes: np.array([one(each) for each in colatitudes])
