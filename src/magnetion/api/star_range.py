"""The arguments of a star, checked at once, with what would fit where they are out of range."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from scipy.optimize import brentq

from magnetion.api import plasma_range, spot
from magnetion.api.atmosphere_range import GRAVITY, KELVIN, Physics, Request
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import grounds, quantities, units
from magnetion.inputs.numbers import real, shown
from magnetion.star.atlas.atmospheres import Places
from magnetion.star.atmosphere.planck import STEFAN
from magnetion.star.surface import birefringence, dipole, rings, spacetime
from magnetion.star.surface.emission import Layout
from magnetion.star.surface.spacetime import MOST_COMPACT, SUN_KM

RTOL = (0.005, 0.1)
SURFACES = ("dipole", "uniform")
_MASS = (0.1, 5)  # solar masses; with the range of gravity, a typo in either unit is caught
_MOST_RINGS = 2000
_POWER = u.erg / u.s
_SLACK = 1 + 1e-9


class StarRequest(NamedTuple):
    """The checked arguments of `Star`, in kelvin, solar masses, km and g/cm^2.

    `problem` is the ion at the pole. With a caller's map, `T` and `T_equator` are its values at the
    north pole and the equator.
    """

    problem: Problem
    T: float
    T_equator: float
    mapped: bool
    uniform: bool
    mass: float
    radius: float
    column: float
    spots: tuple[rings.Circle, ...]
    physics: Physics
    rtol: float
    layout: Layout

    @property
    def is_even(self) -> bool:
        """Whether it has one atmosphere all over, and so the same flux from every direction."""
        return self.uniform and not self.spots

    @property
    def has_atoms(self) -> bool:
        """Whether it needs atomic data."""
        return self.layout.atoms

    @property
    def hottest(self) -> float:
        """The highest effective temperature."""
        return max(self.T, float(self.layout.patches.kelvin.max()))

    def atmosphere(self, patch: int, rtol: float) -> tuple[float, Request]:
        """The field of one patch, and its atmosphere."""
        gauss, *place, column = (float(each[patch]) for each in self.layout.places)
        return gauss, Request(place[0], place[1], place[2], self.physics, rtol, column)


def parse_star(
    problem: Problem,
    T: Any,
    *,
    mass: Any,
    radius: Any,
    T_equator: Any = None,
    surface: Any = "dipole",
    spots: Any = (),
    column: Any = None,
    rtol: Any = 0.02,
    **physics: Any,
) -> StarRequest:
    """Refuse what the model of a star does not cover. Nothing slow is computed."""
    solar, km = quantities.star_mass_solar(mass), quantities.star_radius_km(radius)
    gas, tolerance = grounds.parse_column(column), real(rtol, "rtol")
    circles = spot.circles(spots, gas)
    chosen = Physics.parse(min([gas, *(each.column for each in circles)]) < np.inf, **physics)
    plasma_range.within("stars rtol", tolerance, RTOL, "(a share)")
    kind = surface.strip().lower() if isinstance(surface, str) else ""
    if kind not in SURFACES:
        raise InputError(f"unknown surface {shown(surface)}: choose from {', '.join(SURFACES)}")
    _check_size(solar, km)

    compactness, uniform = spacetime.compactness(solar, km), kind == "uniform"
    temperature, edges = _map(compactness, uniform, T, T_equator)
    cut, patches = rings.covered(None if uniform else compactness, temperature, gas, circles, edges)
    if not len(patches.area):
        raise InputError(
            "the whole star is dark: give a temperature T over 0, or a spot that has one"
        )
    gravity = np.full(len(patches.area), spacetime.gravity(solar, km))
    places = Places(
        problem.gauss * patches.field, patches.kelvin, gravity, patches.inclination, patches.column
    )
    strength = birefringence.strength(problem.gauss, km, np.array(1.0)) * chosen.vacuum
    axial = all(np.sin(each.colatitude) < 1e-12 for each in circles)
    atoms = not chosen.ionized and bool(places.column.any())
    layout = Layout(cut, patches, places, atoms, compactness, float(strength), axial)
    pole, equator = temperature(np.array([0, np.pi / 2])).tolist()
    star = StarRequest(
        *(problem, pole, equator, callable(T), uniform, solar, km, gas, circles),
        *(chosen, tolerance, layout),
    )
    plasma_range.check_ion("stars", problem, atoms=star.has_atoms)
    _check_weakest_field(star)
    return star


def seen_from_afar(star: StarRequest) -> dict[str, Any]:
    """The attributes of a star that need no atmosphere."""
    z = spacetime.redshift(star.mass, star.radius)
    kelvin, km = star.layout.patches.mean_temperature / (1 + z), star.radius * (1 + z)
    return {
        "redshift": z,
        "gravity": spacetime.gravity(star.mass, star.radius) << units.GRAVITY.unit,
        "T_infinity": kelvin << u.K,
        "radius_infinity": km << u.km,
        "luminosity_infinity": 4 * np.pi * (1e5 * km) ** 2 * STEFAN * kelvin**4 << _POWER,
    }


def _map(
    compactness: float, uniform: bool, T: Any, T_equator: Any
) -> tuple[Callable[[Real], Real], Real]:
    """The temperature at any colatitudes, and the edges of the rings that it needs."""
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
    pole = spot.local_temperature(T, "T", dark=True)
    if not pole and T_equator is not None:
        raise InputError("with T = 0 all but the spots is dark, so there is no T_equator")
    if uniform or not pole:
        return lambda colatitude: np.full(len(colatitude), pole), rings.EVEN
    if T_equator is None and pole / 2 * _SLACK < KELVIN[0]:
        raise InputError(
            f"the equator has half of T, {pole / 2:.4g} K, and atmospheres need {KELVIN[0]:g} K: "
            f"T must be at least {2 * KELVIN[0]:g} K, or give T_equator from {KELVIN[0]:g} K up"
        )
    equator = pole / 2 if T_equator is None else spot.local_temperature(T_equator, "T_equator")
    return partial(dipole.temperature, compactness, pole, equator), rings.EVEN


def _check_size(mass: float, radius: float) -> None:
    plasma_range.within("stars the mass", mass, _MASS, "solar masses")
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


def _check_weakest_field(star: StarRequest) -> None:
    problem, share = star.problem, float(star.layout.patches.field.min())
    if problem.gauss * share < (weakest := plasma_range.weakest_field(problem, star.has_atoms)):
        raise InputError(
            f"the field {'at the equator' if star.T else 'in a spot'} is "
            f"{problem.gauss * share:.3g} G, and atmospheres of {problem.name} need "
            f"{weakest:.4g} G: B at the pole must be at least {_up(weakest / share):g} G, or "
            'the surface "uniform"'
        )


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
        return spot.local_temperature(value, f"at the colatitude {np.degrees(colatitude):.4g} deg")

    return lambda colatitudes: np.array([one(each) for each in colatitudes])


def _up(limit: float) -> float:
    """Three digits, rounded so that the advice itself is accepted."""
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.ceil(limit / last) * last)


def _down(limit: float) -> float:
    last = 10 ** (np.floor(np.log10(limit)) - 2)
    return float(np.floor(limit / last) * last)
