"""Between the nodes of a grid, against the closed forms that it was made from."""

import pickle
import warnings

import astropy.units as u
import h5py
import numpy as np
import pytest
import toy_emission as toy
from toy_emission import ATMOSPHERES, STARS

from magnetion import InputError, ValidityWarning, plots, tables

BANDS = np.geomspace(100, 4000, 75)


def test_a_spectrum_between_nodes_on_every_axis_and_its_error(toy_grid):
    axes = {"lgB": [13.9, 14, 14.1], "gravity": [1e14, 3e14], "inclination": ["20deg", "40deg"]}
    base = {key: value for key, value in ATMOSPHERES.items() if key != "B"}
    table = toy_grid(base, T=[1e6, 1.3e6, 1.7e6], **axes)
    found = table.atmosphere(1.5e6, 1.5e14, "30 deg", B=1.12e14).spectrum(edges=BANDS)
    expected = toy.means(toy.flux, BANDS, 1.12e14, 1.5e6, 1.5e14, 30)
    misses, errors = np.abs(found["flux"].value - expected), found["error"].value
    line = np.abs(np.log(BANDS[1:] / toy.line(1.12e14))) < 0.2
    assert (misses / expected)[~line].max() < 0.01
    assert (misses / expected)[line].max() < 0.08  # mixing the two fields would miss by 100%
    assert np.mean(misses < errors) > 0.95
    degree = (found["flux_O"] - found["flux_X"]) / found["flux"]
    np.testing.assert_allclose(degree, toy.polarization(1.5e6), atol=1e-3)


def test_single_energies_rays_and_layers(toy_grid):
    atmosphere = toy_grid(ATMOSPHERES, inclination="40 deg").atmosphere("1.1 MK")
    ev = np.array([2000, 150.0, 640])
    expected = toy.flux(ev, T=1.1e6, inclination=40)
    found = pickle.loads(pickle.dumps(atmosphere)).spectrum(ev)
    assert (np.abs(found["flux"].value - expected) < found["error"].value).all()
    np.testing.assert_allclose(found["flux"].value[:2], expected[:2], rtol=3e-3)
    assert (found["error"].value[:2] < 0.01 * expected[:2]).all()

    rays = atmosphere.intensity(ev[:2], "60 deg", ["0 deg", "180 deg"])
    beaming = np.repeat(0.5 * (1 + np.cos(np.radians([20, 100])) ** 2), 2)
    share = (1 + toy.polarization(1.1e6)) / 2
    np.testing.assert_allclose(
        rays["intensity_O"].value, np.tile(expected[:2], 2) * share * beaming, 4e-3
    )
    assert rays["error"].unit == u.Unit("erg / (s cm2 eV sr)")

    layers = atmosphere.structure
    column = layers["column"].value
    np.testing.assert_allclose(layers["T"].value[:-10], toy.layer_T(column[:-10], 1.1e6), rtol=1e-3)
    assert column[layers["valid"]].max() == pytest.approx(99.7, abs=7)  # as at the cooler node


def test_a_star_has_the_redshift_of_its_own_mass_and_radius(toy_grid):
    angles = ["0 deg", "45 deg", "90 deg"]
    table = toy_grid(
        STARS, T=[1e6, 1.2e6, 1.4e6], mass=[1.2, 1.5, 1.8], radius=[10, 12, 14], angle=angles
    )
    found = table.star(T=1.3e6, mass=1.65, radius="11 km", angle="60 deg").spectrum(
        edges=BANDS, distance="500 pc"
    )
    expected = 4 * toy.means(toy.star_flux, BANDS, T=1.3e6, mass=1.65, radius=11, angle=60)
    np.testing.assert_allclose(found["flux"].value, expected, rtol=0.01)
    np.testing.assert_allclose(found["Q"] / found["flux"], toy.polarization(1.3e6), atol=1e-3)
    spectra = plots.table(table).axes[0].lines[0].get_xydata()
    assert spectra[0, 0] == pytest.approx(50.31 / toy.one_plus_z(1.5, 12), abs=0.01)


