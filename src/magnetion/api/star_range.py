"""The arguments of a star, checked at once, with what would fit where they are out of range."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from scipy.optimize import brentq

from magnetion.api import plasma_range
from magnetion.api.atmosphere_range import GRAVITY, KELVIN, Request
from magnetion.api.ion import Ion, problem_of
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import choices, quantities
from magnetion.inputs.numbers import real, shown
from magnetion.star.atmosphere.planck import STEFAN
from magnetion.star.surface import dipole, rings, spacetime
from magnetion.star.surface.spacetime import MOST_COMPACT, SUN_KM

RTOL = (0.005, 0.1)
SURFACES = ("dipole", "uniform")
_MASS = (0.1, 5)  # solar masses; with the range of gravity, a typo in either unit is caught
_MOST_RINGS = 2000
_SLACK = 1 + 1e-9


class StarRequest(NamedTuple):
    """The checked arguments of `Star`, in kelvin, solar masses and km.

    `problem` is the ion at the pole. A uniform surface has no `rings`. With a user's map, `T` and
    `T_equator` are its values at the north pole and the equator.
    """

    problem: Problem
    T: float
    T_equator: float
    mapped: bool
    mass: float
    radius: float
    rings: rings.Rings | None
    ionized: bool
    vacuum: bool
    rtol: float
    screening: bool
    compton: bool

    def atmosphere(self, kelvin: float, inclination: float, rtol: float) -> Request:
        """The atmosphere of one place on it."""
        place = float(kelvin), spacetime.gravity(self.mass, self.radius), float(inclination)
        return Request(*place, self.ionized, self.vacuum, rtol, self.screening, self.compton)

    @property
    def physics(self) -> dict[str, bool]:
        """Its switches, under their public names."""
        return self.atmosphere(self.T, 0, self.rtol).physics

    @property
    def mean_temperature(self) -> float:
        """The effective temperature of the whole surface."""
        return (
            self.T if self.rings is None else float(self.rings.area @ self.rings.kelvin**4) ** 0.25
        )

    @property
    def hottest(self) -> float:
        """The highest effective temperature."""
        return self.T if self.rings is None else max(self.T, float(self.rings.kelvin.max()))


def parse_star(
    name: str,
    B: Any,
    T: Any,
    *,
    mass: Any,
    radius: Any,
    T_equator: Any = None,
    surface: Any = "dipole",
    ionized: Any = False,
    vacuum: Any = True,
    screening: Any = True,
    compton: Any = True,
    rtol: Any = 0.02,
    **ion_options: Any,
) -> StarRequest:
    """Refuse what the model of a star does not cover. Nothing slow is computed."""
    problem = problem_of(Ion(name, B, **ion_options))
    solar, km = quantities.star_mass_solar(mass), quantities.star_radius_km(radius)
    bare, polarized = choices.parse_flag(ionized, "ionized"), choices.parse_flag(vacuum, "vacuum")
    screened, recoiling = (
        choices.parse_flag(screening, "screening"),
        choices.parse_flag(compton, "compton"),
    )
    tolerance = real(rtol, "rtol")
    plasma_range.within("stars rtol", tolerance, RTOL, "(a share)")
    kind = surface.strip().lower() if isinstance(surface, str) else ""
    if kind not in SURFACES:
        raise InputError(f"unknown surface {shown(surface)}: choose from {', '.join(SURFACES)}")
    plasma_range.check_ion("stars", problem, atoms=not bare)
    _check_size(solar, km)

    if callable(T) and T_equator is not None:
        raise InputError("give T_equator or a function for T, but not both")
    if kind == "uniform" and (callable(T) or T_equator is not None):
        raise InputError('a uniform surface has one temperature T: for more, use surface="dipole"')
    if kind == "uniform":
        pole = equator = _temperature(T, "T")
        cut = None
    else:
        compactness = spacetime.compactness(solar, km)
        _check_equator_field(problem, compactness, atoms=not bare)
        temperature = _users_map(T) if callable(T) else _dipole_map(compactness, T, T_equator)
        pole, equator = map(float, temperature(np.array([0, np.pi / 2])))
        cut = rings.cut(compactness, *rings.read_map(temperature))
        if len(cut.area) > _MOST_RINGS:
            raise InputError(
                f"the function for T varies too fast: it needs {len(cut.area)} rings of latitude, "
                f"and the limit is {_MOST_RINGS}"
            )
    return StarRequest(
        problem,
        pole,
        equator,
        callable(T),
        solar,
        km,
        cut,
        bare,
        polarized,
        tolerance,
        screened,
        recoiling,
    )


def seen_from_afar(kelvin: float, mass: float, radius: float) -> dict[str, Any]:
    """The attributes of a star that need no atmosphere, from its mean effective temperature."""
    z = spacetime.redshift(mass, radius)
    area = 4 * np.pi * (1e5 * radius * (1 + z)) ** 2
    return {
        "redshift": z,
        "gravity": spacetime.gravity(mass, radius) * u.cm / u.s**2,
        "T_infinity": kelvin / (1 + z) * u.K,
        "radius_infinity": radius * (1 + z) * u.km,
        "luminosity_infinity": area * STEFAN * (kelvin / (1 + z)) ** 4 * u.erg / u.s,
    }


def _check_size(mass: float, radius: float) -> None:
    plasma_range.within("stars the mass", mass, _MASS, "solar masses")
    least = SUN_KM * mass / MOST_COMPACT

    def radius_at(gravity: float) -> float:
        if spacetime.gravity(mass, least) < gravity:
            return least
        return float(brentq(lambda km: spacetime.gravity(mass, km) - gravity, least, 1e3))

    smallest, largest = radius_at(GRAVITY[1]), radius_at(GRAVITY[0])
    if smallest <= radius <= largest:
        return
    fits = (
        f"for {mass:g} solar masses the radius must be from {_up(smallest):g} to "
        f"{_down(largest):g} km, not {radius:g} km"
    )
    if radius < least:
        raise InputError(
            f"the star is too compact: 2GM/Rc^2 = {spacetime.compactness(mass, radius):.4g}, and "
            f"past {MOST_COMPACT} part of the surface is seen twice; {fits}"
        )
    raise InputError(
        f"the star's gravity is {spacetime.gravity(mass, radius):.4g} cm/s^2, and atmospheres need "
        f"{GRAVITY[0]:g} to {GRAVITY[1]:g}; {fits}"
    )


def _check_equator_field(problem: Problem, compactness: float, atoms: bool) -> None:
    weakest, share = plasma_range.weakest_field(problem, atoms), dipole.equator_share(compactness)
    if problem.gauss * share < weakest:
        raise InputError(
            f"the field at the equator is {problem.gauss * share:.4g} G, and atmospheres of "
            f"{problem.name} need {weakest:.4g} G: B at the pole must be at least "
            f'{_up(weakest / share):g} G, or the surface "uniform"'
        )


def _temperature(value: Any, name: str) -> float:
    kelvin = quantities.temperature_kelvin(value, f"the temperature {name}")
    plasma_range.within(f"stars the local temperature {name}", kelvin, KELVIN, "K")
    return kelvin


def _dipole_map(compactness: float, T: Any, T_equator: Any) -> Callable[[Real], Real]:
    pole = _temperature(T, "T")
    if T_equator is None and pole / 2 * _SLACK < KELVIN[0]:
        raise InputError(
            f"the equator has half of T, {pole / 2:.4g} K, and atmospheres need {KELVIN[0]:g} K: "
            f"T must be at least {2 * KELVIN[0]:g} K, or give T_equator from {KELVIN[0]:g} K up"
        )
    equator = pole / 2 if T_equator is None else _temperature(T_equator, "T_equator")
    return lambda colatitude: dipole.temperature(compactness, pole, equator, colatitude)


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
        return _temperature(value, f"at the colatitude {np.degrees(colatitude):.4g} deg")

    return lambda colatitudes: np.array([one(each) for each in colatitudes])


def _up(limit: float) -> float:
    """Three digits, rounded so that the advice itself is accepted."""
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.ceil(limit / last) * last)


def _down(limit: float) -> float:
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.floor(limit / last) * last)
