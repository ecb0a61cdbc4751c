"""Rough estimates of what the model leaves out. They decide on warnings, and enter no result.

Each takes a composition whose fields are numbers, or arrays [layer].
"""

import math

import numpy as np
from scipy.special import expit, log_expit

from magnetion.arrays import Array, Real
from magnetion.atom.system import System
from magnetion.matter.plasma import equilibrium
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.coulomb_term import coupling
from magnetion.matter.plasma.electrons import fermi_energy
from magnetion.matter.plasma.species import SampledLevels

# They quote no numbers of one plasma, so that a table lists each once.
MOLECULES = "molecules, which are left out, may hold over 1% of the nuclei"
SECOND_ELECTRON = (
    "over 1% of the nuclei may hold a second bound electron, as in neutral helium; that is left out"
)
DEGENERATE = "the free electrons are degenerate, but absorb and scatter as if they were classical"
STRONGLY_COUPLED = "the ions are strongly coupled, so the composition and the pressure are rough"
UNSTABLE = "the pressure falls as the density rises: the gas is unstable, and would condense"
NEGATIVE_PRESSURE = "the pressure is negative: the model has no gas here, and matter would condense"
CAUSES = (MOLECULES, SECOND_ELECTRON, DEGENERATE, STRONGLY_COUPLED, UNSTABLE, NEGATIVE_PRESSURE)
UNDER_PLASMA_FREQUENCY = "the photons are under the plasma frequency"
_NOTICEABLE = 0.01  # a share of the nuclei


def ground_level(levels: SampledLevels) -> tuple[float, float]:
    """The binding energy and the size of the lowest level."""
    lowest = np.argmin(levels.energy)
    return -float(levels.energy[lowest]), float(levels.size[lowest])


def failures(
    system: System,
    plasma: Composition,
    binding: float,
    size: float,
    pressure: Real | float | None = None,
    stiffness: Real | float | None = None,
) -> dict[str, Array]:
    """For each of `CAUSES`, the layers in which the model fails in that way.

    `binding` and `size` are the ground level's. The `pressure` and the `stiffness`, of which only
    the signs count, are estimated if not given, as if every bound ion were of that size.
    """
    kT, nuclei, bound = plasma.kT, plasma.nuclei, expit(plasma.log_odds)
    excluded = 4 * math.pi / 3 * nuclei * size**3
    if pressure is None:
        pressure = equilibrium.pressure_over_nkT(system, kT, nuclei, bound) + bound * excluded
    if stiffness is None:
        stiffness = equilibrium.stiffness(system, plasma, excluded)
    found = {
        MOLECULES: molecular_share(system, plasma) > _NOTICEABLE,
        SECOND_ELECTRON: two_electron_share(system, plasma, binding, size) > _NOTICEABLE,
        **free_charge_failures(system, plasma),
        UNSTABLE: np.less(stiffness, 0),
        NEGATIVE_PRESSURE: np.less_equal(pressure, 0),
    }
    return dict(zip(found, np.broadcast_arrays(*found.values()), strict=True))


def free_charge_failures(system: System, plasma: Composition) -> dict[str, Array]:
    """The two causes that need no atomic data: the only ones for a gas that is taken as ionized."""
    kT, bare = plasma.kT, expit(-plasma.log_odds)
    return {
        DEGENERATE: fermi_energy(system.g, plasma.electrons) > kT,
        STRONGLY_COUPLED: coupling(system.Z, kT, plasma.nuclei, bare) > 1,
    }


def molecular_share(system: System, plasma: Composition) -> Real:
    """The share of hydrogen's nuclei that would be in H2.

    It is Saha's equation for two ground-state atoms, and a molecule with no excited states:

        n_2 = (n_H M/M_perp)^2 (4 pi/(M kT))^(3/2) exp(D/kT)

    An atom's mass across the field is M_perp = 1.46 M at g = 2000, and the excess grows as g. The
    dissociation energy D = 0.106 [1 + 0.1 l^0.2 ln(g/1.8e4)] l^2, with l = ln g, is after Lai 2001,
    Rev. Mod. Phys. 73, 629: 49 eV at 1e12 G and 157 eV at 1e13 G. The estimate errs high.
    """
    if system.Z > 1:
        return np.zeros(())
    l = math.log(system.g)
    dissociation = 0.106 * (1 + 0.1 * l**0.2 * math.log(system.g / 1.8e4)) * l * l
    volume = (4 * math.pi / (system.mass * plasma.kT)) ** 1.5 / (1 + 0.46 * system.g / 2000) ** 2
    log_ground = log_expit(plasma.log_odds) + plasma.log_intact_share + plasma.log_ground_share
    log_ratio = np.log(2 * plasma.nuclei * volume) + log_ground
    return np.exp(log_ground) * expit(log_ratio + dissociation / plasma.kT)


def two_electron_share(system: System, plasma: Composition, binding: float, size: float) -> Real:
    """The share of the nuclei that would hold a second electron.

    It is Saha's equation for one level, that of the first electron in the charge Z - 1. In these
    fields a binding energy goes about as Z^(4/3), and a size as Z^(-1/3).
    """
    if system.Z == 1:
        return np.zeros(())
    return plasma.bound * expit(_log_odds(system, plasma, binding, size, system.Z - 1))


def two_electron_share_if_bound(
    system: System, bare: Composition, binding: float, size: float
) -> Real:
    """The share of nuclei that would hold two electrons, in a gas that was taken as ionized.

    Each electron has one level.
    """
    first, second = (_log_odds(system, bare, binding, size, system.Z - n) for n in (0, 1))
    return np.exp(first + second - np.logaddexp(0, first + np.logaddexp(0, second)))


def _log_odds(
    system: System, plasma: Composition, binding: float, size: float, charge: int
) -> Real:
    """ln of the odds that an ion of this charge takes up one more electron."""
    share = charge / system.Z
    excluded = 4 * math.pi / 3 * plasma.nuclei * size**3 / share
    volume = 2 * math.pi / system.g * np.sqrt(2 * math.pi / plasma.kT)
    return np.log(plasma.electrons * volume) + binding * share ** (4 / 3) / plasma.kT - excluded
