"""The composition and pressure, against a free energy that is written out here."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad
from toy_species import ToySpecies, system_of

from magnetion.matter.plasma.coulomb_term import coulomb_term
from magnetion.matter.plasma.equilibrium import ideal_log_odds, solve


def equilibrium(Z, gauss, kT, nuclei):
    species = ToySpecies(system_of(Z, gauss))
    return solve(Z, kT, nuclei, species.levels(kT, nuclei), species.log_saha_factor(kT))


def free_energy(Z, gauss, kT, nuclei, x):
    """Per nucleus and over kT, up to terms that depend on the temperature alone."""
    species = ToySpecies(system_of(Z, gauss))
    levels = species.levels(kT, nuclei)
    Q = levels.count @ np.exp(-levels.energy / kT - 4 * np.pi / 3 * nuclei * levels.size**3)
    ideal = sum(share * (np.log(share * nuclei) - 1) for share in (x, 1 - x, Z - x))
    coulomb = coulomb_term(Z, kT, nuclei, 1 - x).free_energy
    return ideal - x * (species.log_saha_factor(kT) + np.log(Q)) + coulomb


@pytest.mark.parametrize(
    "conditions", [(1, 1e13, 2, 0.1), (1, 1e13, 0.5, 3), (2, 1e13, 5, 0.3), (6, 1e14, 30, 0.01)]
)
def test_composition_and_pressure_follow_from_one_free_energy(conditions):
    Z, gauss, kT, nuclei = conditions
    state = equilibrium(*conditions)
    x = state.composition.bound
    trials = 1 / (1 + np.exp(np.linspace(-16, 16, 4001)))
    assert free_energy(*conditions, x) <= free_energy(*conditions, trials).min() + 1e-12
    denser, thinner = (free_energy(Z, gauss, kT, nuclei * np.exp(h), x) for h in (1e-5, -1e-5))
    assert state.pressure / (nuclei * kT) == pytest.approx((denser - thinner) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("Z", [1, 2, 8])
def test_a_thin_gas_has_the_free_energy_of_debye_and_hueckel(Z):
    kT, nuclei, bare = 30, 1e-9, 0.3
    squares = nuclei * (Z - 1 + bare + bare * Z**2 + (1 - bare) * (Z - 1) ** 2)
    expected = -((4 * np.pi * squares / kT) ** 1.5) / (12 * np.pi) / nuclei
    np.testing.assert_allclose(coulomb_term(Z, kT, nuclei, bare).free_energy, expected, rtol=2e-3)


def test_hydrogen_has_the_one_component_plasma_of_its_protons():
    A1, A2 = -0.907, 0.62954
    A3, G = -math.sqrt(3) / 2 - A1 / math.sqrt(A2), (4 * np.pi * 0.5 / 3) ** (1 / 3) / 0.4
    f = quad(lambda g: math.sqrt(g) * (A1 / math.sqrt(A2 + g) + A3 / (1 + g)), 0, G)[0]
    np.testing.assert_allclose(coulomb_term(1, 0.4, 2, 0.25).free_energy, 0.25 * 2**1.5 * f)


@pytest.mark.parametrize("Z", [1, 2])
def test_the_optical_occupations_of_two_levels(Z):
    size, energy, nuclei, kT = np.array([0.3, 0.6]), np.array([-10.0, -8]), 1e-2, 3.0
    levels = SimpleNamespace(size=size, energy=energy, count=np.ones(2), ground=size < 0.5)
    plasma = solve(Z, kT, nuclei, levels, 0.0).composition
    ions = nuclei * (1 - plasma.bound + plasma.bound * ((Z - 1) / Z) ** 1.5)
    bound = np.exp(-energy / kT - 4 * np.pi / 3 * nuclei * size**3)
    intact = np.exp(-energy / kT - 4 * np.pi / 3 * ions * (4 * size) ** 3)
    expected = plasma.bound * np.array([intact.sum(), intact[0]]) / bound.sum()
    np.testing.assert_allclose([plasma.intact, plasma.ground], expected)
    np.testing.assert_allclose(plasma.stripped, 1 - plasma.intact)


@pytest.mark.filterwarnings("error")
def test_the_corners_of_the_range_are_solved():
    ions = (1, 8e11), (1, 1e15), (2, 1e15), (26, 1e15)
    for (Z, gauss), kT, nuclei in itertools.product(ions, (0.3, 130), (1e-10, 90)):
        state = equilibrium(Z, gauss, kT, nuclei)
        plasma = state.composition
        assert 0 <= plasma.ground <= plasma.intact <= plasma.bound <= 1
        assert plasma.electrons > 0
        assert math.isfinite(state.pressure)
        again = ideal_log_odds(Z, plasma.log_saha_ratio + math.log(nuclei))
        assert again == pytest.approx(plasma.log_odds, abs=1e-8)
