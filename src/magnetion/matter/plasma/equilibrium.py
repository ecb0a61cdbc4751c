"""The composition and pressure of bare nuclei, one-electron ions and free electrons.

A level of size l has two occupation probabilities (Potekhin & Chabrier 2003, ApJ 585, 955,
Sect. 3.2). With n0 nuclei per volume, and positive ions i of charge Z_i:

    thermodynamic   w_t = exp[-(4 pi/3) n0 l^3]                 Lai 2001, RMP 73, 629, Eq. (7.10)
    optical         w_o = exp[-(4 pi/3) (4 l)^3 sum n_i (Z_i/Z)^(3/2)], and at most w_t

The first says whether an electron is bound. The second says whether its ion is also intact: no
neighbour's field Z_i/d^2 outdoes the nucleus's at 4 l. The bound fraction x minimises, per nucleus,

    F/kT = x ln x + (1 - x) ln(1 - x) + (Z - x) [ln n_e - 1] - x ln(S Q) + (F_e + F_C)/kT

where n_e = (Z - x) n0, S is the Saha factor and Q = sum w_t exp(-E/kT). F_e is what Fermi's
statistics add to the free energy of classical electrons, and F_C is the Coulomb term. So

    x/(1 - x) = n_e S Q exp(-d[(F_e + F_C)/kT]/dx)
    P/(n0 kT) = 1 + (P_e + P_C)/(n0 kT) + x <-ln w_t>

with P_e the whole pressure of the free electrons.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

from magnetion.arrays import Real
from magnetion.atom.system import System
from magnetion.matter.plasma.composition import Composition, log_electrons
from magnetion.matter.plasma.coulomb_term import coulomb_pressure, coulomb_term
from magnetion.matter.plasma.electrons import fermi_gas
from magnetion.matter.plasma.species import SampledLevels

OPTICAL_REACH = 4.0  # in level sizes; the Inglis-Teller scale, as in the published hydrogen tables
_SCAN = np.linspace(-20, 20, 81)  # of ln x/(1 - x); further out the balance is monotonic
_STEP = 1e-5  # of a logarithm, for the Coulomb term's second derivatives


@dataclass(frozen=True)
class Equilibrium:
    """A composition, with what else its solution gave."""

    composition: Composition
    pressure: float
    stiffness: float  # (dP/dn0)/kT, as the composition follows the density
    volume_t: float  # w_t = exp(-volume_t l^3)
    volume_o: float
    mean_cube: float  # <l^3> of the bound ions


def solve(
    system: System, kT: float, nuclei: float, levels: SampledLevels, log_saha_factor: float
) -> Equilibrium:
    """The equilibrium at a number density of `nuclei`."""
    Z, cubes = system.Z, levels.size**3
    boltzmann = np.log(levels.count) - levels.energy / kT
    volume_t = 4 * math.pi / 3 * nuclei
    log_Q, shares = _normalised(boltzmann - volume_t * cubes)
    log_odds = _balance(system, kT, nuclei, log_saha_factor + log_Q + math.log(nuclei))

    bound, volume_o = float(expit(log_odds)), volume_t * float(optical_over_thermal(Z, log_odds))
    optical = boltzmann - volume_o * cubes
    log_intact, log_ground = _normalised(optical)[0], _normalised(optical[levels.ground])[0]
    composition = Composition(
        Z, kT, nuclei, log_odds, min(log_intact - log_Q, 0), min(log_ground - log_intact, 0)
    )

    excluded = shares @ (volume_t * cubes)
    variance = shares @ (volume_t * cubes - excluded) ** 2
    pressure = float(pressure_over_nkT(system, kT, nuclei, bound) + bound * excluded) * nuclei * kT
    stiff = float(stiffness(system, composition, excluded, variance))
    return Equilibrium(composition, pressure, stiff, volume_t, volume_o, float(shares @ cubes))


def optical_over_thermal(Z: int, log_odds: Real | float) -> Real:
    """ln w_o/ln w_t, which is the same for all levels. `log_odds` is ln x/(1 - x)."""
    perturbers = expit(-log_odds) + expit(log_odds) * (1 - 1 / Z) ** 1.5
    return np.maximum(1, OPTICAL_REACH**3 * perturbers)


def pressure_over_nkT(
    system: System, kT: Real | float, nuclei: Real | float, bound: Real | float
) -> Real:
    """P/(n0 kT) of ideal ions, Fermi electrons and the Coulomb term: all but x <-ln w_t>.

    The arguments broadcast against each other; `bound` is x.
    """
    bare = np.subtract(1, bound)
    electrons = system.Z - 1 + bare
    of_electrons = electrons * fermi_gas(system.g, kT, nuclei * electrons).pressure
    return 1 + of_electrons + coulomb_pressure(system.Z, kT, nuclei, bare)


def stiffness(
    system: System, plasma: Composition, excluded: Real | float, variance: Real | float = 0.0
) -> Real:
    """(dP/dn0)/kT at a fixed temperature. Where it is negative, the gas is unstable.

    With p = P/(n0 kT) and f = F/kT, and as x moves to stay at the minimum of f, it is

        p + dp/d ln n0 - (dp/dx)^2/(d^2 f/dx^2)

    `excluded` and `variance` are the mean and the variance of -ln w_t over the bound ions.
    """
    Z, kT, nuclei, y = system.Z, plasma.kT, plasma.nuclei, plasma.log_odds
    bound, bare = expit(y), expit(-y)
    electrons = np.exp(log_electrons(Z, y))
    fermi = fermi_gas(system.g, kT, nuclei * electrons).stiffness
    here = coulomb_term(Z, kT, nuclei, bare)
    denser = coulomb_term(Z, kT, nuclei * math.exp(_STEP), bare)
    more_bound = coulomb_term(Z, kT, nuclei, expit(-y - _STEP))

    frozen = 1 + electrons * fermi + bound * (2 * excluded - variance)
    frozen += here.pressure + (denser.pressure - here.pressure) / _STEP
    pressure_slope = excluded - fermi + (denser.slope - here.slope) / _STEP
    # x (1 - x) d^2 f/dx^2, which is finite at both ends.
    curvature = 1 + fermi * bound * np.exp(log_expit(-y) - log_electrons(Z, y))
    curvature += (more_bound.slope - here.slope) / _STEP
    return frozen - bound * bare * pressure_slope**2 / curvature


def ideal_log_odds(Z: int, log_constant: Real | float) -> Real:
    """ln x/(1 - x) at the root of Saha's equation, x/(1 - x) = constant (Z - x)."""
    if Z == 1:
        root = np.logaddexp(0, log_constant + math.log(4)) / 2
        return log_constant + math.log(2) - np.logaddexp(0, root)
    b = Z + 1 + np.exp(np.minimum(-log_constant, 300))
    return log_constant + np.log(Z - 2 * Z / (b + np.sqrt(b * b - 4 * Z)))


