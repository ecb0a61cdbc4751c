"""The reactance and scattering matrices, and the continuum wave functions."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import loggamma

from magnetion import InputError, Ion
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.atom.basis.potentials import channel_potentials
from magnetion.constants import HARTREE_EV

MASS = 7294.29954171


@pytest.fixture(scope="module")
def two_open():
    """Two open channels of very different speed, and a closed one."""
    ion = Ion("He+", 1e14, model="e-adiabatic", nuclear_mass=MASS)
    return ion, ion.scattering(2, "even", 400)


@pytest.mark.parametrize(
    ("name", "B", "options", "N", "parity", "energy", "count"),
    [
        ("He+", 1e13, {}, 2, "even", 100, 3),
        ("He+", 1e11, {}, -1, "odd", 2500, 3),
        ("C5+", 1e13, {"model": "coupled"}, 4, "odd", 80, 3),
        ("H", 1e9, {}, 1, "even", 30, 3),
        ("He+", 1e13, {"model": "e-adiabatic"}, 20_000, "even", 200, 7),
    ],
)
def test_flux_is_conserved(name, B, options, N, parity, energy, count):
    found = Ion(name, B, **options).scattering(N, parity, energy)
    R, S = found.reactance, found.s_matrix
    assert R.shape == (count, count) == (len(found.channels), count)
    assert np.abs(R - np.diag(np.diag(R))).max() > 1e-6
    assert np.abs(R - R.T).max() < 1e-8 * np.linalg.norm(R)
    assert np.abs(S @ S.conj().T - np.eye(count)).max() < 1e-8


def test_the_real_waves_solve_the_papers_equations(two_open):
    ion, found = two_open
    system, z = ion._problem.system, np.linspace(0, 0.3, 7)
    channels, g = found.real_waves(z)
    assert channels.tolist() == [[0, 0], [0, 1], [0, 2]]
    unit, excess = system.a_m * np.sqrt(2), 400 / HARTREE_EV - system.w_plus * np.arange(3)

    def slopes(z, state):
        V = (
            -2
            / unit
            * channel_potentials(
                lambda n: Coefficients.of_ion(2, 2 + n), {0: range(3)}, np.array([z / unit])
            )[0]
        )
        return np.r_[
            state[6:], (2 * system.mu * (V - np.diag(excess)) @ state[:6].reshape(3, 2)).ravel()
        ]

    start = np.r_[g[:, :, 0].ravel(), np.zeros(6)]
    direct = solve_ivp(slopes, (0, 0.3), start, "DOP853", z, rtol=1e-8, atol=1e-9).y[:6]
    assert np.abs(direct.reshape(g.shape) - g).max() < 1e-4 * np.abs(g).max()


def test_far_along_the_field_the_waves_take_their_stated_form(two_open):
    ion, found = two_open
    z, k = 2e4 + np.arange(3) / 3, found.wave_numbers.value[:, None, None]
    phi = k * z + 2 * ion._problem.system.mu / k * np.log(k * z)
    own, flux = np.eye(2)[:, :, None], np.sqrt(k.transpose(1, 0, 2) / k)
    real = own * np.sin(phi) + flux * found.reactance[:, :, None] * np.cos(phi)
    outgoing = own * np.exp(1j * phi) - flux * found.s_matrix.conj()[:, :, None] * np.exp(-1j * phi)
    assert np.abs(found.real_waves(z)[1][:2] - real).max() < 1e-3 * np.abs(real).max()
    g = found.outgoing_waves(z)[1]
    assert np.abs(g[:2] - outgoing).max() < 1e-3
    assert np.abs(g[2]).max() < 1e-9


@pytest.mark.parametrize("direction", [1, -1])
def test_a_running_wave_leaves_in_one_direction_and_channel(two_open, direction):
    ion, found = two_open
    k = found.wave_numbers.value
    z = 5e3 + np.linspace(0, 3, 12)
    g = found.running_waves(np.array([direction * z, -direction * z]), direction)[1]
    for j in range(2):
        phi = k[j] * z + 2 * ion._problem.system.mu / k[j] * np.log(k[j] * z)
        waves = np.exp(1j * np.outer(phi, [1, -1]))
        leaving = np.linalg.lstsq(waves, g[j].reshape(4, -1).T)[0][0].reshape(2, 2)
        assert np.abs(leaving) == pytest.approx(np.outer(np.eye(2)[j], [2**0.5, 0]), abs=2e-3)


def test_the_phase_at_an_edge_continues_the_quantum_defect():
    """Seaton's theorem, with the regular Coulomb wave's own phase taken off."""
    ion = Ion("H", 1e12, model="adiabatic", nuclear_mass=math.inf, rtol=1e-8)
    defect = -((2 * ion.state(0, "even", 14).binding.value / HARTREE_EV) ** -0.5)
    k = 0.01
    R = ion.scattering(0, "even", k * k / 2 * HARTREE_EV).reactance[0, 0]
    shift = np.arctan(R) - np.log(2) / k - loggamma(1 - 1j / k).imag
    assert np.sin(shift - np.pi * defect) == pytest.approx(0, abs=1e-3)


def test_adiabatic_channels_do_not_mix():
    R = Ion("He+", 1e13, model="adiabatic").scattering(2, "odd", 100).reactance
    assert R.shape == (3, 3)
    assert np.abs(R - np.diag(np.diag(R))).max() < 1e-12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Ion("He+", 1e13).scattering(0, "even", -1), "no channel is open"),
        (lambda: Ion("He+", 1e13).scattering(-1, "even", 100), "starts at 115767"),
        (lambda: Ion("He+", 1e11).scattering(1000, "even", 300), "more than 600 channels"),
        (lambda: Ion("H", 1e7).scattering(0, "even", 1e9), "more than 600 channels"),
        (lambda: Ion("He+", 1e13, model="e-adiabatic").scattering(-1, "even", 1e6), "stops at 0"),
        (lambda: Ion("He+", 1e14, model="analytic").scattering(0, "even", 1), "'exact'"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_waves_check_their_arguments(two_open):
    with pytest.raises(InputError, match="direction"):
        two_open[1].running_waves([0.0], 0)
    with pytest.raises(InputError, match="limit"):
        two_open[1].real_waves(np.zeros(20_000))
    assert two_open[1].real_waves([])[1].shape == (3, 2, 0)


def test_the_continuum_refuses_the_weakest_fields_at_once():
    atom = Ion("H", 1e6)
    with pytest.raises(InputError, match="at least 1e\\+07 G"):
        atom.photoionization(atom.state(N=0), 15, alpha=0)
    with pytest.raises(InputError, match="at least 1e\\+07 G"):
        atom.scattering(N=0, parity="even", energy=1)
