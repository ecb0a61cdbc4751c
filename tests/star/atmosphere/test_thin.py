"""Gas over a condensed surface, and that surface alone: limits, balances and photons."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.validation import reflected_photons
from magnetion import InputError, Ion, ValidityWarning
from magnetion.api.star.atmosphere import model_of
from magnetion.matter.condensed.ground import Ground
from magnetion.star.atlas.atmospheres import Places
from magnetion.star.atlas.kriging import Kriging
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.atmosphere.planck import EV_PER_K, STEFAN, planck
from magnetion.star.transfer.beam import TURNED_RAYS
from magnetion.star.transfer.rays import Rays

pytestmark = [
    pytest.mark.xdist_group("thin"),
    pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning"),
]
ION, T_EFF = Ion("H", 3e13), 9e5
EDGES = EV_PER_K * T_EFF * np.exp(np.arange(-0.7, 2.6, 0.05))


@cache
def solved(column, **options):
    options = {"inclination": "50 deg", "ionized": True, "workers": 1} | options
    return ION.atmosphere(T_EFF, 2e14, column=column, **options)


def flux(atmosphere):
    return atmosphere.spectrum(edges=EDGES)["flux"].value


def hemisphere(count):
    """Directions that each carry the same flux: zenith angles and azimuths."""
    shares = (np.arange(count) + 0.5) / count
    zenith, azimuth = np.meshgrid(np.arcsin(np.sqrt(shares)), 2 * np.pi * shares[::4])
    return zenith.ravel(), azimuth.ravel()


@pytest.mark.parametrize(
    ("ground", "Z", "A", "ions"), [("Fe", 26, 56, "free"), ("C", 6, 12, "fixed")]
)
def test_a_bare_surface_follows_kirchhoffs_law(ground, Z, A, ions):
    """The amplitudes are those of a plain eigenproblem, and the sum is over 2500 directions."""
    bare = solved(0, ground=ground, ground_ions=ions)
    kelvin, ev, (zenith, azimuth) = (
        bare.ground_temperature.value,
        np.r_[30.0, 500, 1200],
        hemisphere(100),
    )
    i = np.radians(50)
    field = np.sin(i) * np.cos(azimuth), -np.sin(i) * np.sin(azimuth), np.cos(i) + 0 * azimuth
    tensors = Ground(Z, A, 3e13, ions == "free").tensor(kelvin, ev).T
    r = [reflected_photons.amplitudes(*x, np.cos(zenith), np.transpose(field)) for x in tensors]
    expected = (1 - (np.abs(r) ** 2).sum(axis=(2, 3)) / 2) * planck(kelvin, ev)[:, None]
    assert bare.spectrum(ev)["flux"].value == pytest.approx(np.pi * expected.mean(axis=1), rel=0.01)
    some = slice(7, None, 311)
    rays = bare.intensity(
        ev, [f"{x} rad" for x in zenith[some]], [f"{x} rad" for x in azimuth[some]]
    )
    total = (rays["intensity_X"] + rays["intensity_O"]).value
    assert total == pytest.approx(expected[:, some].T.ravel(), rel=1e-6)
    assert (kelvin > T_EFF, len(bare.structure)) == (True, 0)


def test_a_bare_black_floor_is_a_black_body_and_needs_no_atoms(monkeypatch):
    monkeypatch.setattr("magnetion.api.problem.Problem.plasmas", None)
    black = Ion("O7+", 1e11).atmosphere(1e6, 2e14, column=0, ground="black", workers=1)
    assert black.ground_temperature.value == pytest.approx(1e6, rel=1e-3)
    ev = np.array([20.0, 300, 1000])
    assert black.spectrum(ev)["flux"].value == pytest.approx(np.pi * planck(1e6, ev), rel=3e-3)


@pytest.mark.parametrize("column", [0.05, 3])
def test_an_isothermal_enclosure_has_half_of_plancks_function_in_every_ray(column):
    """Under a lid of thick gas at the same T, what leaves the floor is what falls on it."""
    structure, ev = model_of(solved(column)).structure, np.array([60.0, 190, 900, 3000])
    even = replace(structure, kelvin=np.full_like(structure.kelvin, 1e6), floor=1e6)
    slab = even.slab(ev)
    slab.opacity.absorption[:3] += 1e14
    for rising in even.through(slab, lambda light: (light.ev, light._rising)):
        assert rising[1] / planck(1e6, rising[0])[:, None, None] == pytest.approx(0.5, rel=1e-6)


def test_the_flux_is_constant_in_an_inclined_field_and_is_that_of_the_single_rays():
    thin, (zenith, azimuth) = solved(0.3), hemisphere(48)
    structure, light = model_of(thin).structure, model_of(thin).fine.light
    assert max(thin.flux_error, *np.abs(light.flux_errors(STEFAN * T_EFF**4))) < 0.01
    assert thin.spectrum(edges=[0.1, 1e4])["flux"].value[0] * 1e4 == pytest.approx(
        STEFAN * T_EFF**4, rel=0.01
    )
    ev = np.array([70.0, 400, 1100])
    rays = structure.intensity(ev, Rays.leaving(zenith, azimuth, np.radians(50)))
    summed = np.pi * rays[:, :2].sum(axis=1).mean(axis=1)
    assert FluxBudget.of(structure, ev).flux.sum(axis=1) == pytest.approx(summed, rel=0.01)


def test_a_very_thin_column_is_the_bare_surface_and_a_very_thick_one_has_no_end():
    assert flux(solved(1e-8)) == pytest.approx(flux(solved(0)), rel=0.01)
    assert flux(solved(3e3)) == pytest.approx(flux(solved(None)), rel=0.01)
    assert solved(None).ground_temperature is None
    assert solved(3e3).structure["column"][-1].value == pytest.approx(3e3)
    assert solved(3e3).ground_temperature.value > 3 * T_EFF


def test_a_tabulated_beam_tells_the_two_sides_of_the_field_apart():
    edges = np.array([300.0, 400, 900, 1200])
    light, (zenith, azimuth) = model_of(solved(0.3)).emergent(edges, True), hemisphere(36)
    rays = Rays.leaving(zenith, azimuth, np.radians(50))
    true = light.intensity(rays)[:2].sum(axis=0)
    found = TURNED_RAYS.weights(rays) @ light.beam(edges, TURNED_RAYS).intensity.sum(axis=0).T
    assert np.sqrt(np.mean((found / true - 1) ** 2)) < 0.04  # the step at total reflection
    assert found.mean(axis=0) == pytest.approx(true.mean(axis=0), rel=0.005)


def test_a_ground_over_its_critical_temperature_is_invalid_and_that_is_named():
    with pytest.warns(ValidityWarning, match=r"100% .* critical temperature \(that is 7e\+05 K\)"):
        Ion("H", 1e13).atmosphere(1e6, 2e14, column=0, workers=1)
    assert solved(0).invalid_share == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ground": "Fe"}, "ground needs a column"),
        ({"ground_ions": "fixed"}, "ground_ions needs a column"),
        ({"column": -1}, "column must be 0"),
        ({"column": np.nan}, "column must be 0"),
        ({"column": "1 g/cm3"}, "wrong unit"),
        ({"column": 1, "ground": "granite"}, "an element"),
        ({"column": 1, "ground_ions": True}, '"free" or "fixed"'),
    ],
)
def test_bad_grounds(options, message):
    with pytest.raises(InputError, match=message):
        ION.atmosphere(1e6, 2e14, **options)


@pytest.mark.long
@pytest.mark.usefixtures("shared_atomic_data")
def test_reflected_photons_confirm_partly_ionized_gas_in_an_inclined_field():
    options = {"inclination": "60 deg", "column": "1.2 g/cm^2", "compton": False, "workers": 1}
    atmosphere = Ion("H", 1e13).atmosphere(6e5, 1.1e14, **options)
    found = reflected_photons.compare(atmosphere, 450, [(70, 60), (70, -60)], 10_000)
    for what, ours, expected, error in found:
        assert ours == pytest.approx(
            expected, abs=0.01 * expected + 3 * error + 1e-5 * found[0][2]
        ), what


def test_bare_surfaces_are_interpolated_up_to_a_field_that_grazes_them():
    """There the emissivity falls steeply, which must not ring through the other inclinations."""
    degrees = np.array([0, 35, 55, 70, 78, 84, 88, 90, 20, 62, 81.0])
    logs = np.log([flux(solved(0, inclination=f"{each} deg")) for each in degrees])
    places = Places.in_degrees([*np.full((11, 3), [3e13, T_EFF, 2e14]).T, degrees, np.zeros(11)])
    nodes, between = (places.take(each).points(False) for each in (range(8), range(8, 11)))
    assert Kriging(nodes).weights(between)[0] @ logs[:8] == pytest.approx(logs[8:], abs=0.05)


@pytest.mark.long
def test_compton_exchange_settles_in_the_skin_of_a_hot_ground():
    options = {"column": 100, "ionized": True, "rtol": 0.02, "workers": 1}
    assert Ion("He", 4.56e11).atmosphere(9.08e6, 1.37e14, **options).flux_error < 0.02
