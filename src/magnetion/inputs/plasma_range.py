"""What a plasma refuses."""

import numpy as np

from magnetion.arrays import Real
from magnetion.constants import FIELD_G
from magnetion.errors import InputError
from magnetion.inputs.ranges import IonInField, within

GAUSS = (1e10, 1e15)
KELVIN = (3e4, 1e8)
DENSITY = (1e-7, 1e6)
PHOTON_EV = (0.1, 1e5)
_MASS_PER_CHARGE = (500, 6000)
_LEAST_GAMMA_STAR = 4


def check_one_of(density: object, pressure: object, whose: str) -> None:
    """Refuse both, and neither."""
    if (density is None) == (pressure is None):
        both = ", but not both" * (density is not None)
        raise InputError(f"give the density or the pressure {whose}{both}")


def check_conditions(
    problem: IonInField,
    kelvin: float,
    cgs: float | None,
    ev: Real | None = None,
    *,
    ionized: bool = False,
) -> None:
    """Refuse, at once, what the model of a plasma does not cover."""
    check_ion("plasmas", problem, atoms=not ionized)
    within("plasmas the temperature", kelvin, KELVIN, "K")
    if cgs is not None:
        within("plasmas the density", cgs, DENSITY, "g/cm^3")
    if ev is not None:
        check_photons(ev)


def check_ion(what: str, problem: IonInField, *, atoms: bool = True, least: float = 0) -> None:
    """Refuse an ion or a field outside the range; with `atoms`, that of the atomic data.

    `least` is a further lower limit, in gauss.
    """
    system = problem.system
    if atoms and problem.model.name == "analytic":
        raise InputError(f'the analytic model has no {what}: use model "exact"')
    if np.isinf(system.mass):
        raise InputError(f"{what} need a moving nucleus, not a fixed nucleus")
    masses = np.multiply(_MASS_PER_CHARGE, system.Z)
    within(f"{what} the nuclear mass", system.mass, masses, "electron masses")
    weakest = max(weakest_field(problem, atoms), least)
    within(f"{what} the field B for {problem.name}", system.g * FIELD_G, (weakest, GAUSS[1]), "G")


def weakest_field(problem: IonInField, atoms: bool) -> float:
    """In gauss; with `atoms`, the weakest for which there are atomic data."""
    return max(GAUSS[0], atoms * _LEAST_GAMMA_STAR * problem.system.Z**2 * FIELD_G)


def check_photons(ev: Real, what: str = "plasmas") -> None:
    """Refuse photon energies outside the range."""
    if not ev.size:
        raise InputError("the list of photon energies is empty")
    for extreme in (ev.min(), ev.max()):
        within(f"{what} the photon energy", extreme, PHOTON_EV, "eV")
