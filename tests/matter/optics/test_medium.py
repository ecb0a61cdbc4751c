"""A whole plasma of toy ions: sum rules, limits and means."""

import numpy as np
import pytest
from scipy.special import k0e
from toy_species import medium

from magnetion.constants import BOHR_CM, HARTREE_EV
from magnetion.matter.optics import means, modes
from magnetion.matter.plasma.coulomb_logarithm import coulomb_logarithm
from magnetion.matter.plasma.cyclotron import harmonics
from magnetion.matter.plasma.gaunt import thermal_gaunt
from magnetion.matter.plasma.response import LIGHT, THOMSON

IONIZED, NEUTRAL, HELIUM = (1, 1e12, 1e7, 1e-3), (1, 1e12, 1e5, 0.1), (2, 1e12, 5e5, 0.1)
pytestmark = pytest.mark.filterwarnings("error")


def strength(gas, row, low, high):
    """The oscillator strength per nucleus, of absorption and scattering together."""
    mean = gas.bin_means(np.array([low, high]))
    area = (mean.absorption + mean.scattering)[row, 0] * (high - low)
    return area * LIGHT / (2 * np.pi**2) / gas.plasma.nuclei


@pytest.mark.parametrize("conditions", [IONIZED, (1, 1e13, 1e6, 3), NEUTRAL, HELIUM])
def test_the_cyclotron_sum_rule_holds_whether_electrons_are_bound_or_free(conditions):
    gas = medium(*conditions)
    Z, g = gas.system.Z, gas.system.g
    both = strength(gas, 2, 0.7 * g, 1.3 * g) + strength(gas, 1, 0.01, 0.5 * g)
    assert both == pytest.approx(2 * Z, abs=0.01 * Z)


@pytest.mark.parametrize("conditions", [IONIZED, (2, 1e13, 4e7, 1e-7), (2, 1e14, 4e7, 1.0)])
def test_the_sum_rule_of_the_ion_cyclotron_line(conditions):
    gas = medium(*conditions)
    Z, mass, w = gas.system.Z, gas.system.mass, gas.system.w_plus
    expected = 2 * Z**2 / mass * gas.plasma.stripped
    np.testing.assert_allclose(strength(gas, 1, 0.99 * w, 1.01 * w), expected, rtol=5e-3)


@pytest.mark.parametrize("conditions", [IONIZED, NEUTRAL, HELIUM])
def test_far_above_every_resonance_all_electrons_are_free(conditions):
    gas, w = medium(*conditions), np.array([3000.0])
    electrons, detuning = gas.system.Z * gas.plasma.nuclei, w + [0, gas.system.g, -gas.system.g]
    found = gas.at(w)
    np.testing.assert_allclose(found.chi[:, 0], -electrons / (w * detuning), rtol=2e-3)
    expected = electrons * THOMSON * (w / detuning) ** 2
    lines = gas.plasma.optical_electrons * harmonics(w, gas.system.g, np.r_[gas.plasma.kT])[0, :, 0]
    expected[::2] += lines  # so thin a gas scatters them
    np.testing.assert_allclose(found.scattering[:, 0], expected, rtol=0.04)


@pytest.mark.parametrize("conditions", [NEUTRAL, HELIUM])
def test_a_neutral_plasma_carries_no_hall_current(conditions):
    gas, w = medium(*conditions), np.array([1e-3])
    chi = gas.at(w).chi[:, 0]
    assert abs(chi[1] - chi[2]) < 1e-3 * gas.plasma.nuclei / (w[0] * gas.system.g)


@pytest.mark.parametrize("conditions", [IONIZED, HELIUM])
def test_free_free_absorption_along_the_field_in_gaussian_units(conditions):
    """The textbook coefficient 3.692e8 Z^2 n_e n_i T^(-1/2) nu^-3 (1 - exp(-u)) g, in 1/cm."""
    gas, u = medium(*conditions, screening=False), np.array([2.0])
    Z, kT, plasma = gas.system.Z, gas.plasma.kT, gas.plasma
    field = coulomb_logarithm(u, gas.system.g / kT)[0] / k0e(u / 2)
    charges = {Z: plasma.stripped, Z - 1: plasma.intact * (Z > 1)}
    ions = sum(x * z * z * thermal_gaunt(u, 2 * kT / z**2) for z, x in charges.items() if z)
    pairs, hertz = plasma.optical_electrons * plasma.nuclei * ions / BOHR_CM**6, u * kT * 6.57968e15
    expected = 3.692e8 * conditions[2] ** -0.5 * pairs * hertz**-3 * (1 - np.exp(-u)) * field
    np.testing.assert_allclose(gas.at(u * kT).free_free[0] / BOHR_CM, expected, rtol=1e-3)


