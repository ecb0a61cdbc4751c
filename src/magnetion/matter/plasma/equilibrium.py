"""The composition and pressure of bare nuclei, one-electron ions and free electrons.

A level of size l has two occupation probabilities (Potekhin & Chabrier 2003, ApJ 585, 955,
Sect. 3.2). With n0 nuclei per volume, and positive ions i of charge Z_i:

    thermodynamic   w_t = exp[-(4 pi/3) n0 l^3]                 Lai 2001, RMP 73, 629, Eq. (7.10)
    optical         w_o = exp[-(4 pi/3) (4 l)^3 sum n_i (Z_i/Z)^(3/2)], and at most w_t

The first says whether an electron is bound. The second says whether its ion is also intact: no
neighbour's field Z_i/d^2 outdoes the nucleus's at 4 l. The bound fraction x minimises, per nucleus,

    F/kT = x ln x + (1 - x) ln(1 - x) + (Z - x) [ln n_e - 1] - x ln(S Q) + F_C/kT

where n_e = (Z - x) n0, S is the Saha factor, Q = sum w_t exp(-E/kT), and F_C the Coulomb term. So

    x/(1 - x) = n_e S Q exp(-d(F_C/kT)/dx),     P/(n0 kT) = 1 + Z - x + x <-ln w_t> + P_C/(n0 kT)
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_expit

from magnetion.arrays import Real
from magnetion.matter.plasma.coulomb_term import coulomb_term
from magnetion.matter.plasma.species import SampledLevels

OPTICAL_REACH = 4.0  # in level sizes; the Inglis-Teller scale, as in the published hydrogen tables
_SCAN = np.linspace(-20, 20, 161)  # of ln x/(1 - x); further out the balance is monotonic


@dataclass(frozen=True)
class Composition:
    """The state of a plasma. Shares are kept as logarithms, which neither end rounds away."""

    Z: int
    kT: float
    nuclei: float
    log_odds: float  # ln x/(1 - x)
    log_intact_share: float  # of the bound ions
    log_ground_share: float  # of the intact ions

    @property
    def bound(self) -> float:
        """The share of the nuclei that hold an electron."""
        return float(expit(self.log_odds))

    @property
    def intact(self) -> float:
        """The share of the nuclei that absorb as one-electron ions."""
        return self.bound * math.exp(self.log_intact_share)

    @property
    def ground(self) -> float:
        """The share of the nuclei that are intact, in the lowest even level of their N or K."""
        return self.intact * math.exp(self.log_ground_share)

    @property
    def stripped(self) -> float:
        """1 - `intact`: the share of the nuclei that light sees as bare."""
        return float(expit(-self.log_odds)) - self.bound * math.expm1(self.log_intact_share)

    @property
    def electrons(self) -> float:
        """The number density of electrons that are not bound."""
        return self.nuclei * (self.Z - 1 + float(expit(-self.log_odds)))

    @property
    def optical_electrons(self) -> float:
        """The number density of electrons that light sees as free."""
        return self.nuclei * (self.Z - 1 + self.stripped)

    @property
    def plasma_frequency(self) -> float:
        """That of the electrons which light sees as free."""
        return math.sqrt(4 * math.pi * self.optical_electrons)

    @property
    def log_saha_ratio(self) -> float:
        """ln n_bound / (n_nucleus n_e), with the Coulomb term."""
        return self.log_odds - math.log(self.nuclei) - float(_log_electrons(self.Z, self.log_odds))


@dataclass(frozen=True)
class Equilibrium:
    """A composition, with what else its solution gave."""

    composition: Composition
    pressure: float
    coupling: float  # the Coulomb coupling parameter of the ions
    volume_t: float  # w_t = exp(-volume_t l^3)
    volume_o: float


def solve(
    Z: int, kT: float, nuclei: float, levels: SampledLevels, log_saha_factor: float
) -> Equilibrium:
    """The equilibrium at a number density of `nuclei`."""
    cubes = levels.size**3
    boltzmann = np.log(levels.count) - levels.energy / kT
    volume_t = 4 * math.pi / 3 * nuclei
    log_Q, shares = _normalised(boltzmann - volume_t * cubes)
    log_odds = _balance(Z, kT, nuclei, log_saha_factor + log_Q + math.log(nuclei))

    bound, bare = float(expit(log_odds)), expit(-log_odds)
    perturbers = float(bare) + bound * (1 - 1 / Z) ** 1.5
    volume_o = volume_t * max(1, OPTICAL_REACH**3 * perturbers)
    optical = boltzmann - volume_o * cubes
    log_intact, log_ground = _normalised(optical)[0], _normalised(optical[levels.ground])[0]
    composition = Composition(
        Z, kT, nuclei, log_odds, min(log_intact - log_Q, 0), min(log_ground - log_intact, 0)
    )

    coulomb = coulomb_term(Z, kT, nuclei, bare)
    particles = Z + bare + bound * volume_t * (shares @ cubes) + coulomb.pressure
    pressure = float(particles) * nuclei * kT
    return Equilibrium(composition, pressure, float(coulomb.coupling), volume_t, volume_o)


def ideal_log_odds(Z: int, log_constant: Real | float) -> Real:
    """ln x/(1 - x) for the root of x/(1 - x) = constant (Z - x)."""
    if Z == 1:
        root = np.logaddexp(0, log_constant + math.log(4)) / 2
        return log_constant + math.log(2) - np.logaddexp(0, root)
    b = Z + 1 + np.exp(np.minimum(-log_constant, 300))
    return log_constant + np.log(Z - 2 * Z / (b + np.sqrt(b * b - 4 * Z)))


def _normalised(logs: Real) -> tuple[float, Real]:
    """The logarithm of the sum of exp(logs), and each term's share of it."""
    largest = logs.max()
    terms = np.exp(np.maximum(logs - largest, -700))
    total = terms.sum()
    return float(largest + np.log(total)), terms / total


def _log_electrons(Z: int, log_odds: Real | float) -> Real:
    """ln(Z - x)."""
    return log_expit(-log_odds) if Z == 1 else np.log(Z - expit(log_odds))


def _balance(Z: int, kT: float, nuclei: float, log_constant: float) -> float:
    """ln x/(1 - x) at the lowest minimum of F, of which a strongly coupled plasma can have two."""

    def slope(y: Real) -> Real:
        coulomb = coulomb_term(Z, kT, nuclei, expit(-y))
        return y - log_constant - _log_electrons(Z, y) + coulomb.slope

    def free_energy(y: float) -> float:
        bound, bare = expit(y), expit(-y)
        mixing = bound * (log_expit(y) - log_constant) + bare * log_expit(-y)
        electrons = (Z - 1 + bare) * (_log_electrons(Z, y) - 1)
        return float(mixing + electrons + coulomb_term(Z, kT, nuclei, bare).free_energy)

    # The Coulomb term only ionizes, and by no more than its steepest slope.
    steepest = coulomb_term(Z, kT, nuclei, expit(-_SCAN)).slope.max()
    low = float(ideal_log_odds(Z, log_constant - steepest)) - 1
    high = float(ideal_log_odds(Z, log_constant)) + 1
    y = np.r_[low, _SCAN[(low < _SCAN) & (high > _SCAN)], high]
    falling = slope(y) < 0
    minima = np.flatnonzero(falling[:-1] & ~falling[1:])
    return min((brentq(slope, y[i], y[i + 1], xtol=1e-11) for i in minima), key=free_energy)
