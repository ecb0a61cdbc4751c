"""The kinds of quantity, and how values of any shape and spelling reach their default unit."""

import math
import threading
import warnings
from collections.abc import Iterable, Sized
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Row
from astropy.utils.exceptions import AstropyWarning

from magnetion.arrays import Real
from magnetion.constants import BOHR_CM, ELECTRON_MASS_G, LIGHT_SI, MOMENTUM_SI
from magnetion.errors import InputError
from magnetion.inputs import limits
from magnetion.inputs.numbers import doubles, plain_text, shown, split_number
from magnetion.inputs.several import has_gaps, is_several, items
from magnetion.notes import warn

BOHR = u.def_unit("bohr", BOHR_CM * u.cm, doc="The Bohr radius")

# So that .to("bohr") works. Astropy keeps a stack of registries, one for each open `with` block,
# and this module may load inside one. u.add_enabled_units would push another, which the block would
# pop in place of its own; so the unit is added to each in place.
for _registry in getattr(u.core, "_unit_registries", [u.get_current_unit_registry()]):
    with suppress(ValueError):  # the user has a bohr of their own
        _registry.add_enabled_units([BOHR])


@dataclass(frozen=True)
class Kind:
    """What bare numbers mean, which units to suggest, and spellings that astropy lacks."""

    unit: Any
    expected: str
    spellings: dict[str, str]  # keys in lower case, unless the case matters, as in Mbar
    equivalencies: list[Any] = field(default_factory=list)


_ELECTRONVOLTS = {"ev": "eV", "kev": "keV", "electronvolt": "eV"}
FIELD = Kind(
    u.G,
    "gauss (G) or tesla (T)",
    {"gauss": "G", "gs": "G", "tesla": "T", "teslas": "T"}
    | {"kilogauss": "kG", "megagauss": "MG", "gigagauss": "GG", "teragauss": "TG"},
)
ENERGY = Kind(
    u.eV,
    "eV, keV or Ry",
    _ELECTRONVOLTS
    | dict.fromkeys(["ry", "ryd", "rydberg", "rydbergs"], "Ry")
    | dict.fromkeys(["ha", "hartree", "hartrees"], "2 Ry")
    | dict.fromkeys(["a", "aa", "å", "ang", "angstrom", "angstroms", "ångström"], "Angstrom"),
)
PHOTON = Kind(u.eV, "eV, keV, Ry or angstrom", ENERGY.spellings, u.spectral())
KILO_PHOTON = Kind(u.keV, "keV or eV", ENERGY.spellings, u.spectral())
TEMPERATURE = Kind(
    u.K,
    "K, eV or keV",
    _ELECTRONVOLTS | dict.fromkeys(["kelvin", "kelvins", "°k"], "K"),
    u.temperature_energy(),
)
DENSITY = Kind(u.g / u.cm**3, "g/cm^3", dict.fromkeys(["g/cc", "gcc", "g/cm3", "g/cm^3"], "g/cm3"))
COLUMN = Kind(u.g / u.cm**2, "g/cm^2", dict.fromkeys(["g/cm2", "g/cm^2"], "g/cm2"))
LENGTH = Kind(
    BOHR, "Bohr radii (bohr), angstrom or cm", ENERGY.spellings | {"a0": "bohr", "bohr": "bohr"}
)
MASS = Kind(
    u.Unit(ELECTRON_MASS_G * u.g),
    "electron masses (no unit) or u",
    dict.fromkeys(["amu", "da"], "u") | dict.fromkeys(["me", "m_e"], f"{ELECTRON_MASS_G!r} g"),
)
_ATOMIC_MOMENTUM = u.Unit(MOMENTUM_SI * u.kg * u.m / u.s)
MOMENTUM = Kind(
    _ATOMIC_MOMENTUM,
    "atomic units, keV/c or g cm/s",
    {f"{unit.lower()}/c": f"{1 / LIGHT_SI!r} {unit} s/m" for unit in ("eV", "keV", "MeV")}
    | dict.fromkeys(["au", "a.u.", "a.u"], f"{MOMENTUM_SI!r} kg m/s"),
    [(u.dimensionless_unscaled, _ATOMIC_MOMENTUM)],
)
PRESSURE = Kind(
    u.dyn / u.cm**2,
    "dyn/cm^2, Pa, bar, Mbar or atm",
    dict.fromkeys(["atm", "atmosphere", "atmospheres"], "101325 Pa")
    | dict.fromkeys(["dyn/cm2", "dyn/cm^2", "dyne/cm2", "dyne/cm^2", "dynes/cm^2"], "dyn/cm2")
    | dict.fromkeys(["pa", "pascal", "pascals"], "Pa")
    | {"bar": "bar", "bars": "bar", "kbar": "1e3 bar", "gbar": "1e9 bar", "gpa": "GPa"}
    | {"kilobar": "1e3 bar", "megabar": "1e6 bar", "gigabar": "1e9 bar"}
    | {"Mbar": "1e6 bar", "mbar": "1e-3 bar", "Tbar": "1e12 bar"},
)
GRAVITY = Kind(u.cm / u.s**2, "cm/s^2 or m/s^2", {"cgs": "cm/s2"})
STAR_MASS = Kind(
    u.M_sun,
    "solar masses (Msun), g or kg",
    dict.fromkeys(["msun", "m_sun", "msol", "m_sol", "solmass", "m☉", "m⊙"], "solMass")
    | dict.fromkeys(["solar mass", "solar masses"], "solMass"),
)
STAR_RADIUS = Kind(u.km, "km or cm", {"km": "km"})
DISTANCE = Kind(
    u.cm,
    "pc, kpc or cm",
    dict.fromkeys(["pc", "parsec", "parsecs"], "pc") | {"kpc": "kpc", "ly": "lyr"},
)
ANGLE = Kind(u.rad, "deg or rad", dict.fromkeys(["°", "deg", "degree", "degrees"], "deg"))


