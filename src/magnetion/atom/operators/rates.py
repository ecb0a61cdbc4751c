"""From a dipole element to strengths, cross sections and rates. Each is for one polarization."""

import math
from typing import TypeVar

import numpy as np

from magnetion.arrays import Array, Real
from magnetion.constants import FINE_STRUCTURE

Value = TypeVar("Value", float, Array)

CROSS_SECTION = 2 * math.pi**2 * FINE_STRUCTURE
"""A cross section is this times df/dw, Eq. (178)."""


def oscillator_strength(w: Value, dipole_squared: Value) -> Value:
    """f = 2 w |D|^2 at the photon energy w, Eq. (177)."""
    return 2 * w * dipole_squared


def cross_section(w: Array, response: Array) -> Array:
    """4 pi alpha_f w R, from R = Im <D psi|(H - E)^-1|D psi>, or pi |D|^2 per unit energy."""
    return CROSS_SECTION / math.pi * oscillator_strength(w, response)


def einstein_A(w: Value, dipole_squared: Value) -> Value:
    """The spontaneous rate (4/3) (alpha_f w)^3 |D|^2. In atomic units it is also a full width."""
    return 4 / 3 * FINE_STRUCTURE**3 * (w * w * w) * dipole_squared


def decay_width(released: Real, dipole_squared: Real, axis: int = -1) -> Real:
    """The sum of A over the final levels along `axis`; those that lie higher count for nothing."""
    return einstein_A(np.maximum(released, 0), dipole_squared).sum(axis=axis)


def radiative_damping(w: Real | float, charge: float = 1, mass: float = 1) -> Real:
    """nu = 2 charge^2 w^2/(3 mass c^3), the half width of a particle's cyclotron line."""
    return 2 * charge**2 * FINE_STRUCTURE**3 / (3 * mass) * np.square(w)
