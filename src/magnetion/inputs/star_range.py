"""What a star refuses, with what would fit."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from magnetion.errors import InputError
from magnetion.inputs import plasma_range, quantities
from magnetion.inputs.atmosphere_range import GRAVITY, KELVIN
from magnetion.inputs.ranges import IonInField, within
from magnetion.star.surface import spacetime
from magnetion.star.surface.spacetime import MOST_COMPACT, SUN_KM

_FAR = 1000  # radii; the bending is that of light which has left the star's gravity
RTOL = (0.005, 0.1)
_MASS = (0.1, 5)  # solar masses; with the range of gravity, a typo in either unit is caught


def check_size(mass: float, radius: float) -> None:
    """Refuse a mass in solar masses, and a radius in km, of a star too compact or too loose."""
    within("stars the mass", mass, _MASS, "solar masses")
    least = SUN_KM * mass / MOST_COMPACT
    if radius >= least and GRAVITY[0] <= spacetime.gravity(mass, radius) <= GRAVITY[1]:
        return

    def radius_at(gravity: float) -> float:
        if spacetime.gravity(mass, least) < gravity:
            return least
        return float(brentq(lambda km: spacetime.gravity(mass, km) - gravity, least, 1e3))

    smallest, largest = radius_at(GRAVITY[1]), radius_at(GRAVITY[0])
    fits = (
        f"for {mass:g} solar masses the radius must be from {_up(smallest):g} to "
        f"{_down(largest):g} km, not {radius:g} km"
    )
    if radius < least:
        raise InputError(
            f"the star is too compact: 2GM/Rc^2 = {spacetime.compactness(mass, radius):.4g}, and "
            f"the limit is {MOST_COMPACT}, just outside the orbit of light; {fits}"
        )
    raise InputError(
        f"the star's gravity is {spacetime.gravity(mass, radius):.4g} cm/s^2, and atmospheres need "
        f"{GRAVITY[0]:g} to {GRAVITY[1]:g}; {fits}"
    )


def check_weakest_field(problem: IonInField, share: float, atoms: bool, where: str) -> None:
    """Refuse a star whose weakest field, a `share` of the pole's, is too weak for atmospheres."""
    if problem.gauss * share < (weakest := plasma_range.weakest_field(problem, atoms)):
        raise InputError(
            f"the field {where} is "
            f"{problem.gauss * share:.3g} G, and atmospheres of {problem.name} need "
            f"{weakest:.4g} G: B at the pole must be at least {_up(weakest / share):g} G, or "
            'the surface "uniform"'
        )


def local_temperature(value: Any, name: str, dark: bool = False) -> float:
    """The effective temperature of a place on a star, in kelvin; 0 only if it may be `dark`."""
    kelvin = quantities.temperature_kelvin(value, f"the temperature {name}", or_zero=dark)
    if kelvin:
        within(f"stars the local temperature {name}", kelvin, KELVIN, "K")
    return kelvin


def check_distance(cm: float, radius_km: float) -> None:
    """Refuse an observer who is not far away."""
    if cm < _FAR * 1e5 * radius_km:
        raise InputError(f"the distance must be at least {_FAR} radii, not {cm / 1e5:.4g} km")


def _up(limit: float) -> float:
    """Three digits, rounded so that the advice itself is accepted."""
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.ceil(limit / last) * last)


def _down(limit: float) -> float:
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.floor(limit / last) * last)
