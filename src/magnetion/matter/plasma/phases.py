"""The state of an atmosphere's matter at any pressure, also where the model's gas would end.

The Coulomb term pulls dense, cold charges together. The pressure then falls with the density, and
one pressure can have two equilibria: a neutral gas and an ionized liquid. An atmosphere must go on
through such layers, so it makes two choices of our own. Both act only where the plasma is invalid.

The pressure levels off at a share of an ideal gas's: see `_levelled`. And hydrogen that is still
neutral at its `critical_pressure` condenses there, so that the atmosphere ends on a floor.
"""

import math
from dataclasses import replace

from magnetion.atom.system import System
from magnetion.constants import HARTREE_K
from magnetion.matter.plasma import cgs, equilibrium
from magnetion.matter.plasma.at_pressure import at_pressure
from magnetion.matter.plasma.species import BoundStates, SampledLevels

_THINNEST = 1e-8  # n kT/P, from which the density is looked for
_KEPT, _LEAST = 0.6, 0.3  # of an ideal gas's pressure
_MET = 1e-4  # the tolerance on the pressure
_CRITICAL = 0.07  # of the binding energy over the volume of an atom


def state_at(
    system: System, species: BoundStates, kelvin: float, pressure: float
) -> tuple[SampledLevels, equilibrium.Equilibrium]:
    """The equilibrium at a pressure in dyn/cm^2, at the lowest density that has it."""
    kT, wanted = kelvin / HARTREE_K, pressure / cgs.PRESSURE_CGS
    levels = species.levels(kT, wanted / ((system.Z + 1) * kT))
    log_saha_factor = species.log_saha_factor(kT)

    def at_density(nuclei: float) -> equilibrium.Equilibrium:
        return _levelled(equilibrium.solve(system, kT, nuclei, levels, log_saha_factor))

    bounds = _THINNEST * wanted / kT, wanted / (_LEAST * system.Z * kT)
    found = at_pressure(at_density, system.Z, kT, wanted, bounds, _MET, nearest=True)
    return levels, found or at_density(bounds[1])


def critical_pressure(binding: float, size: float) -> float:
    """In dyn/cm^2: where hydrogen's gas and liquid become one, from its ground level.

    Colder than about a tenth of the binding energy E, both are equilibria at this pressure, and it
    is about the least at which the liquid is one at every temperature. With the atom's size l,

        P = 0.07 E/[(4 pi/3) l^3]

    The factor is that of `state_at`, within 10% from 2e13 to 1e15 G. Ions have no such jump, but
    pressure ionizes them from about 1/200 of the same P up to about half of it.
    """
    return _CRITICAL * binding / (4 * math.pi / 3 * size**3) * cgs.PRESSURE_CGS


def _levelled(state: equilibrium.Equilibrium) -> equilibrium.Equilibrium:
    """With a pressure that levels off smoothly, where the Coulomb term would end the gas.

    The ratio r to an ideal gas's is the model's own down to r1 = _KEPT. Under that it becomes

        r1 - (r1 - r0) tanh[(r1 - r)/(r1 - r0)],      r0 = _LEAST

    Such gas is strongly coupled, and counts as invalid. Deep layers only need it to have no jump.
    """
    plasma, span = state.composition, _KEPT - _LEAST
    particles = plasma.Z + 1 - plasma.bound
    ideal = particles * plasma.nuclei * plasma.kT
    if (ratio := state.pressure / ideal) >= _KEPT:
        return state
    fall = math.tanh((_KEPT - ratio) / span)
    kept = _KEPT - span * fall
    stiffness = particles * kept + (1 - fall**2) * (state.stiffness - particles * ratio)
    return replace(state, pressure=kept * ideal, stiffness=stiffness)
