"""The Coulomb free energy of the free charges.

Per volume it is the Debye-Hueckel value, reduced at strong coupling as a one-component plasma's is:

    F/kT = -(4 pi s/kT)^(3/2)/(12 pi) f(G)/(-G^(3/2)/sqrt(3)),     s = n_e + sum n_i Z_i^2
    G    = (4 pi n_e/3)^(1/3) <Z_i^(5/3)>/kT,                      <> weighted by n_i Z_i

The ions i are bare nuclei and one-electron ions. f is the free energy per ion of the one-component
plasma over kT, the integral of u dG/G, with its energy (Chabrier & Potekhin 1998, PRE 58, 4941)

    u = G^(3/2) [A1/sqrt(A2 + G) + A3/(1 + G)]

For hydrogen this makes F/kT = 2^(3/2) n_p f(G). The extension to electrons and mixtures is our own.
It is exact in a thin gas, and too strong by (1 + 1/Z)^(3/2) where G is large.
"""

import math
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Real

_A1, _A2 = -0.907, 0.62954
_A3 = -math.sqrt(3) / 2 - _A1 / math.sqrt(_A2)
_WEAK = 1e-6  # under this G, f is Debye and Hueckel's to 1e-6, and its formula loses digits


class CoulombTerm(NamedTuple):
    """Per nucleus and over kT, but for `coupling`, which is G."""

    free_energy: Real
    slope: Real  # of the free energy with the bound fraction
    pressure: Real
    coupling: Real


def coulomb_term(Z: int, kT: float, nuclei: float, bare: Real) -> CoulombTerm:
    """The term at a number density of `nuclei`, of which the share `bare` hold no electron."""
    bare = np.maximum(bare, 1e-100)

    def moment(power: float) -> tuple[Real, float]:
        """The mean of Z_i^power over the nuclei, and its slope with the bound fraction."""
        step = Z**power - (Z - 1) ** power
        return (Z - 1) ** power + step * bare, -step

    (electrons, _), (squares, d_squares), (strong, d_strong) = map(moment, (1, 2, 8 / 3))
    coupling = np.cbrt(4 * np.pi / 3 * nuclei * electrons) * strong / electrons / kT
    G = np.maximum(coupling, _WEAK)
    root = np.sqrt(G)
    f = _A1 * (root * np.sqrt(_A2 + G) - _A2 * np.arcsinh(root / math.sqrt(_A2)))
    f += 2 * _A3 * (root - np.arctan(root))
    u = G * root * (_A1 / np.sqrt(_A2 + G) + _A3 / (1 + G))

    s = electrons + squares
    debye = -((4 * np.pi * s / kT) ** 1.5) * math.sqrt(nuclei) / (12 * np.pi)
    energy = debye * f * -math.sqrt(3) / (G * root)
    softening = u / f - 1.5  # d ln(energy) / d ln G
    slope = 1.5 * (d_squares - 1) / s + softening * (d_strong / strong + 2 / 3 / electrons)
    return CoulombTerm(energy, energy * slope, energy * (0.5 + softening / 3), coupling)
