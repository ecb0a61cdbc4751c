"""Einstein A, radiative widths and line profiles."""

import math

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import alpha, c, hbar, m_e
from scipy import constants

from magnetion import ConvergenceError, Ion
from magnetion.atom.level import Level
from magnetion.atom.radiation.decay import radiative_width
from magnetion.atom.system import Model, System

LYMAN_ALPHA = ((2 / 3) ** 8 * alpha**5 * m_e * c**2 / hbar).to(1 / u.s)  # fixed nucleus


@pytest.fixture(scope="module")
def weak():
    """Be3+ in 1e7 G, where the field shifts the 2p levels by 4e-4 of the Lyman alpha energy."""
    return Ion("Be3+", 1e7, nuclear_mass=math.inf)


@pytest.mark.xdist_group("weak beryllium")
def test_lyman_alpha_rate(weak):
    upper = weak.state(0, "odd", 0)
    assert u.isclose(weak.line(weak.state(), upper)["A"][0], 4**4 * LYMAN_ALPHA, rtol=1e-4)
    assert u.isclose(weak.lifetime(upper), 1 / (4**4 * LYMAN_ALPHA), rtol=1e-4)


@pytest.mark.xdist_group("weak beryllium")
def test_the_ground_state_lives_for_ever(weak):
    assert weak.lifetime(weak.state()) == math.inf * u.s
    ion = Ion("He+", 1e15, model="coupled", n_minus_max=1)
    assert ion.levels([0, -1, 1], count=1)["energy"].argmin() == 0
    assert ion.lifetime(ion.state()) == math.inf * u.s


@pytest.mark.xdist_group("weak beryllium")
def test_a_two_level_line_peaks_at_the_unitary_limit(weak):
    lower, upper = weak.state(), weak.state(0, "odd", 0)
    line = weak.line(lower, upper)[0]
    peak = (3 * line["wavelength"] ** 2 / (2 * np.pi)).to(u.cm**2)
    natural = (hbar * line["A"]).to(u.eV)
    energies = line["photon_energy"] + [0, 0.5] * natural
    assert u.allclose(weak.line_cross_section(lower, upper, energies), [1, 0.5] * peak, rtol=1e-4)
    centre = (lower, upper, line["photon_energy"])
    assert u.isclose(weak.line_cross_section(*centre, width=3 * natural), peak / 4, rtol=1e-4)
    assert u.isclose(weak.line_cross_section(*centre, angle="90 deg"), peak / 2, rtol=1e-4)
    assert weak.line_cross_section(*centre, alpha=1) == 0


@pytest.mark.parametrize("model", ["e-adiabatic", "adiabatic"])
def test_the_width_is_the_sum_over_the_table_of_lines(model):
    ion = Ion("He+", 1e13, model=model)
    table = ion.lines("0..2", count=8)
    down = table[(table["N_upper"] == 1) & (table["parity_upper"] == "odd")]
    total = down[down["index_upper"] == 1]["A"].sum()
    assert u.isclose(ion.radiative_width(ion.state(1, "odd", 1)), hbar * total, rtol=1e-6)


def test_an_excited_landau_level_decays_at_the_cyclotron_rate():
    """A free electron's width is 4/3 alpha (ħω)²/mc². Decays that ionize, under 1%, don't count."""
    ion = Ion("H", 1e13, model="coupled", n_minus_max=1, nuclear_mass=math.inf)
    cyclotron = 1e9 * constants.hbar / constants.m_e * u.eV
    free = 4 / 3 * alpha * cyclotron**2 / (m_e * c**2).to(u.eV)
    assert 0.99 * free < ion.radiative_width(ion.state(N=-1)) < free


class RydbergSeries:
    """One series of N = 0, with energies -1/2n² and a given D²(n)."""

    system, model = System(1, math.inf, 1.0), Model("exact")

    def __init__(self, dipole_squared):
        self.dipole_squared = dipole_squared

    @staticmethod
    def level(N, energy):
        return Level(N, 0, 0, 0, 0, 0, 1.0, energy, -energy, 0.0, 1.0, 1.0)

    def levels(self, Ns, parity, count):
        n = np.arange(count) + 1.3
        return [[self.level(Ns[0], energy) for energy in (-0.5 / n**2 if Ns == [0] else n)]]

    def dipoles(self, initial, final, alpha):
        return np.sqrt([[self.dipole_squared((2 * abs(x.binding)) ** -0.5) for x in final]])


@pytest.mark.parametrize("energy", [0.9, -1e-4])
def test_an_endless_or_long_series_is_summed_to_its_end(energy):
    solver = RydbergSeries(lambda n: np.exp(-3 / n**2) / n**3)
    n = np.arange(10**6) + 1.3
    photons = constants.alpha * np.maximum(energy + 0.5 / n**2, 0)
    total = np.sum(4 / 3 * photons**3 * solver.dipole_squared(n))
    assert radiative_width(solver, solver.level(-1, energy)) == pytest.approx(total, 1e-4, 0)


def test_an_irregular_series_is_refused():
    solver = RydbergSeries(lambda n: np.sin(n) ** 2 / n**2)
    with pytest.raises(ConvergenceError, match="Rydberg series"):
        radiative_width(solver, solver.level(-1, 0.9))
