"""The fields of central compact objects, where the electrons' harmonics lie in the X rays."""

import warnings

import numpy as np
import pytest

from magnetion import Ion, Star

CYCLOTRON = 1.15768e-8  # eV/G


def test_the_harmonics_are_dips_that_grow_shallower():
    with warnings.catch_warnings(action="error"):
        found = Ion("H", 7e10).atmosphere(2e6, 2.4e14, ionized=True, rtol=0.03, workers=1)
    ev = 7e10 * CYCLOTRON * (np.arange(1, 4)[:, None] + [-0.3, 0, 0.3])
    before, core, after = found.spectrum(ev.ravel())["flux"].value.reshape(ev.shape).T
    depths = core / np.sqrt(before * after)
    assert depths[0] < depths[1] < depths[2] < 0.9
    assert depths[0] < 0.1


@pytest.mark.long
def test_a_dipole_smears_the_line_into_one_trough_without_a_comb():
    star = Star("H", 1e11, 2e6, mass=1.4, radius=12, ionized=True, rtol=0.05, workers=1)
    table = star.spectrum(edges="350..1100 eV", bins=60, angle="60 deg")
    slopes = np.diff(np.log(table["flux"].value))
    turns = np.diff(np.sign(slopes[np.abs(slopes) > 0.003])) != 0
    assert 1 <= turns.sum() <= 4


@pytest.mark.long
def test_a_dim_isolated_star_is_valid_with_screening():
    with warnings.catch_warnings(action="error"):
        found = Ion("H", 3.4e13).atmosphere(8e5, 2e14, rtol=0.1, workers=1)
    assert found.invalid_share < 0.05


@pytest.mark.long
def test_the_weakest_field_samples_enough_motions_for_its_bound_fraction(monkeypatch):
    usual = Ion("H", 1e10).plasma(2.5e5, 1e-3, workers=1).bound_fraction
    monkeypatch.setattr("magnetion.matter.sampled.resolution._WIDEST_STEP", 0.05)
    finer = Ion("H", 1e10).plasma(2.5e5, 1e-3, workers=1).bound_fraction
    assert usual != finer
    assert usual == pytest.approx(finer, rel=0.01)


@pytest.mark.long
def test_the_error_at_the_harmonics_covers_a_finer_compton_exchange(monkeypatch):
    def spectrum():
        found = Ion("H", 1e11).atmosphere(5e6, 2e14, ionized=True, workers=1)
        return found.spectrum(edges=np.geomspace(1500, 10_000, 39))

    usual = spectrum()
    monkeypatch.setattr("magnetion.star.atmosphere.recoil._AMONG_HARMONICS", 0.013)
    change = abs(spectrum()["flux"] - usual["flux"])
    assert 0.005 < (change / usual["flux"]).max() < 0.025
    assert np.mean(change < usual["error"]) > 0.9
