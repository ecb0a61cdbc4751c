"""Physical quantities: astropy quantities, strings with units, or bare numbers in our units."""

import math
import re
from typing import Any, TypeAlias

import astropy.units as u
import numpy as np

from magnetion.arrays import Real
from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.numbers import plain_text, shown, split_list, split_number
from magnetion.inputs.several import is_several, items
from magnetion.inputs.units import BOHR as BOHR
from magnetion.inputs.units import (
    COLUMN,
    DENSITY,
    DISTANCE,
    ENERGY,
    FIELD,
    GRAVITY,
    KILO_PHOTON,
    LENGTH,
    MASS,
    MOMENTUM,
    PHOTON,
    PRESSURE,
    STAR_MASS,
    STAR_RADIUS,
    TEMPERATURE,
    Kind,
    check_size,
    has_unit,
    is_piecemeal,
    read,
)
from magnetion.inputs.units import is_range as is_range
from magnetion.inputs.units import warn_of_mixed_units as warn_of_mixed_units

Measure: TypeAlias = float | str | u.Quantity

RANGE_POINTS = 500  # photon energies that a range in text stands for
_LOG_GRAVITY_MAX = 20  # no star has so few cm/s^2, and none a larger log g
_LOG_GRAVITY_MIN = 13  # no neutron star has a smaller one


def _finite(value: object, kind: Kind, name: str) -> Real:
    values = read(value, kind, name)
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be finite (not NaN or infinite), not {shown(value)}")
    return values


def _single(values: Real, name: str) -> float:
    if values.ndim:
        raise InputError(f"{name} must be one value, not a list or array")
    return float(values)


def _positive(value: object, kind: Kind, name: str, or_zero: bool = False) -> float:
    number = _single(_finite(value, kind, name), name)
    if number < 0 or not (number or or_zero):
        raise InputError(f"{name} must be positive, not {'negative' if number else 'zero'}")
    return number


def field_gauss(value: object, name: str = "the magnetic field B") -> float:
    """A field within the stated limits, in gauss."""
    B = _positive(value, FIELD, name)
    for limit in (limits.FIELD_MIN, limits.FIELD_DECENTRED, limits.FIELD_MAX):
        if math.isclose(B, limit, rel_tol=1e-14):  # a change of unit must not cross a limit
            return limit
    if not limits.FIELD_MIN <= B <= limits.FIELD_MAX:
        hint = ""
        if milli := re.search(r"m([GT])\b", str(value)):
            hint = f" ({milli[0]} is milli; for mega write M{milli[1]})"
        elif isinstance(value, int | float) or str(value).strip()[-1].isdigit():
            hint = " (a bare number is in gauss)"
        raise InputError(
            f"{name} = {B:g} G is outside the supported range, "
            f"{limits.FIELD_MIN:g} G to {limits.FIELD_MAX:g} G{hint}"
        )
    return B


def temperature_kelvin(
    value: object, name: str = "the temperature T", *, or_zero: bool = False
) -> float:
    """A positive temperature in kelvin; an energy is read as kT."""
    return _positive(value, TEMPERATURE, name, or_zero)


def density_cgs(value: object, name: str = "the density") -> float:
    """A positive mass density in g/cm^3."""
    return _positive(value, DENSITY, name)


def column_cgs(value: object, name: str = "the column") -> float:
    """A mass per area in g/cm^2, perhaps infinite."""
    return _single(read(value, COLUMN, name), name)


def pressure_cgs(value: object, name: str = "the pressure") -> float:
    """A positive pressure in dyn/cm^2."""
    return _positive(value, PRESSURE, name)