def test_nothing_is_extrapolated_or_guessed(toy_grid):
    table = toy_grid(ATMOSPHERES)
    for call, cause in [
        (lambda: table.atmosphere(4e6), "T = 4000000 K is outside"),
        (lambda: table.atmosphere(1e6, 1e14), "gravity = 1e.14 cm/s2 is outside"),
        (lambda: table.atmosphere(), "give T, since this grid has 7"),
        (lambda: table.atmosphere(1e6).spectrum("30 keV"), "photon energy = 30000 eV is outside"),
        (lambda: table.atmosphere(1e6, T=1e6), "not both"),
        (lambda: table.atmosphere(1e6, mass=1.4), "has no mass"),
        (lambda: table.atmosphere(1e6).intensity(500, cosine=np.ones(10**6)), "limit"),
        (lambda: table.star(T=1e6), r"looked up with atmosphere\(\)"),
        (lambda: table.layers(1e6, 1), r"looked up with atmosphere\(\)"),
        (lambda: table.write_text("grid.txt"), "to .fits"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    with pytest.raises(InputError, match="has no gravity: its axes are B, mass"):
        toy_grid(STARS).star(T=1e6, gravity=2e14)


def test_a_coarse_cell_and_an_invalid_plasma_warn(toy_grid):
    with pytest.warns(ValidityWarning, match=r"at 1 of 2 nodes \(T = 400000 K\), up to 50.0%"):
        table = toy_grid(ATMOSPHERES, T=[4e5, 4e6])
    with pytest.warns(ValidityWarning) as caught:
        warned = table.atmosphere(1e6).spectrum().meta["warnings"]
    assert warned == [str(each.message) for each in caught]
    assert ("grid is coarse" in warned[0], "model fails" in warned[1]) == (True, True)


def test_the_file_describes_itself_and_damage_is_noticed(toy_grid):
    assert "7 values from 800000 to 3e+06 K" in toy_grid(ATMOSPHERES).describe()
    with h5py.File("grid.h5", "r+") as file:
        assert (file.attrs["kind"], file.attrs["format_version"]) == ("atmosphere", 5)
        labels = [dimension.label for dimension in file["intensity"].dims]
        assert labels == [
            "B",
            "T",
            "gravity",
            "inclination",
            "mode",
            "bin",
            "cos_zenith",
            "angle_to_field",
        ]
        assert file["intensity"].dims[6][0][-1] == 1
        del file["error"]
        file["error"] = np.ones((1, 7, 1, 1, 3))
    with pytest.raises(InputError, match="damaged.*error does not match"):
        tables.Table("grid.h5")


def test_look_ups_take_what_the_models_take_and_know_what_they_know(toy_grid):
    atmosphere = toy_grid(ATMOSPHERES).atmosphere(T=1.1e6)
    assert (atmosphere.T_eff, atmosphere.gravity.value) == (1.1e6 * u.K, 2e14)

    table = toy_grid(STARS, T=1e6, angle=["0 deg", "90 deg"])
    folded, plain = (table.star(angle=x) for x in ("125 deg", "55 deg"))
    assert u.allclose(folded.spectrum()["flux"], plain.spectrum()["flux"], 1e-9)
    assert (plain.T_eff, 1 + plain.redshift) == (1e6 * u.K, pytest.approx(toy.one_plus_z(1.4, 12)))

    table = toy_grid(SPINNING, T=1e6, phase=[0, 0.5])
    view = {"spin_to_sight": "60 deg", "spin_to_axis": "30 deg"}
    U = [table.star(phase=x, **view).spectrum(500)["U"][0] for x in (0.25, 1.25, 90 * u.deg, -0.25)]
    assert u.allclose(U, U[0] * [1, 1, 1, -1], 1e-6)


SPINNING = {key: value for key, value in STARS.items() if key != "angle"}
SPINNING |= dict.fromkeys(("spin_to_sight", "spin_to_axis"), ["0 deg", "45 deg", "90 deg"])


def test_polarization_follows_a_pole_past_the_line_of_sight_between_any_nodes(toy_grid):
    table = toy_grid(SPINNING, T=1e6, phase=[0, 0.25, 0.5])
    rng = np.random.default_rng(0)
    for to_sight, apart, phase in rng.uniform([20, -12, -0.06], [70, 12, 0.06], (40, 3)):
        i, t, p = np.radians([to_sight, to_sight + apart, 360 * phase])
        north, east = (
            np.sin(i) * np.cos(t) - np.cos(i) * np.sin(t) * np.cos(p),
            -np.sin(t) * np.sin(p),
        )
        degree = toy.polarization(1e6) * toy.kept(np.degrees(np.arcsin(np.hypot(north, east))))
        expected = degree * np.exp(2j * np.arctan2(east, north))
        star = table.star(spin_to_sight=i * u.rad, spin_to_axis=t * u.rad, phase=phase)
        (row,) = star.spectrum(300)
        miss = abs((row["Q"] + 1j * row["U"]) / row["flux"] - expected)
        assert miss < min(0.005, 1.5 * row["error"] / row["flux"])


def test_a_grid_is_judged_in_the_band_that_it_names_and_a_look_up_in_its_own(toy_grid):
    unnamed = {key: value for key, value in ATMOSPHERES.items() if key not in ("energy", "bins")}
    with warnings.catch_warnings(action="error"):
        atmosphere = toy_grid(unnamed, T=1e6).atmosphere()
        assert atmosphere.spectrum()["energy_low"][0] == 1 * u.eV
        assert atmosphere.spectrum(edges=BANDS)["invalid_share"] == pytest.approx(0.01)
    with pytest.warns(ValidityWarning, match="90% of the light at 2 eV .* plasma frequency"):
        assert atmosphere.intensity(2, "1 rad")["invalid_share"] == pytest.approx(0.9, abs=1e-3)
    with pytest.warns(ValidityWarning, match="plasma frequency.* from 5 to 19.. eV.* reaches 90%"):
        table = toy_grid(ATMOSPHERES, T=1e6, energy="5..5000 eV", bins=600)
    with pytest.warns(ValidityWarning, match="from 5 to 19.. eV"):
        table.write_xspec("model.fits")
