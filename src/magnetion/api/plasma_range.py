"""What a plasma refuses, and where it warns."""

import sys
import warnings
from typing import Any

import numpy as np

from magnetion.api.dipole_limit import beyond_dipole
from magnetion.api.problem import Problem
from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import FIELD_G, HARTREE_EV
from magnetion.errors import InputError, ValidityWarning
from magnetion.inputs.angles import angle_radians
from magnetion.matter.plasma import validity
from magnetion.matter.plasma.equilibrium import Equilibrium
from magnetion.matter.plasma.species import SampledLevels

Range = tuple[float, float]

GAUSS = (8e11, 1e15)
KELVIN = (3e4, 1e8)
DENSITY = (1e-7, 1e6)
PHOTON_EV = (0.1, 1e5)
_MASS_PER_CHARGE = (500, 6000)
_LEAST_GAMMA_STAR = 4
_SLACK = 1e-9  # a change of unit must not cross a limit

UNDER_PLASMA_FREQUENCY = (
    "some photons are under the plasma frequency, where light does not travel freely "
    "and the opacities are only formal"
)
MEANS_ARE_CUT = (
    "the plasma frequency exceeds kT: the mean opacities leave out the photons under it, and "
    "depend on that choice"
)


def check_conditions(problem: Problem, kelvin: float, cgs: float, ev: Real | None = None) -> None:
    """Refuse, at once, what the model of a plasma does not cover."""
    check_matter("plasmas", problem, kelvin, cgs, KELVIN, DENSITY)
    if ev is not None:
        check_photons(ev)


def check_matter(
    what: str, problem: Problem, kelvin: float, cgs: float, temperatures: Range, densities: Range
) -> None:
    """Refuse an ion, a field or a state for which there are no atomic data."""
    system = problem.system
    if problem.model.name == "analytic":
        raise InputError(f'the analytic model has no {what}: use model "exact"')
    if np.isinf(system.mass):
        raise InputError(f"{what} need a moving nucleus, not a fixed nucleus")
    masses = np.multiply(_MASS_PER_CHARGE, system.Z)
    _within(f"{what} the nuclear mass", system.mass, masses, "electron masses")
    weakest = max(GAUSS[0], _LEAST_GAMMA_STAR * system.Z**2 * FIELD_G)
    _within(f"{what} the field B for {problem.name}", system.g * FIELD_G, (weakest, GAUSS[1]), "G")
    _within(f"{what} the temperature", kelvin, temperatures, "K")
    _within(f"{what} the density", cgs, densities, "g/cm^3")


def check_photons(ev: Real) -> None:
    """Refuse photon energies outside the range."""
    if not ev.size:
        raise InputError("the list of photon energies is empty")
    for extreme in (ev.min(), ev.max()):
        _within("plasmas the photon energy", extreme, PHOTON_EV, "eV")


def ray_angle(value: object) -> float:
    """The angle between a ray and the field, in radians."""
    angle = angle_radians(value)
    if not 0 <= angle <= np.pi * (1 + 1e-7):
        raise InputError(f"the angle must be from 0 to 180 deg, not {np.degrees(angle):.6g} deg")
    return min(angle, np.pi)


def shortcomings(system: System, levels: SampledLevels, state: Equilibrium) -> list[str]:
    """The ways in which the model fails here."""
    ground = validity.ground_level(levels)
    found = validity.failures(system, state.composition, *ground, state.pressure, state.stiffness)
    return [cause for cause, applies in found.items() if applies]


def warn_under(plasma_frequency: float, ev: Real) -> None:
    """Warn if any of these photons lies under the plasma frequency."""
    if ev.min() < plasma_frequency * HARTREE_EV * (1 - _SLACK):
        warn(UNDER_PLASMA_FREQUENCY)


def warn_of_dipole(system: System, ev: Real) -> None:
    """Spectra stay in the dipole approximation. The most compact ions take the hard photons."""
    if message := beyond_dipole(system.a_m * np.sqrt(2), ev):
        warn(f"for absorption by bound electrons, {message}")


def warn(message: str) -> None:
    """A `ValidityWarning` at the caller's own line, however deep inside the package we are."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith(("magnetion.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)


def _within(name: str, value: float, bounds: Any, unit: str) -> None:
    if not bounds[0] * (1 - _SLACK) <= value <= bounds[1] * (1 + _SLACK):
        raise InputError(
            f"for {name} must be from {bounds[0]:.4g} to {bounds[1]:.4g} {unit}, not {value:.6g}"
        )