def gravity_cgs(value: object, name: str = "the gravity") -> float:
    """A positive acceleration in cm/s^2. A bare number that looks like log g is refused."""
    gravity = _positive(value, GRAVITY, name)
    if gravity < _LOG_GRAVITY_MAX and not has_unit(value):
        if gravity >= _LOG_GRAVITY_MIN:
            hint = f"looks like a logarithm: for log g = {gravity:g}, write {10**gravity:.4g}"
        else:
            hint = f"is far too small: if it is in units of 1e14 cm/s^2, write {gravity:g}e14"
        raise InputError(f"{name} = {gravity:g} cm/s^2 {hint}")
    return gravity


def star_mass_solar(value: object, name: str = "the mass") -> float:
    """A positive mass in solar masses."""
    return _positive(value, STAR_MASS, name)


def star_radius_km(value: object, name: str = "the radius") -> float:
    """A positive radius in km."""
    return _positive(value, STAR_RADIUS, name)


def distance_cm(value: object, name: str = "the distance") -> float:
    """A positive distance in cm. It must carry its unit: a bare 1 could be in pc, kpc or cm."""
    distance = _positive(value, DISTANCE, name)
    if not has_unit(value):
        raise InputError(f"{name} needs a unit: write {distance:g}kpc or {distance:g}pc")
    return distance


def energy_ev(value: object, name: str = "the photon energy") -> Real:
    """Photon energies in eV, shaped like `value`, none negative; lengths are vacuum wavelengths.

    Text may be a list, "3keV,4keV", or a range, "0.1..10 keV". A range stands for RANGE_POINTS
    rising energies, even in the logarithm unless it starts at 0.
    """
    if is_range(value):
        low, high = energy_interval_ev(value, name, photons=True)
        return np.geomspace(low, high, RANGE_POINTS) if low else np.linspace(0, high, RANGE_POINTS)
    if isinstance(value, str) and len(parts := split_list(value, name)) > 1:
        value = parts
    energies = _finite(value, PHOTON, name)
    if (energies < 0).any():
        raise InputError(f"{name} must not be negative, but is {energies.min():g} eV")
    return energies[()]


def ordered_edges_ev(value: Any) -> Real:
    """Photon energies in eV as they are given, which is either rising or falling."""
    edges = energy_ev(value, "the list of bin edges")
    if edges.ndim != 1 or len(edges) < 2:
        raise InputError("the bin edges must be a list of at least two photon energies")
    if not ((np.diff(edges) > 0).all() or (np.diff(edges) < 0).all()):
        raise InputError("the bin edges must rise or fall throughout, with no two alike")
    return edges


def bin_edges_ev(value: Any) -> Real:
    """Rising photon energies in eV, for a result whose rows need not follow the caller's order."""
    if is_range(value):
        raise InputError("the bin edges must be a list: give a range as the energy, with bins")
    edges = ordered_edges_ev(value)
    if edges[0] > edges[-1] and in_energies(value):
        raise InputError("the bin edges must rise, with no two alike")
    return np.sort(edges)


def response_edges_ev(value: Any) -> Real:
    """The rising edges of a detector's bins, in eV. Bare numbers are in keV, and may start at 0."""
    name = "the list of bin edges"
    edges = 1000 * _finite(value, KILO_PHOTON, name)
    if edges.ndim != 1 or len(edges) < 2:
        raise InputError("the bin edges must be a list of at least two photon energies, in keV")
    if edges[0] < 0 or not (edges[1:] > edges[:-1]).all():
        raise InputError("the bin edges must rise from 0 or more, with no two alike")
    return edges


def _photon_units(photons: Any) -> set[Any]:
    """The units in which photon energies, read already, were written."""
    if isinstance(photons, str):
        parts = range_ends(photons, "") if is_range(photons) else split_list(photons, "")
        written = (split_number(part, "")[1] or "eV" for part in parts)
        return {u.Unit(PHOTON.spellings.get(unit.lower(), unit)) for unit in written}
    if is_piecemeal(photons):
        texts = (item for item in items(photons, "") if not isinstance(item, int | float))
        return set().union(*map(_photon_units, texts))
    unit = getattr(photons, "unit", None) or u.eV
    return {getattr(unit, "physical_unit", unit)}


