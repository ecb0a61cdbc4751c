"""The composition and pressure, against a free energy that is written out here."""

import itertools
import math
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest
from toy_species import ToySpecies, system_of

from magnetion.matter.plasma import validity
from magnetion.matter.plasma.composition import Composition
from magnetion.matter.plasma.coulomb_term import coulomb_term
from magnetion.matter.plasma.electrons import fermi_gas
from magnetion.matter.plasma.equilibrium import ideal_log_odds, pressure_over_nkT, solve


def equilibrium(Z, gauss, kT, nuclei):
    species = ToySpecies(system_of(Z, gauss))
    return solve(
        species.system, kT, nuclei, species.levels(kT, nuclei), species.log_saha_factor(kT)
    )


def free_energy(Z, gauss, kT, nuclei, x):
    """Per nucleus and over kT, up to terms that depend on the temperature alone."""
    species = ToySpecies(system_of(Z, gauss))
    levels = species.levels(kT, nuclei)
    Q = levels.count @ np.exp(-levels.energy / kT - 4 * np.pi / 3 * nuclei * levels.size**3)
    ideal = sum(share * (np.log(share * nuclei) - 1) for share in (x, 1 - x, Z - x))
    coulomb = coulomb_term(Z, kT, nuclei, 1 - x).free_energy
    fermi = (Z - x) * fermi_gas(species.system.g, kT, (Z - x) * nuclei).excess_free_energy
    return ideal + fermi - x * (species.log_saha_factor(kT) + np.log(Q)) + coulomb


THIN = [(1, 1e13, 2, 0.1), (1, 1e13, 0.5, 3), (2, 1e13, 5, 0.3), (6, 1e14, 30, 0.01)]
DEGENERATE = [(1, 8e11, 3, 100), (2, 1e12, 20, 300)]


