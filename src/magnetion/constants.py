"""Atomic units in laboratory units, from `scipy.constants`."""

from scipy import constants

CODATA = "2022"  # the edition in SciPy 1.15 and later; a test pins it

HARTREE_EV: float = constants.value("Hartree energy in eV")
HARTREE_K: float = constants.value("hartree-kelvin relationship")
FIELD_G: float = constants.value("atomic unit of mag. flux density") * 1e4
BOHR_CM: float = constants.value("Bohr radius") * 1e2
TIME_S: float = constants.value("atomic unit of time")
MOMENTUM_SI: float = constants.value("atomic unit of momentum")
LIGHT_SI: float = constants.c
ELECTRON_MASS_G: float = constants.m_e * 1e3
FINE_STRUCTURE: float = constants.fine_structure
EV_ERG: float = constants.eV * 1e7
