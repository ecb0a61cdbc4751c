"""Rough estimates of what the model leaves out. They decide on warnings, and enter no result."""

import math

import numpy as np
from scipy.special import expit

from magnetion.atom.system import System
from magnetion.matter.plasma.equilibrium import Composition
from magnetion.matter.plasma.species import SampledLevels


def molecular_share(system: System, plasma: Composition) -> float:
    """The share of hydrogen's nuclei that would be in H2.

    It is Saha's equation for two ground-state atoms, and a molecule with no excited states:

        n_2 = (n_H M/M_perp)^2 (4 pi/(M kT))^(3/2) exp(D/kT)

    An atom's mass across the field is M_perp = 1.46 M at g = 2000, and the excess grows as g. The
    dissociation energy D = 0.106 [1 + 0.1 l^0.2 ln(g/1.8e4)] l^2, with l = ln g, is after Lai 2001,
    Rev. Mod. Phys. 73, 629: 49 eV at 1e12 G and 157 eV at 1e13 G. The estimate errs high.
    """
    if system.Z > 1 or plasma.ground == 0:
        return 0.0
    l = math.log(system.g)
    dissociation = 0.106 * (1 + 0.1 * l**0.2 * math.log(system.g / 1.8e4)) * l * l
    volume = (4 * math.pi / (system.mass * plasma.kT)) ** 1.5 / (1 + 0.46 * system.g / 2000) ** 2
    log_ratio = math.log(2 * plasma.nuclei * volume) + math.log(plasma.ground)
    return plasma.ground * float(expit(log_ratio + dissociation / plasma.kT))


def two_electron_share(system: System, plasma: Composition, levels: SampledLevels) -> float:
    """The share of the nuclei that would hold a second electron.

    It is Saha's equation for one level, that of the first electron in the charge Z - 1. In these
    fields a binding energy goes about as Z^(4/3), and a size as Z^(-1/3).
    """
    if system.Z == 1:
        return 0.0
    lowest, screening = np.argmin(levels.energy), 1 - 1 / system.Z
    binding = -levels.energy[lowest] * screening ** (4 / 3)
    excluded = 4 * math.pi / 3 * plasma.nuclei * levels.size[lowest] ** 3 / screening
    volume = 2 * math.pi / system.g * math.sqrt(2 * math.pi / plasma.kT)
    log_ratio = math.log(plasma.electrons * volume) + binding / plasma.kT - excluded
    return plasma.bound * float(expit(log_ratio))


def degeneracy(system: System, plasma: Composition) -> float:
    """The Fermi energy of free electrons in the lowest Landau level, 2 (pi^2 n_e/g)^2, over kT."""
    return 2 * (math.pi**2 * plasma.electrons / system.g) ** 2 / plasma.kT
