"""Compton exchange: Kompaneets' operator, and whole atmospheres."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks.validation import recoiling_photons, shifted_photons
from magnetion import Ion
from magnetion.api.star.atmosphere import model_of
from magnetion.star.atmosphere import energies
from magnetion.star.transfer.compton import REST_EV, Kompaneets, hats

pytestmark = pytest.mark.xdist_group("compton")

EV = np.geomspace(3, 6e4, 3000)
NODES = np.r_[EV[:-2:3], EV[-1]]
PHOTONS = hats(EV, NODES) * energies.weights(EV) / EV


def gain(n, kT, opacity=1.0):
    """[node]: the photons that a gas gains there."""
    n, opacity = (np.broadcast_to(x, EV.shape)[:, None, None] for x in (n, opacity))
    return Kompaneets(EV, PHOTONS, np.array([kT]), n, opacity).gain.ravel()


def test_photons_are_conserved_in_any_light():
    n, opacity = np.exp(np.random.default_rng(0).normal(size=(2, len(EV))))
    found = gain(n / np.expm1(EV / 2000), 700.0, opacity)
    assert abs(found.sum()) < 1e-12 * np.abs(found).sum()


def test_planck_s_light_is_left_alone_whatever_the_opacity():
    n, opacity = 1 / np.expm1(EV / 900), np.exp(np.random.default_rng(0).normal(size=len(EV)))
    assert np.abs(gain(n, 900.0, opacity)).max() < 1e-9 * np.abs(gain(n, 1000.0, opacity)).max()


def test_a_cold_gas_takes_the_energy_of_its_recoil():
    n = 1e-6 * np.exp(-EV / 1000)
    moved = NODES @ gain(n, 200.0)
    exact = np.trapezoid(EV**3 * n * (800 - EV) / REST_EV, EV)
    assert moved == pytest.approx(exact, rel=0.03)


def test_a_thin_gas_takes_the_compton_temperature():
    """kT = int E^4 n (1 + n) dE / (4 int E^3 n dE), here in two diluted black bodies."""
    n = 0.3 / np.expm1(EV / 500) + 0.002 / np.expm1(EV / 2000)
    exact = np.trapezoid(EV**4 * n * (1 + n), EV) / (4 * np.trapezoid(EV**3 * n, EV))
    assert brentq(lambda kT: NODES @ gain(n, kT), 100, 5000) == pytest.approx(exact, rel=0.003)


@cache
def solved(B, T, compton, rtol=0.03):
    options = {"ionized": True, "vacuum": False, "screening": False, "workers": 1}
    return Ion("H", B).atmosphere(T, 2e14, compton=compton, rtol=rtol, **options)


@pytest.mark.parametrize("ev", [3400, 13_800])
def test_photons_that_recoil_confirm_a_hot_atmosphere(ev):
    """At 13.8 keV the exchange lowers the flux sixfold."""
    hot = solved(1e10, 1e7, True)
    flux, error = recoiling_photons.flux(hot, ev, 100_000, seed=1)
    assert error < 0.04 * flux
    assert hot.spectrum(ev)["flux"].value[0] == pytest.approx(flux, abs=0.01 * flux + 3 * error)


@pytest.mark.long
@pytest.mark.parametrize(
    ("B", "T", "ev", "ratio"),
    [(1e12, 1e7, 9200, 0.76), (1e13, 1e7, 1e4, 0.96), (1e12, 5e6, 5700, 0.97)],
)
def test_a_strong_field_has_at_least_the_exchange_of_a_separate_solver(B, T, ev, ratio):
    """That solver let the electrons recoil only along the field, so its effect is a lower bound."""
    edges = ev * np.exp([-0.025, 0.025])
    on, off = (solved(B, T, x, 0.01).spectrum(edges=edges)["flux"].value[0] for x in (True, False))
    assert 0.8 * (1 - ratio) < 1 - on / off < 2.5 * (1 - ratio)


@pytest.mark.long
def test_shifted_photons_confirm_a_magnetar_s_tail():
    """A shift takes a photon out of the vacuum resonance, which lowers this flux by a fifth."""
    hot = Ion("H", 1e14).atmosphere(5e6, 2e14, ionized=True, workers=1)
    (flux, error), (unshifted, _) = shifted_photons.flux(hot, 7300, 200_000, seed=1)
    assert error < 0.015 * flux
    assert flux < 0.9 * unshifted
    assert hot.spectrum(7300)["flux_X"].value[0] == pytest.approx(flux, abs=0.02 * flux + 3 * error)


def test_an_atmosphere_in_which_it_is_negligible_does_not_solve_it():
    assert model_of(solved(1e13, 1e6, True)).structure.brightness is None
    assert model_of(solved(1e10, 1e7, True)).structure.brightness is not None


@pytest.mark.long
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_it_settles_where_the_cyclotron_line_leaves_the_hardest_photons_dark():
    found = Ion("H", 6.3e12).atmosphere(1e7, 1.6e15, ionized=True, workers=1)
    assert found.flux_error < 0.01


@pytest.mark.long
def test_it_settles_in_deep_layers_whose_light_it_has_brought_to_their_temperature():
    """At the highest temperature and the lowest gravity, scattering outdoes absorption by far."""
    found = Ion("H", 8.378e11).atmosphere(
        1e7, 3e13, inclination="70.8 deg", ionized=True, workers=1
    )
    assert found.flux_error < 0.01


@pytest.mark.long
def test_the_hard_tail_of_a_weak_field_meets_the_tolerance():
    """The exchange lowers it many times over, so it magnifies any error of the nodes."""
    edges = 1.4e4 * np.exp(0.05 * np.arange(6))
    ion = Ion("H", 3.9e10)
    usual, finer = (
        ion.atmosphere(1e7, 2e15, ionized=True, rtol=rtol, workers=1).spectrum(edges=edges)["flux"]
        for rtol in (0.01, 0.0025)
    )
    assert usual.value == pytest.approx(finer.value, rel=0.01)
