"""An atmosphere as its user sees it."""

import pickle
import threading
import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy import constants
from numpy.polynomial.legendre import leggauss

from magnetion import Atmosphere, InputError, Ion, Star, ValidityWarning
from magnetion.api.star.invalid_light import of_all_light

pytestmark = pytest.mark.xdist_group("an ionized atmosphere")
FLUX = u.erg / u.s / u.cm**2 / u.eV
QUICK = {"ionized": True, "rtol": 0.1, "workers": 1}


@pytest.fixture(scope="module")
def solved():
    """The atmosphere, with the progress that it reported. It must not warn."""
    steps = []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = Ion("H", "1e9 T").atmosphere(
            "2 MK", "2e12 m/s^2", inclination="30 deg", progress=lambda *x: steps.append(x), **QUICK
        )
    return found, steps


@pytest.fixture
def atmosphere(solved):
    return solved[0]


def test_it_knows_its_inputs_and_reports_progress(solved):
    atmosphere, steps = solved
    assert isinstance(atmosphere, Atmosphere)
    assert (atmosphere.T_eff, atmosphere.gravity) == (2e6 * u.K, 2e14 * u.cm / u.s**2)
    meta = atmosphere.spectrum(500).meta
    assert (meta["T_eff_K"], meta["gravity_cm_s2"], meta["rtol"]) == (2e6, 2e14, 0.1)
    assert meta["inclination_deg"] == pytest.approx(30, abs=1e-12)
    assert "ionized=True" in repr(atmosphere)
    assert steps == sorted(steps)
    assert steps[0][0] == 0 < steps[-1][0] == steps[-1][1]


def test_the_layers_are_an_ideal_gas_in_hydrostatic_equilibrium(atmosphere):
    layers = atmosphere.structure
    assert (np.diff(layers["column"]) > 0).all()
    assert u.allclose(layers["pressure"], atmosphere.gravity * layers["column"], rtol=1e-12)
    nuclei = layers["density"] / (constants.m_p + constants.m_e)
    assert u.allclose(layers["pressure"], 2 * nuclei * constants.k_B * layers["T"], rtol=1e-6)
    assert not layers["intact_fraction"].any()
    assert layers["valid"].dtype == bool
    assert layers["light_share"].sum() == pytest.approx(1, abs=1e-6)


def test_the_spectrum_carries_the_flux_of_the_effective_temperature(atmosphere):
    table = atmosphere.spectrum(edges="1 eV..50 keV", bins=40)
    total = np.sum(table["flux"] * (table["energy_high"] - table["energy_low"]))
    assert u.isclose(total, constants.sigma_sb * atmosphere.T_eff**4, rtol=0.005)
    assert type(atmosphere.flux_error) is float
    assert 0 < atmosphere.flux_error < 0.1
    assert u.allclose(table["flux"], table["flux_X"] + table["flux_O"], rtol=1e-12)
    assert table["error"].unit == table["flux"].unit == FLUX
    assert (table["error"] > 0).all()


def test_rows_keep_the_callers_order_and_wavelengths_are_energies(atmosphere):
    rising = atmosphere.spectrum([200, 500, 1000])
    mixed = atmosphere.spectrum([1, 0.2, 1, 0.5] * u.keV)
    assert u.allclose(mixed["flux"], rising["flux"][[2, 0, 2, 1]], rtol=1e-9)
    lengths = ([200, 1000] * u.eV).to(u.AA, u.spectral())
    by_length = atmosphere.spectrum(lengths)
    assert u.allclose(by_length["wavelength"], lengths, rtol=1e-9)
    assert u.allclose(by_length["flux"], rising["flux"][[0, 2]], rtol=1e-6)
    up, down = (atmosphere.spectrum(edges=x) for x in ([200, 300, 500], [500, 300, 200]))
    assert u.allclose(down["flux"][::-1], up["flux"], rtol=1e-12)


def test_a_bin_is_the_mean_of_finer_ones_across_the_cyclotron_line(atmosphere):
    ev = np.linspace(50, 80, 121)
    wide, fine = atmosphere.spectrum(edges=ev[[0, -1]]), atmosphere.spectrum(edges=ev[::4])
    points = atmosphere.spectrum((ev[:-1] + ev[1:]) / 2)["flux"]
    assert points.min() < 0.7 * points[0]  # the line
    for finer in (fine["flux"], points):
        assert abs(finer.mean() - wide["flux"][0]) < wide["error"][0] < 0.03 * wide["flux"][0]


@pytest.mark.parametrize("photons", [{"energies": 700}, {"edges": [600, 800]}])
def test_the_intensity_integrates_to_the_flux(atmosphere, photons):
    (x, weights), azimuth = leggauss(24), np.pi * (np.arange(24) + 0.5) / 24
    mu = np.repeat((1 + x) / 2, 24)
    rays = atmosphere.intensity(cosine=mu, azimuth=np.tile(azimuth, 24) * u.rad, **photons)
    solid_angle = np.repeat(weights, 24) * np.pi / 24 * u.sr
    for mode, rtol in {"X": 0.003, "O": 0.02}.items():  # these rays barely resolve O's pencil
        flux = np.sum(rays[f"intensity_{mode}"] * mu * solid_angle)
        assert u.isclose(flux, atmosphere.spectrum(**photons)[f"flux_{mode}"][0], rtol=rtol)


def test_several_rays_come_one_after_another_and_the_pencil_follows_the_field(atmosphere):
    both = atmosphere.intensity([900, 400], "30 deg", ["0 deg", "180 deg"])
    assert list(both["energy"].value) == [900, 400, 900, 400]
    assert u.allclose(both["azimuth"], [0, 0, 180, 180] * u.deg)
    away = atmosphere.intensity([900, 400], cosine=3**0.5 / 2, azimuth="-180 deg")
    assert u.allclose(away["intensity_O"], both["intensity_O"][2:], rtol=1e-9)
    assert both["intensity_O"][1] > 10 * away["intensity_O"][1]