def in_bare_numbers(photons: Any) -> bool:
    """Whether these were written with no unit at all, and so were read as eV."""
    if isinstance(photons, str):
        parts = range_ends(photons, "") if is_range(photons) else split_list(photons, "")
        return not any(map(has_unit, parts))
    if is_piecemeal(photons):
        return all(map(in_bare_numbers, items(photons, "")))
    return getattr(photons, "unit", None) is None


def in_energies(photons: Any) -> bool:
    """Whether these were all written as energies: no wavelength, wave number or frequency."""
    return all(unit.physical_type == "energy" for unit in _photon_units(photons))


def in_wavelengths(photons: Any) -> bool:
    """Whether any of these was written as a wavelength, so that the answer should have them."""
    return any(unit.physical_type == "length" for unit in _photon_units(photons))


def wavelength(photons: Any) -> u.Quantity:
    """Vacuum wavelengths in angstroms, of energies in eV."""
    with np.errstate(divide="ignore"):
        return u.Quantity(photons, u.eV).to(u.AA, u.spectral())


def level_energy_ev(value: object, name: str = "the energy") -> float:
    """One energy of the ion in eV, of either sign."""
    return _single(_finite(value, ENERGY, name), name)


def width_ev(value: object, name: str = "the width") -> float:
    """One line width in eV, zero or more."""
    width = level_energy_ev(value, name)
    if width < 0:
        raise InputError(f"{name} must not be negative, but is {width:g} eV")
    return width


def range_ends(text: str, name: str) -> list[str]:
    """The two ends, each with its unit; or none, if this is no range."""
    ends = plain_text(text).split("..")
    if len(ends) != 2 or "..." in plain_text(text):
        return []
    (_, first), (_, last) = (split_number(end, name) for end in ends)
    return [f"{ends[0]} {'' if first else last}", f"{ends[1]} {'' if last else first}"]


def energy_interval_ev(value: Any, name: str, *, photons: bool) -> tuple[float, float]:
    """A pair, or text such as "0.8..5keV", as (low, high) in eV. One unit serves both ends."""
    if isinstance(value, str):
        ends: list[Any] = range_ends(value, name) if is_range(value) else split_list(value, name)
    else:
        check_size(value, name)
        ends = items(value, name) if is_several(value) else []
    if len(ends) != 2:
        raise InputError(f"{name} must be two energies, as in 0.8..5keV, not {shown(value)}")
    if photons:  # rising wavelengths are falling energies
        values = [_single(np.asarray(energy_ev(end, name)), name) for end in ends]
    else:
        values = [level_energy_ev(end, name) for end in ends]
    warn_of_mixed_units(ends, values)
    low, high = sorted(values) if photons else values
    if not low < high:
        raise InputError(f"{name} is empty: it runs from {low:g} eV to {high:g} eV")
    return low, high


def binned_interval_ev(value: Any, name: str) -> tuple[float, float]:
    """A range of photon energies, to be cut into bins that are even in the logarithm."""
    low, high = energy_interval_ev(value, name, photons=True)
    if low == 0:
        raise InputError(f"{name} must start above 0, since the bins are even in log(energy)")
    return low, high


def momentum(value: object, name: str = "K") -> Real:
    """Momenta in atomic units, shaped as given."""
    return _finite(value, MOMENTUM, name)


def length_bohr(value: object, name: str) -> Real:
    """Lengths in Bohr radii, shaped like `value`."""
    return _finite(value, LENGTH, name)


def nuclear_mass_me(value: object, name: str = "nuclear_mass") -> float:
    """A nuclear mass in electron masses, perhaps infinite."""
    mass = _single(read(value, MASS, name), name)
    if not mass >= limits.MASS_MIN:
        raise InputError(
            f"{name} = {mass:g} is outside the supported range: it is in electron masses, "
            f"from {limits.MASS_MIN:g} to inf"
        )
    return mass
