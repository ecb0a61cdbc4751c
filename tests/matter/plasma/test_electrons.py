"""Fermi electrons in their Landau levels, against sums and limits that are written out here."""

import numpy as np
import pytest
from scipy.special import expit, zeta

from magnetion.matter.plasma.electrons import fermi_gas
from magnetion.matter.plasma.fermi_integrals import ORDERS, fermi_integrals

C = 137.035999


def summed(g, kT, eta):
    """n_e and P, by integrating over the momentum in each Landau level."""
    top = (max(eta, 0) + 40) * kT
    most = np.sqrt(2 * top + (top / C) ** 2)
    n, p = np.arange(most**2 / (2 * g) + 1)[:, None], (np.arange(4000) + 0.5) * most / 4000
    x = eta - C * (np.sqrt(C * C + p * p + 2 * n * g) - C) / kT
    states = np.where(n, 2, 1) * g / (2 * np.pi**2) * most / 4000
    return (states * expit(x)).sum(), kT * (states * np.logaddexp(0, x)).sum()


def test_the_fermi_integrals_at_zero_are_dirichlet_sums():
    expected = (1 - 2**-ORDERS) * zeta(ORDERS + 1)
    np.testing.assert_allclose(fermi_integrals(np.zeros(1))[0], expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("g", "kT", "eta"),
    [(340, 317, -3), (340, 317, 25), (340, 10, 34), (425, 30, 250), (4254, 30, 140), (4e5, 1, 2)],
)
def test_it_is_the_sum_over_landau_levels(g, kT, eta):
    electrons, pressure = summed(g, kT, eta)
    gas = fermi_gas(g, kT, electrons)
    assert gas.pressure == pytest.approx(pressure / (electrons * kT), rel=2e-4, abs=0)
    classical = np.log(electrons / summed(g, kT, -30)[0]) - 30
    assert gas.excess_potential + classical == pytest.approx(eta, rel=2e-4, abs=1e-6)
    slope = (summed(g, kT, eta + 1e-3)[0] - summed(g, kT, eta - 1e-3)[0]) / 2e-3
    assert gas.stiffness == pytest.approx(electrons / slope, rel=1e-3, abs=0)


def test_a_cold_gas_in_the_lowest_level_has_two_thirds_of_its_fermi_energy():
    g, kT, electrons = 4254.0, 0.01, 1000.0
    fermi = 2 * (np.pi**2 * electrons / g) ** 2
    assert fermi_gas(g, kT, electrons).pressure * kT == pytest.approx(fermi / 1.5, rel=1e-3, abs=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("g", [340, 4254, 4.3e5])
def test_the_pressure_rises_from_the_classical_one_over_the_whole_range(g):
    kT, electrons = np.geomspace(0.09, 320, 12)[:, None], np.r_[0, np.geomspace(1e-12, 9e4, 200)]
    gas = fermi_gas(g, kT, electrons)
    np.testing.assert_allclose(gas.pressure[:, :2], 1, atol=1e-7)
    np.testing.assert_allclose(gas.excess_potential[:, :2], 0, atol=1e-7)
    assert (np.diff(gas.pressure * electrons) > 0).all()


@pytest.mark.parametrize(("g", "kT"), [(340, 317), (4254, 3)])
def test_the_series_for_a_thin_gas_joins_the_general_method(g, kT):
    electrons = summed(g, kT, np.log(4.9e-3))[0]
    alone, beside_a_dense_one = fermi_gas(g, kT, electrons), fermi_gas(g, kT, [electrons, 1e4])
    assert alone.excess_potential > 1e-3
    np.testing.assert_allclose(alone, np.array(beside_a_dense_one)[:, 0], rtol=0, atol=3e-8)