def test_a_pickled_copy_answers_alike(atmosphere):
    copy = pickle.loads(pickle.dumps(atmosphere))
    assert copy.invalid_share == atmosphere.invalid_share
    assert copy.spectrum(432)["flux"] == atmosphere.spectrum(432)["flux"]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"T_eff": 2e5}, "effective temperature must be from"),
        ({"T_eff": 2e7}, "effective temperature must be from"),
        ({"T_eff": np.nan}, "effective temperature"),
        ({"gravity": 1e13}, "gravity must be from"),
        ({"gravity": 14.3}, "gravity"),
        ({"gravity": 2.4}, "2.4e.?14"),
        ({"inclination": 30}, "unit"),
        ({"inclination": "10 deg, 20 deg"}, "one angle"),
        ({"rtol": 0.5}, "rtol must be from"),
        ({"vacuum": "perhaps"}, "vacuum"),
        ({"workers": 0}, "workers"),
        ({"B": 9e9}, "field B"),
        ({"B": 2e15}, "field B"),
    ],
)
def test_what_is_outside_the_range_is_refused(changed, cause):
    asked = {"B": 1e13, "T_eff": 1e6, "gravity": 2e14} | changed
    with pytest.raises(InputError, match=cause):
        Ion("H", asked.pop("B")).atmosphere(**asked)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"energies": 500}, "zenith"),
        ({"energies": 500, "zenith": "100 deg"}, "up to 90"),
        ({"energies": 500, "zenith": "10 deg", "cosine": 0.5}, "not both"),
        ({"energies": 500, "zenith": "1deg,2deg", "azimuth": [1, 2, 3] * u.deg}, "one for each"),
        ({"energies": 500, "edges": [1, 2], "cosine": 1}, "not both"),
        ({"energies": [], "cosine": 1}, "empty"),
        ({"energies": 1e7, "cosine": 1}, "photon energy"),
        ({"edges": [0, 1, 2] * u.keV, "cosine": 1}, "for atmospheres.*start at 0.1 eV"),
        ({"edges": [0.05, 1, 2], "cosine": 1}, "bare numbers are in eV"),
        ({"bins": 10_000, "cosine": np.linspace(0.1, 1, 5000)}, "over the limit"),
    ],
)
def test_so_are_bad_rays_and_photons(atmosphere, asked, cause):
    with pytest.raises(InputError, match=cause):
        atmosphere.intensity(**asked)


def test_it_warns_once_and_only_past_five_per_cent(atmosphere):
    assert 0 < atmosphere.invalid_share < 0.05
    edges, shares = np.array([1, 10, 100]), np.array([0.9, 0.01])
    assert not of_all_light(0.05, 1, "the", edges, shares)
    assert of_all_light(0.051, 1, "the", edges, shares).endswith("over 5% from 1 to 10 eV")
    with pytest.warns(ValidityWarning, match="under the plasma frequency") as caught:
        dense = Ion("H", 1e14).atmosphere(1e6, 2e14, vacuum=False, screening=False, **QUICK)
    assert dense.invalid_share > 0.05
    assert [each.filename for each in caught] == [__file__]
    assert dense.structure.meta["warnings"] == [str(caught[0].message)]


def test_named_energies_are_judged_by_their_own_rows_and_default_ones_are_not():
    with warnings.catch_warnings(action="error"):
        found = Ion("H", 1e13).atmosphere(1e6, 2e14, screening=False, **QUICK)
        assert found.invalid_share < 0.01
        assert found.spectrum(edges="0.2..1 keV", bins=3)["invalid_share"].max() < 0.05
        found.spectrum()
    with pytest.warns(ValidityWarning, match="of the light at 2 eV .* plasma frequency"):
        optical, soft = found.spectrum([2, 300])["invalid_share"]
    assert optical > 0.8 > 1e-4 > soft
    with pytest.warns(ValidityWarning, match="at 2 eV"):
        assert found.intensity(2, "30 deg")["invalid_share"][0] > 0.8


def test_bare_edges_that_look_like_kev_get_a_hint(atmosphere):
    with pytest.warns(UserWarning) as caught:
        atmosphere.spectrum(edges=[0.3, 1, 8])
    assert "bare numbers are in eV" in str(caught[0].message)


def test_many_rays_are_solved_in_pieces_that_do_not_show(atmosphere, monkeypatch):
    rays = {"energies": [300, 900], "cosine": np.linspace(0.1, 1, 7)}
    whole = atmosphere.intensity(**rays)
    monkeypatch.setattr("magnetion.star.atmosphere.emergent._RAYS_AT_ONCE", 6)
    assert u.allclose(atmosphere.intensity(**rays)["intensity_O"], whole["intensity_O"], 1e-9)


def test_a_star_in_another_thread_does_not_swallow_the_warning(monkeypatch):
    inside, done = threading.Event(), threading.Event()

    def stalled(*arguments, **options):
        inside.set()
        done.wait()
        raise InputError("enough")

    def star():
        with pytest.raises(InputError, match="enough"):
            Star("H", 1e13, 2e6, mass=1.4, radius=12, **QUICK)

    monkeypatch.setattr("magnetion.api.star.own_atmospheres.Atmosphere", stalled)
    thread = threading.Thread(target=star, daemon=True)
    thread.start()
    assert inside.wait(60)
    try:
        with pytest.warns(ValidityWarning, match="model fails"):
            Ion("H", 1e13).atmosphere(3e5, 2e14, **QUICK)
    finally:
        done.set()
        thread.join()
