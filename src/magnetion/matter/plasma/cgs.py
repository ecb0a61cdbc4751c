"""Between a plasma's atomic units and the laboratory's."""

import numpy as np

from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.constants import BOHR_CM, ELECTRON_MASS_G, EV_ERG, HARTREE_EV, HARTREE_K
from magnetion.matter.plasma.composition import PerLayer

PRESSURE_CGS = HARTREE_EV * EV_ERG / BOHR_CM**3
"""The atomic unit of pressure, in dyn/cm^2."""


def density_cgs(system: System, nuclei: PerLayer) -> PerLayer:
    """The mass density in g/cm^3. A nucleus counts with all its electrons' mass."""
    return nuclei * (system.mass + system.Z) * ELECTRON_MASS_G / BOHR_CM**3


def atomic_conditions(system: System, kelvin: PerLayer, cgs: PerLayer) -> tuple[PerLayer, PerLayer]:
    """kT and the number density of nuclei."""
    return kelvin / HARTREE_K, cgs / density_cgs(system, 1.0)


def per_gram(opacity: Real | float, cgs: Real | float) -> Real:
    """An opacity per Bohr radius, in cm^2/g."""
    with np.errstate(over="ignore"):  # a Rosseland mean far under the plasma frequency
        return np.divide(opacity, BOHR_CM * cgs)