def nonideal_slope(
    system: System, kT: Real | float, nuclei: Real | float, log_odds: Real | float
) -> Real:
    """d[(F_e + F_C)/kT]/dx, by which the logarithm of Saha's constant falls."""
    bare = expit(-log_odds)
    fermi = fermi_gas(system.g, kT, nuclei * (system.Z - 1 + bare))
    return coulomb_term(system.Z, kT, nuclei, bare).slope - fermi.excess_potential


def _normalised(logs: Real) -> tuple[float, Real]:
    """The logarithm of the sum of exp(logs), and each term's share of it."""
    largest = logs.max()
    terms = np.exp(np.maximum(logs - largest, -700))
    total = terms.sum()
    return float(largest + np.log(total)), terms / total


def _balance(system: System, kT: float, nuclei: float, log_constant: float) -> float:
    """ln x/(1 - x) at the lowest minimum of F, of which a strongly coupled plasma can have two."""
    Z = system.Z

    def ideal_slope(y: Real) -> Real:
        return y - log_constant - log_electrons(Z, y)

    def slope(y: Real) -> Real:
        return ideal_slope(y) + nonideal_slope(system, kT, nuclei, y)

    def free_energy(y: float) -> float:
        bound, bare = expit(y), expit(-y)
        mixing = bound * (log_expit(y) - log_constant) + bare * log_expit(-y)
        fermi = fermi_gas(system.g, kT, nuclei * (Z - 1 + bare)).excess_free_energy
        electrons = (Z - 1 + bare) * (log_electrons(Z, y) - 1 + fermi)
        return float(mixing + electrons + coulomb_term(Z, kT, nuclei, bare).free_energy)

    # The roots lie between those of ideal gases with the largest and the smallest shift.
    every = nonideal_slope(system, kT, nuclei, np.r_[-np.inf, _SCAN, np.inf])
    shifts = every[1:-1]
    low = float(ideal_log_odds(Z, log_constant - every.max())) - 1
    high = float(ideal_log_odds(Z, log_constant - every.min())) + 1
    inside = (low < _SCAN) & (high > _SCAN)
    y = np.r_[low, _SCAN[inside], high]
    falling = np.r_[True, (ideal_slope(_SCAN) + shifts < 0)[inside], False]
    starts = np.flatnonzero(falling[:-1] & ~falling[1:])
    minima = [brentq(slope, y[i], y[i + 1], xtol=1e-11) for i in starts]
    return minima[0] if len(minima) == 1 else min(minima, key=free_energy)