@pytest.mark.parametrize("conditions", THIN + DEGENERATE)
def test_composition_and_pressure_follow_from_one_free_energy(conditions):
    Z, gauss, kT, nuclei = conditions
    state = equilibrium(*conditions)
    x = state.composition.bound
    trials = 1 / (1 + np.exp(np.linspace(-16, 16, 4001)))
    assert free_energy(*conditions, x) <= free_energy(*conditions, trials).min() + 1e-12
    denser, thinner = (free_energy(Z, gauss, kT, nuclei * np.exp(h), x) for h in (1e-5, -1e-5))
    assert state.pressure / (nuclei * kT) == pytest.approx((denser - thinner) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("conditions", [*THIN, *DEGENERATE, (2, 1e14, 9.5, 20)])
def test_the_stiffness_is_the_slope_of_the_pressure(conditions):
    Z, gauss, kT, nuclei = conditions
    denser, thinner = (equilibrium(Z, gauss, kT, nuclei * (1 + h)).pressure for h in (1e-4, -1e-4))
    slope = (denser - thinner) / (2e-4 * nuclei * kT)
    assert equilibrium(*conditions).stiffness == pytest.approx(slope, abs=1e-3)


# Potekhin & Chabrier 2003 (ApJ 585, 955) and 2004 (ApJ 600, 317): lg B, lg T, lg density, P/(n0 kT)
@pytest.mark.parametrize(
    ("lgB", "lgT", "lg_density", "published"),
    [
        (12, 6.5, 3.3, 3.424),
        (12, 7.0, 4.0, 7.919),
        (12, 7.0, 4.8, 18.992),
        (13, 6.5, 3.5, 1.729),
        (13, 7.0, 4.6, 3.954),
        (14, 6.5, 3.5, 1.613),
        (14, 7.0, 4.8, 1.816),
    ],
)
def test_dense_ionized_hydrogen_has_the_published_pressure(lgB, lgT, lg_density, published):
    kT, nuclei = 10**lgT / 315775, 10**lg_density / 11.2935
    found = pressure_over_nkT(system_of(1, 10.0**lgB), kT, nuclei, 0.0)
    assert found == pytest.approx(published, rel=0.06, abs=0)


@pytest.mark.parametrize("Z", [1, 2])
def test_many_layers_at_once_fail_as_each_does(Z):
    system = system_of(Z, 1e13)
    binding, size = validity.ground_level(ToySpecies(system).levels(1, 1))
    layers = [equilibrium(Z, 1e13, *each) for each in [(30, 1e-3), (0.4, 0.01), (30, 3e4), (2, 30)]]
    fields = np.transpose([astuple(each.composition)[1:] for each in layers])
    together = validity.failures(system, Composition(Z, *fields), binding, size)
    for i, state in enumerate(layers):
        alone = validity.failures(
            system, state.composition, binding, size, state.pressure, state.stiffness
        )
        assert alone == {cause: flags[i] for cause, flags in together.items()}
    assert np.any(list(together.values()), axis=0).tolist() == [False, True, True, True]


@pytest.mark.parametrize("Z", [1, 2, 8])
def test_a_thin_gas_has_the_free_energy_of_debye_and_hueckel(Z):
    kT, nuclei, bare = 30, 1e-9, 0.3
    squares = nuclei * (Z - 1 + bare + bare * Z**2 + (1 - bare) * (Z - 1) ** 2)
    expected = -((4 * np.pi * squares / kT) ** 1.5) / (12 * np.pi) / nuclei
    np.testing.assert_allclose(coulomb_term(Z, kT, nuclei, bare).free_energy, expected, rtol=2e-3)


@pytest.mark.parametrize("Z", [1, 2])
def test_a_cold_dense_plasma_has_the_energy_of_two_lattices(Z):
    """Each has Madelung's -0.9 q^2/a for a charge. Screening fades as r_s."""
    kT, nuclei = 0.1, 1e6
    ion_radius, electron_radius = np.cbrt(3 / (4 * np.pi * nuclei * np.array([1, Z])))
    expected = -0.9 * (Z**2 / ion_radius + Z / electron_radius) / kT
    assert coulomb_term(Z, kT, nuclei, 1.0).free_energy == pytest.approx(expected, rel=0.01, abs=0)


@pytest.mark.parametrize("Z", [1, 3])
@pytest.mark.parametrize("log_constant", [-900.0, -3.0, 2.0, 3000.0])
def test_an_ideal_gas_obeys_saha(Z, log_constant):
    y = ideal_log_odds(Z, log_constant)
    log_electrons = np.log(Z - 1 / (1 + np.exp(-max(y, -99)))) if Z > 1 else -np.logaddexp(0, y)
    assert y == pytest.approx(log_constant + log_electrons, abs=1e-10)


@pytest.mark.parametrize("Z", [1, 2])
def test_the_optical_occupations_of_two_levels(Z):
    size, energy, nuclei, kT = np.array([0.3, 0.6]), np.array([-10.0, -8]), 1e-2, 3.0
    levels = SimpleNamespace(size=size, energy=energy, count=np.ones(2), ground=size < 0.5)
    plasma = solve(system_of(Z, 1e13), kT, nuclei, levels, 0.0).composition
    ions = nuclei * (1 - plasma.bound + plasma.bound * ((Z - 1) / Z) ** 1.5)
    bound = np.exp(-energy / kT - 4 * np.pi / 3 * nuclei * size**3)
    intact = np.exp(-energy / kT - 4 * np.pi / 3 * ions * (4 * size) ** 3)
    expected = plasma.bound * np.array([intact.sum(), intact[0]]) / bound.sum()
    np.testing.assert_allclose([plasma.intact, plasma.ground], expected)
    np.testing.assert_allclose(plasma.stripped, 1 - plasma.intact)


@pytest.mark.filterwarnings("error")
def test_the_corners_of_the_range_are_solved():
    ions = (1, 8e11), (1, 1e15), (2, 1e15), (26, 1e15)
    for (Z, gauss), kT, nuclei in itertools.product(ions, (0.09, 320), (1e-10, 90, 9e4)):
        state = equilibrium(Z, gauss, kT, nuclei)
        plasma = state.composition
        assert 0 <= plasma.ground <= plasma.intact <= plasma.bound <= 1
        assert plasma.electrons > 0
        assert math.isfinite(state.pressure)
        again = ideal_log_odds(Z, plasma.log_saha_ratio + math.log(nuclei))
        assert again == pytest.approx(plasma.log_odds, abs=1e-8, rel=1e-12)


def test_neutral_hydrogen_is_found_where_its_few_ions_would_still_be_strongly_coupled():
    """At ln x/(1 - x) = 20 the Coulomb term still counts, and at the root it does not."""
    system, kT, nuclei = system_of(1, 3.56e14), 0.05, 25_000.0
    one = SimpleNamespace(
        energy=np.zeros(1), size=np.full(1, 1e-6), count=np.ones(1), ground=np.ones(1, bool)
    )
    state = solve(system, kT, nuclei, one, 2000 - math.log(nuclei))
    assert state.composition.log_odds == pytest.approx(1000, abs=1e-6)
