"""The Coulomb free energy of the free charges, in atomic units.

It is the sum of an electron-electron, an ion-ion and an ion-electron term (Potekhin & Chabrier
2000, PRE 62, 8554). With r_s = (4 pi n_e/3)^(-1/3) and G = 1/(r_s kT), for ions of charge q,

    F/(n_e kT) = f(G) + [f(q^(5/3) G) + f_ie]/q

f is the free energy of the one-component plasma, the integral of u dG/G, with the energy

    u = G^(3/2) [A1/sqrt(A2 + G) + A3/(1 + G)]

The ion-electron term is their fit, without its factors for relativity and for r_s > 1:

    f_ie = -G (c_DH sqrt(G) + c_TF a G^nu)/(1 + b sqrt(G) + a G^nu/r_s)
    c_DH = (q/sqrt(3)) [(1 + q)^(3/2) - 1 - q^(3/2)]
    c_TF = (18/175) (12/pi)^(2/3) q^(7/3) (1 - q^(-1/3) + 0.2 q^(-1/2))
    a = 1.11 q^0.475,    b = 0.2 + 0.078 ln^2 q,    nu = 1.16 + 0.08 ln q

Three choices are our own. The electrons' term is classical. No term depends on the field. Bare
nuclei and one-electron ions count as one kind, with q = <Z_i^2>/<Z_i>; that makes the sum Debye and
Hueckel's in a thin gas, and is within 1.5% of linear mixing in a dense one.
"""

import math
from typing import NamedTuple

import numpy as np

from magnetion.arrays import Array, Real

_A1, _A2 = -0.907347, 0.62849
_A3 = -math.sqrt(3) / 2 - _A1 / math.sqrt(_A2)
_THOMAS_FERMI = 18 / 175 * (12 / math.pi) ** (2 / 3)
_FEWEST_BARE = 1e-60  # keeps q defined in neutral hydrogen
_STEP = 1e-20  # Im F(x + i h) = h dF/dx, with no loss of digits


class CoulombTerm(NamedTuple):
    """Per nucleus and over kT."""

    free_energy: Real
    slope: Real  # of the free energy with the bound fraction
    pressure: Real


def coulomb_term(Z: int, kT: Real | float, nuclei: Real | float, bare: Real | float) -> CoulombTerm:
    """The term at a number density of `nuclei`, of which the share `bare` hold no electron."""
    bare = np.maximum(bare, _FEWEST_BARE)
    barer = _free_energy(Z, kT, nuclei, bare * (1 + 1j * _STEP))
    return CoulombTerm(
        barer.real, -barer.imag / (bare * _STEP), coulomb_pressure(Z, kT, nuclei, bare)
    )


def coulomb_pressure(Z: int, kT: Real | float, nuclei: Real | float, bare: Real | float) -> Real:
    """The term's pressure over n0 kT, which is the slope of its free energy with ln n0."""
    denser = np.multiply(nuclei, 1 + 1j * _STEP)
    return _free_energy(Z, kT, denser, np.maximum(bare, _FEWEST_BARE)).imag / _STEP


def coupling(Z: int, kT: Real | float, nuclei: Real | float, bare: Real | float) -> Real:
    """The ions' Coulomb coupling parameter, q^(5/3) G."""
    _, q, r_s = _mixture(Z, nuclei, np.maximum(bare, _FEWEST_BARE))
    return q ** (5 / 3) / (r_s * kT)


def _mixture(Z: int, nuclei: Array | float, bare: Array) -> tuple[Array, Array, Array]:
    """The free electrons per nucleus, q and r_s."""
    electrons = Z - 1 + bare
    q = Z - 1 + Z * bare / electrons if Z > 1 else np.ones(())
    return electrons, q, (4 * np.pi / 3 * nuclei * electrons) ** (-1 / 3)


def _free_energy(Z: int, kT: Real | float, nuclei: Array | float, bare: Array) -> Array:
    electrons, q, r_s = _mixture(Z, nuclei, bare)
    G = 1 / (r_s * kT)
    ions = _one_component(q ** (5 / 3) * G) + _ion_electron(q, G, r_s)
    return electrons * (_one_component(G) + ions / q)


def _one_component(G: Array) -> Array:
    root = np.sqrt(G)
    first = root * np.sqrt(_A2 + G) - _A2 * np.arcsinh(root / math.sqrt(_A2))
    return _A1 * first + 2 * _A3 * (root - np.arctan(root))


def _ion_electron(q: Array, G: Array, r_s: Array) -> Array:
    debye = q / math.sqrt(3) * ((1 + q) ** 1.5 - 1 - q**1.5)
    thomas_fermi = _THOMAS_FERMI * q ** (7 / 3) * (1 - q ** (-1 / 3) + 0.2 / np.sqrt(q))
    strong = 1.11 * q**0.475 * G ** (1.16 + 0.08 * np.log(q))
    b, root = 0.2 + 0.078 * np.log(q) ** 2, np.sqrt(G)
    return -G * (debye * root + thomas_fermi * strong) / (1 + b * root + strong / r_s)
