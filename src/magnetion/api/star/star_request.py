"""The checked arguments of a star, and the patches into which they cut its surface."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np

from magnetion.api.problem import Problem
from magnetion.api.star import spot
from magnetion.api.star.atmosphere_request import Physics, Request
from magnetion.errors import InputError
from magnetion.inputs import grounds, plasma_range, quantities, star_range, units
from magnetion.inputs.atmosphere_range import KELVIN
from magnetion.inputs.numbers import real, shown
from magnetion.inputs.ranges import within
from magnetion.inputs.temperature_map import parse_map
from magnetion.star.atlas.atmospheres import Places
from magnetion.star.atmosphere.planck import STEFAN
from magnetion.star.surface import birefringence, rings, spacetime
from magnetion.star.surface.emission import Layout

SURFACES = ("dipole", "uniform")
_POWER = u.erg / u.s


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
    coldest: float = KELVIN[0],
    **physics: Any,
) -> StarRequest:
    """Refuse what the model of a star does not cover. Nothing slow is computed."""
    solar, km = quantities.star_mass_solar(mass), quantities.star_radius_km(radius)
    gas, tolerance = grounds.parse_column(column), real(rtol, "rtol")
    circles = spot.circles(spots, gas)
    chosen = Physics.parse(min([gas, *(each.column for each in circles)]) < np.inf, **physics)
    within("stars rtol", tolerance, star_range.RTOL, "(a share)")
    kind = surface.strip().lower() if isinstance(surface, str) else ""
    if kind not in SURFACES:
        raise InputError(f"unknown surface {shown(surface)}: choose from {', '.join(SURFACES)}")
    star_range.check_size(solar, km)

    compactness, uniform = spacetime.compactness(solar, km), kind == "uniform"
    temperature, edges = parse_map(compactness, uniform, T, T_equator, coldest)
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
    weakest = "at the equator" if pole else "in a spot"
    star_range.check_weakest_field(problem, float(patches.field.min()), atoms, weakest)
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
