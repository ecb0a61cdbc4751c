"""Whole stars: real ones against their references, and toy ones against direct sums."""

import pickle
import re
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import toy_atmospheres as toy
from astropy.table import Column, Table

import magnetion
from magnetion import ConvergenceError, InputError, Ion, Star, ValidityWarning
from magnetion.api.ion import problem_of
from magnetion.api.star.star_request import parse_star
from magnetion.star.atlas.landmarks import landmarks
from magnetion.star.surface import dipole, spacetime

REFERENCE = Table.read(Path(__file__).parents[2] / "reference" / "stars.csv")
STAR = {"name": "H", "B": 1e13, "T": 2e6, "mass": 1.4, "radius": 12, "ionized": True}
U = 0.344546  # 2GM/Rc^2
SHIFT = (1 - U) ** -0.5
SIZE = (12 / 3.0856776e16) ** 2  # (R/D)^2 at 1 kpc
SPIN = {"spin_to_sight": "60 deg", "spin_to_axis": "30 deg"}

pytestmark = pytest.mark.xdist_group("star")


def make(**changes):
    return Star(**STAR | changes)


def parsed(**changes):
    keys = STAR | changes
    return parse_star(problem_of(Ion(keys.pop("name"), keys.pop("B"))), **keys)


@pytest.fixture(scope="module")
def real():
    """With the physics of the reference. Its error is far smaller than its tolerance."""
    return make(vacuum=False, screening=False, compton=False, rtol=0.1, workers=1)


@pytest.mark.parametrize("row", list(REFERENCE), ids=lambda r: f"{r['angle_deg']}-{r['photon_eV']}")
def test_reference_stars(real, row):
    assert list(row)[:5] == [1e13, 2e6, 1e6, 1.4, 12]
    found = real.spectrum([row["photon_eV"]], row["angle_deg"] * u.deg, "1 kpc")[0]
    miss = found["flux"].value / row["flux_at_1kpc"] - 1
    assert abs(miss) <= max(0.03, 2 * row["spread"])
    assert 0 < found["error"] < 0.1 * found["flux"]


def test_the_flux_in_all_directions_is_the_redshifted_luminosity(real):
    cosines, weights = np.polynomial.legendre.leggauss(8)
    flux = [
        real.spectrum(edges=[0.1, 1e5], angle=angle * u.rad)["flux"][0].value * 1e5
        for angle in np.arccos((1 + cosines) / 2)
    ]
    x = (np.arange(2000) + 0.5) / 2000
    along = x**2 / (x**2 + dipole.equator_share(U) ** 2 * (1 - x**2))
    surface = 5.670374e-5 * np.mean(2e6**4 * along + 1e6**4 * (1 - along))
    assert weights @ flux / 2 == pytest.approx(SIZE * surface / SHIFT**2, rel=0.005, abs=0)
    luminosity = 4 * np.pi * 12e5**2 * surface / SHIFT**2
    assert real.luminosity_infinity.to_value("erg/s") == pytest.approx(luminosity, rel=1e-3, abs=0)


def test_without_the_vacuum_little_polarization_is_left(real):
    along, across = (real.spectrum([300], angle)[0] for angle in ("0 deg", "90 deg"))
    assert along["Q"] == 0
    assert 0.02 < across["polarization_degree"] < 0.3


def test_a_star_is_pickled(real):
    copy = pickle.loads(pickle.dumps(real))
    assert copy.spectrum([500], "1 rad")["flux"] == real.spectrum([500], "1 rad")["flux"]
    assert repr(copy).startswith("Star('H', B=1e+13, T=2000000, T_equator=1000000, mass=1.4")


def test_a_uniform_star_is_its_atmosphere_redshifted():
    star = make(surface="uniform", rtol=0.1, workers=1)
    gravity = SHIFT * 1.4 * 1.3271244e26 / 12e5**2
    local = Ion("H", 1e13).atmosphere(2e6, gravity, ionized=True, rtol=0.05, workers=1)
    ev = np.array([1000, 51.2, 300])
    for found, expected in [
        (star.spectrum(ev), local.spectrum(ev * SHIFT)),
        (star.spectrum(edges=ev[1:]), local.spectrum(edges=ev[1:] * SHIFT)),
    ]:
        flux, Q = expected["flux"].value, (expected["flux_O"] - expected["flux_X"]).value
        assert found["flux"].value == pytest.approx(SIZE * flux / SHIFT, rel=1e-3, abs=0)
        assert found["Q"].value == pytest.approx(SIZE * Q / SHIFT, rel=1e-3, abs=0)
    assert star.pulse([200, 500], **SPIN)["pulsed_fraction"].max() == 0
    assert star.T_infinity.value == pytest.approx(2e6 / SHIFT, rel=1e-5, abs=0)