@pytest.mark.parametrize(("Z", "electrons_per_nucleon"), [(1, 1), (2, 0.5)])
def test_the_vacuum_resonance(Z, electrons_per_nucleon):
    """van Adelsberg & Lai 2006, Eq. (1), whose slowly varying factor is 1 in a weak field."""
    gas = medium(Z, 5e12, 2e7, 1e-3)
    expected = 1020 * np.sqrt(1e-3 * electrons_per_nucleon) / 0.05
    np.testing.assert_allclose(gas.vacuum_resonance * HARTREE_EV, expected, rtol=0.03)
    undamped = modes.Tensor.of(gas.at(np.array([gas.vacuum_resonance])).chi, gas.vacuum)
    X, O = undamped.shares(*modes.cos_sin(np.array([1.0])))
    np.testing.assert_allclose(X[0], O[0], rtol=1e-4)


def test_dense_gas_in_a_weak_field_has_no_vacuum_resonance():
    assert medium(1, 1e12, 1e7, 10).vacuum_resonance is None


@pytest.mark.parametrize(
    ("conditions", "width"),
    [((1, 1e13, 3e5, 0.1), 0.02), ((2, 1e13, 2e6, 1e-3), 1e-3), ((1, 1e14, 3e6, 300), 0.02)],
)
def test_the_means_against_brute_force(conditions, width):
    gas = medium(*conditions, width=width)
    kT, (x, weights) = gas.plasma.kT, np.polynomial.legendre.leggauss(80)
    edges = np.geomspace(gas.plasma.plasma_frequency, gas.plasma.plasma_frequency + 40 * kT, 6001)
    u, du = (edges[1:] + edges[:-1]) / (2 * kT), np.diff(edges) / kT
    t, found = np.pi / 4 * (1 + x), gas.at(u * kT)
    each = modes.mode_opacities(found, u * kT, gas.vacuum, t)
    path = (1 / (each.absorption + each.scattering.sum(axis=1))).mean(axis=0)
    flux = 15 / (4 * np.pi**4) * u**4 * np.exp(u) / np.expm1(u) ** 2 * du
    shapes = np.array([3 * np.cos(t) ** 2 * np.sin(t), 1.5 * np.sin(t) ** 3]) * weights * np.pi / 4
    np.testing.assert_allclose(means.rosseland_means(gas), 1 / (shapes @ (flux @ path)), rtol=5e-3)
    planck = 15 / np.pi**4 * u**3 / np.expm1(u) * du @ gas.bin_means(edges).absorption.mean(axis=0)
    np.testing.assert_allclose(means.planck_mean(gas), planck, rtol=3e-3)


def test_wide_bins_are_the_means_of_narrow_ones():
    gas, narrow = medium(*HELIUM), np.geomspace(0.1, 1000, 2001)
    wide = narrow[::500]
    for coarse, fine in zip(
        gas.bin_means(wide).parts(), gas.bin_means(narrow).parts(), strict=True
    ):
        summed = (fine * np.diff(narrow)).reshape(3, 4, 500).sum(axis=-1)
        np.testing.assert_allclose(coarse * np.diff(wide), summed, rtol=2e-3, atol=1e-30)


@pytest.mark.parametrize("covered", [1 / 3, 0.9])
def test_the_rosseland_mean_sees_the_gaps_in_a_forest_of_lines(covered):
    """The lines are black, and closer together than the first grid of energies."""
    gas = medium(1, 1e13, 3e5, 0.1)
    clear, smooth = np.array(means.rosseland_means(gas)), gas.spectrum.values
    gas.spectrum.values = lambda w: smooth(w) + 1e3 * (200 * np.log(w) % 1 < covered)
    np.testing.assert_allclose(means.rosseland_means(gas), clear / (1 - covered), rtol=0.01)
