"""Photoionization against reference values, a second method, other forms and known limits."""

import csv
import math
from functools import cache
from itertools import groupby
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from magnetion import ConvergenceError, InputError, Ion, ValidityWarning
from magnetion.api.atom.continuum import photoionization_spectrum
from magnetion.atom.continuum import selection
from magnetion.atom.radiation import spectrum
from magnetion.atom.radiation.initial import Initial
from magnetion.atom.radiation.photoionization import Absorption
from magnetion.atom.radiation.poles import response
from magnetion.atom.radiation.sources import DipoleSource
from magnetion.constants import BOHR_CM, FIELD_G, FINE_STRUCTURE, HARTREE_EV

with (Path(__file__).parents[2] / "reference" / "photoionization.csv").open() as file:
    ROWS = list(csv.DictReader(file))
KEYS = ("ion", "nuclear_mass_me", "B_G", "model", "N", "alpha")
CASES = {key: list(rows) for key, rows in groupby(ROWS, lambda row: tuple(map(row.get, KEYS)))}

cached_ion = cache(Ion)
pytestmark = [pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")]


def absorption(ion, state, alpha):
    return Absorption(
        Initial(ion._problem.system, ion._problem.model, ion._problem.precise_level(state)), alpha
    )


def close(expected, rel):
    assert np.any(expected), "zero would equal zero"
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_reference_cross_sections(case):
    name, mass, B, model, N, alpha = case
    rows = CASES[case]
    ion = cached_ion(name, B, model=model, nuclear_mass=mass)
    sigma = ion.photoionization(ion.state(N), [float(row["photon_eV"]) for row in rows], alpha)
    assert sigma.to_value("cm2") == close([float(row["sigma_cm2"]) for row in rows], 1e-3)


@pytest.mark.parametrize(
    ("name", "B", "model", "N", "alpha", "energy", "channels"),
    [
        ("He+", 1e13, "exact", 2, 0, 865, 2),
        ("He+", 1e12, "coupled", 1, -1, 13_000, 3),
        ("He+", 1e12, "exact", -1, 1, 500, 3),
        ("H", 1e11, "exact", 1, 1, 1500, 2),
        ("He+", 1e13, "e-adiabatic", 2000, 1, 250, 7),
        ("He+", 1e12, "adiabatic", -1, 1, 500, 2),
    ],
)
def test_the_channels_add_up_to_the_total_of_the_second_method(
    name, B, model, N, alpha, energy, channels
):
    ion = Ion(name, B, model=model)
    state = ion.state(N)
    table = ion.partial_photoionization(state, energy, alpha)
    second = response(absorption(ion, state, alpha), np.array([energy / HARTREE_EV]), 3e-6).imag
    assert len(table) == channels
    assert (table["kinetic_energy"] > 0).all()
    assert table["sigma"].sum().value == close(second[0] * BOHR_CM**2, 3e-4)


@pytest.mark.parametrize(
    ("N", "alpha", "photon", "reach"), [(2, 0, 1000, 2.4), (2000, 0, 100, 14), (2000, 1, 150, 14)]
)
def test_each_channel_is_the_papers_overlap_with_an_outgoing_wave(N, alpha, photon, reach):
    """Eqs. (172), (179) and (184), from the public wave functions alone."""
    ion = cached_ion("He+", 1e13, model="e-adiabatic", rtol=1e-9)
    state, system = ion.state(N), ion._problem.system
    x, weights = np.polynomial.legendre.leggauss(80)
    z, weights = reach * (x + 1) / 2, reach * weights  # over the whole axis
    final = ion.scattering(N + alpha, "even" if alpha else "odd", state.energy.value + photon)
    (channels, g), outgoing = state.channel_functions(z), final.outgoing_waves(z)[1]
    n_plus, g = channels[:5, 1], g.value[:5]
    g = g * (system.a_m * np.sqrt(2 * (n_plus[:, None] + 1)) if alpha else system.recoil * z)
    D = np.einsum("cfz,cz,z->f", outgoing[n_plus + alpha].conj(), g, weights)
    speeds = final.wave_numbers.value / system.mu
    expected = np.pi * FINE_STRUCTURE * photon / HARTREE_EV * np.abs(D) ** 2 / speeds * BOHR_CM**2
    sigma = ion.partial_photoionization(state, photon, alpha)["sigma"].value
    assert expected.sum() > 0
    assert sigma == pytest.approx(expected, abs=3e-4 * expected.sum())


@pytest.mark.parametrize(
    ("model", "alpha"),
    [("exact", 0), ("exact", 1), ("exact", -1), ("coupled", 1), ("coupled", -1), ("adiabatic", -1)],
)
def test_length_and_acceleration_forms_agree(model, alpha):
    ion = cached_ion(
        "He+", 1e11, model=model, nuclear_mass=300, n_minus_max=1 if model == "coupled" else None
    )
    light = absorption(ion, ion.state(0), alpha)
    photons = np.array([1700 if alpha < 0 else 400]) / HARTREE_EV
    force, length = (sum(light.one_pass(photons, 3e-6, form, True).values()) for form in (0, 1))
    assert force > 0
    assert length == close(force, 2e-4)


def test_length_and_velocity_forms_agree(monkeypatch):
    ion = cached_ion("He+", 1e12)
    light, photons = absorption(ion, ion.state(1), 0), np.array([500, 900]) / HARTREE_EV
    length, z_psi = sum(light.one_pass(photons, 3e-6, True).values()), DipoleSource.__call__

    def slope(source, z):
        return z_psi(source, z + 1e-30j).imag / 1e-30 / z - z_psi(source, z) / z**2

    monkeypatch.setattr(DipoleSource, "__call__", slope)
    velocity = (
        sum(light.one_pass(photons, 3e-6, True).values()) / (ion._problem.system.mu * photons) ** 2
    )
    assert velocity == close(length, 1e-4)


def test_nothing_happens_at_a_cyclotron_energy():
    """The acceleration form is 0/0 there, and the length form takes over."""
    ion = Ion("He+", 1e11, nuclear_mass=math.inf)
    state, photon = ion.state(1), ion._problem.system.w_minus
    beside = absorption(ion, state, -1).one_pass(
        photon + np.array([-2e-3, 2e-3]), 3e-6, False, True
    )
    sigma = ion.photoionization(state, photon * HARTREE_EV, -1).value
    assert sigma == close(sum(beside.values()).mean() * BOHR_CM**2, 1e-3)


def over_the_field_free_formula(gamma):
    """The mean over one Landau spacing. To take in its resonances, the path goes above them."""
    ion = Ion("H", gamma * FIELD_G, nuclear_mass=math.inf)
    light = absorption(ion, ion.state(0), 0)
    x, weights = np.polynomial.legendre.leggauss(8)
    turn, middle = np.exp(0.5j * np.pi * (1 - x)), light.threshold + 0.5
    path, steps = middle + gamma / 2 * turn, -0.25j * np.pi * turn * weights
    w = 2 * middle + gamma * x
    n = (w - 1) ** -0.5
    shape = np.exp(-4 * n * np.arctan(1 / n)) / -np.expm1(-2 * np.pi * n) / w**4
    field_free = 2**9 * np.pi**2 * FINE_STRUCTURE / 3 * shape @ weights / 2
    return (steps @ response(light, path, 3e-4)).imag / field_free


def test_a_weak_field_tends_to_the_field_free_formula():
    weak, weaker = (abs(over_the_field_free_formula(gamma) - 1) for gamma in (0.1, 0.05))
    assert weaker < min(3e-3, weak / 3)


def test_the_cross_section_is_zero_under_threshold_and_finite_on_it():
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    state = ion.state(0)
    edge = -ion._problem.precise_level(state).energy * HARTREE_EV
    sigma = ion.photoionization(state, [[0, edge - 1e-7], [edge + 1e-7, edge + 0.01]] * u.eV, 0)
    assert sigma.unit == u.cm**2
    assert sigma[0].value.tolist() == [0, 0]
    assert sigma[1, 0].value == close(sigma[1, 1].value, 1e-3)
    assert ion.photoionization(state, 5000, -1).value == 0
    assert len(ion.partial_photoionization(state, [10, 20], 0)) == 0


def test_many_energies_at_once_are_each_energy_alone():
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    state, energies = ion.state(2), np.geomspace(800, 17_000, 600)
    chosen = [7, 9, 12, 15, 22, 300, 599]
    alone = ion.photoionization(state, energies[chosen], 1).value
    assert ion.photoionization(state, energies[::-1], 1).value[::-1][chosen] == close(alone, 5e-4)


def test_high_rydberg_resonances_average_to_the_cross_section_over_their_edge():
    """Gailitis's theorem, between the members 300 and 301."""
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    state, system = ion.state(0), ion._problem.system
    light = absorption(ion, state, 1)
    nu = np.r_[300 + np.arange(3000) / 3000, np.inf]
    photons = light.threshold + system.w_plus - 2 * system.mu / nu**2 + np.isinf(nu) * 1e-6
    sigma = sum(light.one_pass(photons, 3e-5).values())
    assert sigma.max() > 2 * sigma.min()
    assert sigma[:-1].mean() == close(sigma[-1], 1e-3)


def test_the_spectrum_shows_a_resonance_of_a_ten_thousandth_of_an_electronvolt():
    ion = cached_ion("He+", 1e14, model="e-adiabatic", nuclear_mass=7294.29954171)
    state = ion.state(1)
    table = photoionization_spectrum(ion._problem, state, 1700, 1750, 5, [0])
    f = ion.resonances(1, "odd", between=(250, 270), lower=state)["f"][0]
    top = table[table["sigma_0"].argmax()]
    assert (top["photon_energy"] + state.energy).value == close(263.17889, 1e-5)
    assert top["sigma_0"].value == close(1.0976099e-16 * f * 2 / (np.pi * 1.3506e-4), 1e-2)


def test_the_spectrum_warns_where_it_could_not_search(monkeypatch):
    monkeypatch.setattr(spectrum, "_BUDGET", 0)
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    with pytest.warns(ValidityWarning, match="may step over"):
        table = photoionization_spectrum(ion._problem, ion.state(2), 830, 900, 3, [0])
    assert table.meta["resonances_traced_to_eV"] == close(830, 1e-9)


def test_a_warning_says_when_the_dipole_approximation_fails():
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    with pytest.warns(ValidityWarning, match="dipole approximation"):
        ion.photoionization(ion.state(0, "odd"), 5000, 0)


@pytest.mark.filterwarnings("error")
def test_there_is_no_warning_near_threshold():
    ion = cached_ion("He+", 1e13, model="e-adiabatic")
    assert ion.photoionization(ion.state(0), 1000, 0).value > 0


def test_too_many_open_channels_are_refused():
    ion = Ion("H", 1e7)
    with pytest.raises(InputError, match="more than 600 channels"):
        ion.photoionization(ion.state(0), 200, 0)


def test_what_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(selection, "TOLERANCES", (0.1, 0.03, 1e-5))
    ion = Ion("H", 1e9)
    with pytest.raises(ConvergenceError, match="did not settle"):
        ion.photoionization(ion.state(0), 20, 0)
