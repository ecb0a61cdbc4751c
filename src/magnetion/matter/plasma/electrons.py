"""Free electrons as an ideal Fermi gas in their Landau levels, in atomic units.

Level n starts at E_n = (M_n - 1) c^2, where M_n = sqrt(1 + 2 n g/c^2) is its mass along the field.
It has s_n = 2 spin states, or one if n = 0. At 1e6 g/cm^3 the Fermi momentum is m_e c, so the
motion is relativistic: at the energy e over E_n the momentum is

    p_n(e) = sqrt(2 M_n e) sqrt(1 + z),    z = e/(2 M_n c^2)

With f the Fermi function of the chemical potential eta kT (Potekhin & Chabrier 2013, A&A 550, A43),

    n_e = g/(2 pi^2) sum_n s_n int p_n (-df/de) de,        dP/d eta = n_e kT

In our range z is under 1/4, so four terms of sqrt(1 + z) = sum_k c_k z^k give 1e-4. Then

    n_e = g/(2 pi^2) sum_n s_n sqrt(2 M_n kT) sum_k c_k Gamma(k + 3/2) (kT/2 M_n c^2)^k F_(k-1/2)

where the Fermi integrals are taken at eta - E_n/kT. P/kT has F_(k+1/2) in their place.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import binom, gamma

from magnetion.arrays import Real
from magnetion.constants import FINE_STRUCTURE
from magnetion.errors import ConvergenceError
from magnetion.matter.plasma.fermi_integrals import fermi_integrals

_REST = FINE_STRUCTURE**-2  # c^2
_POWERS = np.arange(4)
_SERIES = binom(0.5, _POWERS) * gamma(_POWERS + 1.5)
_EMPTY = 25  # levels this many kT over the Fermi energy are left out
_THINNEST = 1e-100  # a density at which the gas is classical to every digit
_THIN = 5e-3  # under this fugacity, three terms of the virial series give 1e-8
_TOLERANCE, _MOST_STEPS = 1e-6, 80  # of ln n_e, before one last step


class FermiGas(NamedTuple):
    """How the gas differs from a classical one at the same density and temperature."""

    pressure: Real  # P/(n_e kT)
    stiffness: Real  # (dP/dn_e)/kT
    excess_potential: Real  # eta, less the classical gas's

    @property
    def excess_free_energy(self) -> Real:
        """Per electron and over kT."""
        return self.excess_potential - (self.pressure - 1)


def fermi_gas(g: float, kT: Real | float, electrons: Real | float) -> FermiGas:
    """The gas at the number density `electrons`. The arguments broadcast against each other."""
    kT, electrons = np.broadcast_arrays(kT, np.maximum(electrons, _THINNEST))
    shape, kT, electrons = kT.shape, kT.ravel(), electrons.ravel()
    in_lowest_level, without_field = _fermi_energies(g, electrons)
    highest = np.minimum(in_lowest_level, without_field + g) / kT + 2  # a bound on eta
    levels = _LandauLevels(g, kT, (highest + _EMPTY) * kT)
    fugacity = electrons / levels.classical_density(1)
    if fugacity.max() < _THIN:
        return FermiGas(*(each.reshape(shape) for each in _virial_series(levels, fugacity)))

    # Newton's method in ln F_0(eta), against which ln n_e is nearly straight at any degeneracy.
    # Each level that starts to fill makes a kink, so the steps are kept inside a bracket.
    low, high = np.log(np.log1p(fugacity)), np.log(highest + 1)
    guess = np.clip(np.log(fermi_energy(g, electrons) / kT + fugacity / (1 + fugacity)), low, high)
    for count in range(_MOST_STEPS):
        F_0 = np.exp(guess)
        eta_slope = F_0 / -np.expm1(-F_0)
        eta = F_0 + np.log(-np.expm1(-F_0))
        slope, density, pressure = levels.sums(eta)
        miss, stiffness = np.log(electrons / density), density / slope
        if (done := np.abs(miss) < _TOLERANCE).all():
            break
        low, high = np.where(miss > 0, guess, low), np.where(miss > 0, high, guess)
        newton = guess + miss * stiffness / eta_slope
        trusted = (low <= newton) & (newton <= high) & (count < 6 or count % 2 == 0)
        guess = np.where(done, guess, np.where(trusted, newton, (low + high) / 2))
    else:
        raise ConvergenceError("the chemical potential of the free electrons was not found")
    last_step, ratio = miss * stiffness, pressure / density
    found = ratio * (1 - miss) + last_step, stiffness, eta + last_step - np.log(fugacity)
    return FermiGas(*(each.reshape(shape) for each in found))


def fermi_energy(g: float, electrons: Real | float) -> Real:
    """The Fermi energy in the lowest Landau level; once others fill, that without a field."""
    return np.minimum(*_fermi_energies(g, electrons))


def _fermi_energies(g: float, electrons: Real | float) -> tuple[Real, Real]:
    """With all electrons in the lowest Landau level, and without a field."""

    def kinetic(p: Real | float) -> Real:
        return p * p / (1 + np.sqrt(1 + p * p / _REST))

    return kinetic(2 * np.pi**2 * electrons / g), kinetic(np.cbrt(3 * np.pi**2 * electrons))


class _LandauLevels:
    """The levels under the energy `top` in each of several gases, as one flat list."""

    def __init__(self, g: float, kT: Real, top: Real) -> None:
        counts = 1 + (top * (1 + top / (2 * _REST)) / g).astype(int)
        self._first = np.cumsum(counts) - counts
        self._gas = np.repeat(np.arange(len(kT)), counts)
        n, kT = np.arange(len(self._gas)) - self._first[self._gas], kT[self._gas]
        mass = np.sqrt(1 + 2 * n * g / _REST)
        self._start = 2 * n * g / (1 + mass) / kT
        states = np.where(n, 2, 1) * g / (2 * np.pi**2) * np.sqrt(2 * mass * kT)
        self._terms = states[:, None] * _SERIES * (kT / (2 * mass * _REST))[:, None] ** _POWERS

    def classical_density(self, m: int) -> Real:
        """a_m in n_e = a_1 exp(eta) - a_2 exp(2 eta) + ..., since F_j has the terms m^-(j + 1)."""
        terms = self._terms @ m ** -(_POWERS + 0.5)
        return np.add.reduceat(terms * np.exp(-m * self._start), self._first)

    def sums(self, eta: Real) -> Real:
        """[3, gas]: dn_e/d eta, n_e and P/kT."""
        F = fermi_integrals(eta[self._gas] - self._start)
        each = [np.einsum("lk,lk->l", self._terms, F[:, i : i + len(_POWERS)]) for i in range(3)]
        return np.add.reduceat(each, self._first, axis=1)


def _virial_series(levels: _LandauLevels, y: Real) -> tuple[Real, Real, Real]:
    """The fields of `FermiGas` at the classical fugacity y, from eta = ln y + b y + c y^2."""
    first, second, third = (levels.classical_density(m) for m in (1, 2, 3))
    b = second / first
    linear, square = b * y, (1.5 * b * b - third / first) * y * y
    return 1 + linear / 2 + 2 / 3 * square, 1 + linear + 2 * square, linear + square
