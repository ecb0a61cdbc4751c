"""From the conditions that a user gives to the state of a plasma."""

from typing import NamedTuple

from magnetion.atom.system import System
from magnetion.constants import HARTREE_K
from magnetion.errors import InputError
from magnetion.inputs import plasma_range
from magnetion.inputs.ranges import within
from magnetion.matter.plasma import cgs, validity
from magnetion.matter.plasma.at_pressure import at_pressure
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.equilibrium import Equilibrium, solve
from magnetion.matter.plasma.species import BoundStates, SampledLevels


class Conditions(NamedTuple):
    """In kelvin and cgs units. One of the density and the pressure is None."""

    kelvin: float
    density: float | None
    pressure: float | None = None
    ionized: bool = False
    screening: bool = True


class Solved(NamedTuple):
    """A plasma's equilibrium, the levels that it used, and the ways in which the model fails."""

    state: Equilibrium
    levels: SampledLevels | None
    failures: list[str]


def ionized_state(system: System, given: Conditions) -> Solved:
    """Bare nuclei and electrons, as a classical ideal gas."""
    kT, particles = given.kelvin / HARTREE_K, system.Z + 1
    if given.pressure is None:
        nuclei = cgs.atomic_conditions(system, given.kelvin, given.density)[1]
    else:
        nuclei = given.pressure / (cgs.PRESSURE_CGS * particles * kT)
        density = cgs.density_cgs(system, nuclei)
        name = "plasmas the density at this pressure"
        within(name, density, plasma_range.DENSITY, "g/cm^3")
    plasma = Composition.ionized(system.Z, kT, nuclei)
    failures = validity.free_charge_failures(system, plasma)
    state = Equilibrium(plasma, particles * nuclei * kT, particles, 0.0, 0.0, 0.0)
    return Solved(state, None, [cause for cause, applies in failures.items() if applies])


def equilibrium_state(system: System, species: BoundStates, given: Conditions) -> Solved:
    """A partly ionized plasma. Of several densities that give a pressure, the lowest is taken."""
    kT, per_density = cgs.atomic_conditions(system, given.kelvin, 1.0)

    def at_density(nuclei: float, levels: SampledLevels | None = None) -> Equilibrium:
        levels = levels or species.levels(kT, nuclei)
        return solve(system, kT, nuclei, levels, species.log_saha_factor(kT))

    if given.pressure is None:
        nuclei = cgs.atomic_conditions(system, given.kelvin, given.density)[1]
    else:
        least, most = plasma_range.DENSITY
        bounds, wanted = (
            (least * per_density, most * per_density),
            given.pressure / cgs.PRESSURE_CGS,
        )
        plausible = wanted > bounds[0] * kT / 2  # saves the atomic data for a hopeless request
        found = at_pressure(at_density, system.Z, kT, wanted, bounds) if plausible else None
        if found is None:
            raise InputError(
                f"at {given.kelvin:.6g} K no density from {least:g} to {most:g} g/cm^3 gives the "
                f"pressure {given.pressure:.6g} dyn/cm^2"
            )
        nuclei = found.composition.nuclei
    levels = species.levels(kT, nuclei)
    state, ground = at_density(nuclei, levels), validity.ground_level(levels)
    failures = validity.failures(
        system, state.composition, *ground, state.pressure, state.stiffness
    )
    return Solved(state, levels, [cause for cause, applies in failures.items() if applies])