def test_a_uniform_star_loses_its_polarization_towards_the_axis():
    """At 2 eV it has next to no pencil, and is nearly the even surface of birefringence.csv."""
    star = make(surface="uniform", rtol=0.1, workers=1)
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        Q = np.array([star.spectrum([2], x * u.deg)["Q"][0].value for x in (0, 2, 10, 30, 60, 90)])
    assert Q[:-1] / Q[-1] == pytest.approx([0, 0.002, 0.056, 0.429, 0.920], abs=0.06)


def direct_sum(edges, angle, temperature):
    """The toy's mean flux in bins, with the formula itself at each of many small patches."""
    colatitude = (np.arange(900) + 0.5) * np.pi / 900
    azimuth, (psi, a, slope) = (np.arange(60) + 0.5) * np.pi / 60, spacetime.paths(U)
    cos_psi = np.outer(np.cos(azimuth), np.sin(colatitude)) * np.sin(angle)
    cos_psi += np.cos(colatitude) * np.cos(angle)
    turned = np.arccos(cos_psi)
    zenith, stretch = np.interp(turned, psi, a), np.interp(turned, psi, slope) / np.sin(turned)
    seen = (turned < psi[-1]) * toy.darkening(np.cos(zenith)) * np.cos(zenith) * stretch
    weights = seen.mean(axis=0) * np.sin(colatitude) * 2 * np.pi**2 / 900
    ev = SHIFT * (edges[:-1] + np.outer((np.arange(6) + 0.5) / 6, np.diff(edges)))
    fields, kelvin = 1e13 * dipole.field(U, colatitude)[0], temperature(colatitude)
    light = [toy.spectrum(ev, *each).mean(axis=0) for each in zip(fields, kelvin, strict=True)]
    return SIZE / SHIFT * weights @ light


def cap(colatitude):
    return np.where(colatitude < np.pi / 9, 2e6, 6e5)


def lopsided(colatitude):
    return 1e6 + 4e5 * np.cos(colatitude)


@pytest.mark.parametrize("T", [8e5, cap, lopsided])
def test_a_moving_line_leaves_no_comb_and_the_error_holds(toy_atmospheres, T):
    star, edges = make(T=T), np.geomspace(20, 600, 69)
    temperature = T if callable(T) else lambda c: dipole.temperature(U, T, T / 2, c)
    for angle in np.radians([0, 70, 160]):
        found = star.spectrum(edges=edges, angle=angle * u.rad)
        miss = np.abs(found["flux"].value - direct_sum(edges, angle, temperature))
        assert (miss / found["flux"].value).max() < 0.02
        assert np.mean(miss < 2 * found["error"].value) > 0.9
    assert len(toy_atmospheres.asked) == found.meta["atmospheres"] <= 11


def test_the_pulse_is_the_spectrum_along_the_path_of_the_axis(toy_atmospheres):
    star, edges = make(), [200, 500, 2000]
    pulse = star.pulse(edges=edges, phases=4, distance="500 pc", **SPIN)
    assert list(pulse["phase"]) == [0, 0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75]
    assert list(pulse["energy_low"].value) == [200, 500] * 4
    quarter = np.degrees(np.arccos(np.sqrt(3) / 4))
    flux = np.array(
        [
            4 * star.spectrum(edges=edges, angle=x * u.deg)["flux"]
            for x in (30, quarter, 90, quarter)
        ]
    )
    assert pulse["flux"].value == pytest.approx(flux.ravel(), rel=1e-6, abs=0)
    fraction = (flux[0] - flux[2]) / (flux[0] + flux[2])
    assert pulse["pulsed_fraction"][:2] == pytest.approx(fraction, rel=1e-5, abs=0)

    # The X mode is across the axis, which a quarter turn takes to tan chi = -2/3.
    degree = np.array(pulse["polarization_degree"])
    assert degree[4:6] == pytest.approx(2 * toy.X_SHARE - 1, abs=1e-3)  # from the equator
    swing = np.degrees(np.arctan(2 / 3))
    angles = [90, 90 - swing, 90, 90 + swing]
    assert pulse["polarization_angle"].value[::2] == pytest.approx(angles, abs=1e-6)
    stokes = (pulse["Q"] + 1j * pulse["U"]).value[::2] / flux[:, 0]
    assert stokes == pytest.approx(degree[::2] * np.exp(2j * np.radians(angles)), abs=1e-5)

    mean, turn = star.spectrum(edges=edges, **SPIN), star.pulse(edges, **SPIN, phases=20)
    for name in ("flux", "Q"):
        assert mean[name].value == pytest.approx(
            turn[name].value.reshape(-1, 2).mean(0), rel=1e-4, abs=0
        )
    for phases in (0.25, [0.25], "0.25,0.5", [90] * u.deg, Column([90, 180], unit="deg")):
        one = star.pulse(edges, **SPIN, phases=phases, distance="0.5kpc")
        assert one["U"][:2].value == pytest.approx(pulse["U"][2:4].value, rel=1e-6, abs=0)