_parsing = threading.Lock()


@lru_cache(maxsize=256)
def _unit(text: str) -> Any:
    """The unit, without astropy's remarks on style, such as on the two slashes of cm/s/s.

    Python's filters of warnings are global, and two threads that change them at once can leave
    those remarks off for good. Hence the lock.
    """
    with _parsing, warnings.catch_warnings(action="ignore", category=AstropyWarning):
        return u.Unit(text)


def _convert(number: Any, unit: Any, kind: Kind, name: str) -> Real:
    try:
        with np.errstate(all="ignore"):
            if isinstance(unit, str):
                unit = _unit(kind.spellings.get(unit) or kind.spellings.get(unit.lower(), unit))
            return np.asarray(unit.to(kind.unit, np.asarray(number), kind.equivalencies), float)
    except (ValueError, TypeError):
        raise InputError(
            f"{name} has the wrong unit, {shown(str(unit))}: use {kind.expected}"
        ) from None


def is_range(value: object) -> bool:
    """Whether this is text such as "0.1..10 keV"."""
    return isinstance(value, str) and ".." in plain_text(value)


def is_piecemeal(value: Any) -> bool:
    """Whether these are values that must be read one by one, for want of a common known unit."""
    if isinstance(value, list | tuple | Row):
        return True
    unknown = isinstance(getattr(value, "unit", None), u.UnrecognizedUnit)
    text = isinstance(value, np.ndarray) and value.dtype.kind == "U"
    return is_several(value) and (unknown or text)


def read(value: Any, kind: Kind, name: str) -> Real:
    """`value` in the kind's unit, with its own shape."""
    if isinstance(value, str):
        if is_range(value):
            raise InputError(f"{name} cannot be a range here, as {shown(value)} is")
        number, unit = split_number(value, name)
        return _convert(number, unit, kind, name) if unit else np.asarray(number)
    check_size(value, name)
    if is_piecemeal(value) and not set(map(type, given := items(value, name))) <= {int, float}:
        rows = [read(given[0], kind, name)]
        check_size(range(rows[0].size * len(given)), name)
        for item in given[1:]:
            rows.append(read(item, kind, name))
            if rows[-1].shape != rows[0].shape:
                raise InputError(f"{name} has rows of unequal length")
        if not rows[0].ndim:
            warn_of_mixed_units(given, rows)
        return np.array(rows)
    array = np.asarray(value)
    if array.dtype.kind == "U":
        return read(array.tolist(), kind, name)
    if array.dtype.kind not in "iuf" or has_gaps(value):
        raise InputError(f"{name} must be a real number in {kind.expected}, not {shown(value)}")
    if getattr(value, "unit", None) is None:
        return doubles(array)
    if isinstance(value.unit, u.FunctionUnitBase):
        value = u.Quantity(value, subok=True).physical
    return _convert(doubles(value), value.unit, kind, name)


def _written_parts(item: Any) -> tuple[float, str]:
    """The number and the unit, perhaps empty, of one value that has been read already."""
    if isinstance(item, str):
        return split_number(item, "")
    return float(doubles(item)), str(getattr(item, "unit", None) or "")


def has_unit(item: Any) -> bool:
    """Whether one value, which has been read already, was given with a unit."""
    return bool(_written_parts(item)[1])


def warn_of_mixed_units(written: Iterable[Any], values: Iterable[Any]) -> None:
    """Warn of [0.1, "10 keV"], where 0.1 is in eV. `values` are the items in the default unit."""
    bare, other = None, None
    for item, value in zip(items(written, "the list"), values, strict=True):
        number, unit = _written_parts(item)
        if not unit and number and bare is None:
            bare = number
        elif unit and not math.isclose(number, value, rel_tol=1e-12):
            other = unit
    if bare is not None and other is not None:
        warn(
            f"{shown(written)} mixes bare numbers and units: {bare:g} is in the default unit "
            f"(eV, G, K, g/cm^3 or bohr), not in {other}; give every value its unit"
        )


def check_size(value: object, name: str) -> None:
    """Refuse too many values before any memory is taken."""
    if isinstance(value, np.ndarray):
        large = value.size > limits.GRID_MAX
    elif isinstance(value, range):
        large = bool(value[limits.GRID_MAX :])  # len() overflows on the longest ranges
    else:
        large = isinstance(value, Sized) and len(value) > limits.GRID_MAX
    if large:
        raise InputError(f"{name} has too many values: the limit is {limits.GRID_MAX}")