def test_energies_come_back_as_given_up_to_the_ends_of_the_range(toy_atmospheres):
    star = make(T=6e5)
    table = star.spectrum([1e5, 300, 0.1, 300], "40 deg")
    assert list(table["energy"].value) == [1e5, 300, 0.1, 300]
    assert table["flux"][1] == table["flux"][3] > table["flux"][2] > table["flux"][0] >= 0
    assert np.isfinite(table["error"]).all()
    assert len(star.spectrum(angle="40 deg")) == 300
    assert "wavelength" in star.pulse(energies="20 Angstrom", phases=2, **SPIN).colnames


@pytest.mark.parametrize(
    "function",
    [
        lambda c: 2e6 if c < np.radians(20) else 6e5,
        lambda c: 2e6 * u.K if c < 20 * u.deg else "0.6 MK",
        lambda c: np.where(c.to_value("deg") < 20, 2e6, 6e5),
    ],
)
def test_a_map_may_be_written_in_several_ways(function):
    patches = parsed(T=function).layout.patches
    assert patches.area[patches.kelvin > 1e6].sum() == pytest.approx(
        np.sin(np.pi / 18) ** 2, rel=1e-4, abs=0
    )


def test_rough_atmospheres_are_solved_again(toy_atmospheres):
    toy_atmospheres.error = lambda point: 1.1 * point.request.rtol
    steps = []
    table = make(progress=lambda *step: steps.append(step)).spectrum([300], "1 rad")
    assert 0.01 < table["error"][0] / table["flux"][0] < 0.02
    assert steps[0] == (0, 5) and steps[-1] == (len(toy_atmospheres.asked),) * 2


def test_a_star_that_does_not_converge_is_refused(toy_atmospheres, monkeypatch):
    rng = np.random.default_rng(0)
    toy_atmospheres.factor = lambda point: rng.uniform(1, 2)
    monkeypatch.setattr("magnetion.star.surface.convergence._MOST", 7)
    with pytest.raises(ConvergenceError, match="does not converge to rtol = 0.02"):
        make()


def test_invalid_light_warns_once_and_only_if_it_matters(toy_atmospheres):
    toy_atmospheres.invalid = lambda point: 0.3 * (point.request.T_eff < 1.1e6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert 0 < make().invalid_share < 0.05
    toy_atmospheres.invalid = lambda point: 0.3
    with pytest.warns(ValidityWarning, match="30% of the star's light.*molecules") as caught:
        star = make()
        table = star.spectrum(angle="1 rad")
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(ValidityWarning, match="30% of the light at 300 eV.*molecules"):
        assert star.pulse(energies=300, **SPIN)["invalid_share"] == pytest.approx(0.3, abs=1e-3)
    assert star.invalid_share == table.meta["invalid_share"] == pytest.approx(0.3, abs=1e-9)


def test_the_warning_names_every_cause_that_matters(toy_atmospheres):
    toy_atmospheres.invalid = lambda point: 0.3
    toy_atmospheres.cause = lambda point: toy.CAUSES[0 if point.request.T_eff > 1.8e6 else 2]
    with pytest.warns(ValidityWarning, match="degenera.*; and as .*molecules"):
        make()


def test_the_vacuum_leaves_the_reference_share_of_the_polarization(toy_atmospheres):
    """The shares are those of birefringence.csv, for a surface that shines evenly in one mode."""
    toy_atmospheres.darkening = np.ones_like
    star, shares = make(T_equator=2e6), {10: [0.0559, 0.2694], 30: [0.4292, 0.9279]}
    for degrees, kept in shares.items():
        found = star.spectrum([2, 1000], degrees * u.deg)
        assert (found["Q"] / found["flux"]).value / -0.6 == pytest.approx(kept, abs=0.015)


def test_the_mean_over_a_turn_follows_a_pole_past_the_line_of_sight(toy_atmospheres):
    star, spin = make(B=3e14), {"spin_to_sight": "60 deg", "spin_to_axis": "57 deg"}
    mean, turn = star.spectrum([3000], **spin), star.pulse(energies=3000, phases=400, **spin)
    ours, true = (each["Q"].value.mean() / each["flux"].value.mean() for each in (mean, turn))
    assert ours == pytest.approx(true, abs=1e-3)


def test_hydrogens_landmarks():
    atom = Ion("H", 1e13)
    ground, *tight = atom.levels([0, 1, 2], "even", 1)["energy"].value
    expected = [63.05, *(tight - ground), 115_768, 231_535]
    found = landmarks(problem_of(atom).system, problem_of(atom).model, atoms=True)
    assert found[[0, -4, -3, 1, 2]] == pytest.approx(expected, rel=2e-3, abs=0)


@pytest.mark.parametrize(
    ("changes", "message", "cure"),
    [
        ({"B": 1e10}, r"equator is 5.54e\+09 G.*at least (\S+) G", "B"),
        ({"name": "O7+", "B": 1e12, "T": 1e7, "ionized": False}, r"equator.*at least (\S+) G", "B"),
        ({"T": 5e5}, r"equator has half of T.*at least (\S+) K", "T"),
        ({"mass": 2, "radius": 8.9}, r"too compact.*from (\S+) to", "radius"),
        ({"radius": 3}, r"too compact.*from (\S+) to", "radius"),
        ({"radius": 12e5}, r"gravity is.* to (\S+) km", "radius"),
    ],
)
def test_a_limit_says_what_would_fit(changes, message, cure):
    with pytest.raises(InputError, match=message) as caught:
        make(**changes)
    fits = float(re.search(message, str(caught.value))[1])
    assert parsed(**changes | {cure: fits}).layout.patches.area.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"T": 2e7}, "local temperature T must be from"),
        ({"T_equator": 1e5}, "T_equator must be from"),
        ({"T": lambda c: 1e6 if c < 2 else 1e5}, r"colatitude 114.6 deg must be from 3e\+05"),
        ({"T": lambda c: np.nan}, "colatitude 0 deg"),
        ({"T": lambda c: None}, "colatitude 0 deg"),
        ({"T": lambda c, longitude: 1e6}, "one argument"),
        ({"T": lambda c: 2e6 + 1e6 * np.sin(300 * c)}, "varies too fast"),
        ({"T": cap, "T_equator": 1e6}, "not both"),
        ({"T": cap, "surface": "uniform"}, "one temperature"),
        ({"surface": "spot"}, "dipole, uniform"),
        ({"mass": 2.8e33}, "solar masses"),
        ({"rtol": 1e-6}, "rtol must be from 0.005"),
        ({"vacuum": "no"}, "True or False"),
        ({"B": 2e15}, "field B"),
    ],
)
def test_bad_stars(changes, message):
    with pytest.raises(InputError, match=message):
        magnetion.Star(**STAR | changes)


def test_bad_views(toy_atmospheres):
    star = make()
    for call, message in [
        (lambda: star.spectrum([300]), "give the angle"),
        (lambda: star.spectrum([300], 55), "needs a unit"),
        (lambda: star.spectrum([300], "10deg,20deg"), "one angle"),
        (lambda: star.spectrum([300], "1 rad", 1), "needs a unit"),
        (lambda: star.spectrum([300], "1 rad", "1 km"), "1000 radii"),
        (lambda: star.spectrum([300], "1 rad", **SPIN), "not both"),
        (lambda: star.pulse([200, 500], "60 deg"), "two angles"),
        (lambda: star.pulse([200, 500], phases=0, **SPIN), "phases = 0"),
        (lambda: star.pulse([200, 500], phases=np.arange(0, 360, 90), **SPIN), "in degrees"),
        (lambda: star.pulse([200, 500], phases=np.linspace(0, 2 * np.pi), **SPIN), "in radians"),
        (lambda: star.pulse([200, 500], phases="0,25", **SPIN), "decimal comma"),
        (lambda: star.pulse([200, 500], phases=[0, np.nan], **SPIN), "finite"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
