"""Ionized atmospheres against two other methods: a second solver, and Monte Carlo photons."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from benchmarks.validation.monte_carlo import Photons, compare
from magnetion import Ion, ValidityWarning
from magnetion.api.star.atmosphere import model_of
from magnetion.star.atmosphere import diffusion
from magnetion.star.atmosphere.budget import FluxBudget
from magnetion.star.transfer.beam import RAYS
from magnetion.star.transfer.rays import Rays

pytestmark = pytest.mark.xdist_group("reference atmospheres")

with (Path(__file__).parents[2] / "reference" / "atmospheres.csv").open() as file:
    ROWS = [(",".join(list(row.values())[:6]), row) for row in csv.DictReader(file)]
AS_THE_SECOND_SOLVER = {"ionized": True, "screening": False, "compton": False, "workers": 1}
INCLINED, CONVERTING = "H,1e+13,2e+06,2e+14,60,False", "H,1e+14,4e+06,2e+14,45,True"
RTOL = {  # the outermost temperature, at 0.01 g/cm^2, is what asks for less than 0.1
    "H,1e+12,1e+06,2e+14,0,True": 0.1,
    "H,1e+13,2e+06,2e+14,0,True": 0.1,
    "H,1e+14,5e+06,2e+14,0,True": 0.01,
    "H,1e+14,5e+06,2e+14,0,False": 0.015,
    "He+,6e+13,3e+06,2e+14,0,True": 0.1,
    INCLINED: 0.1,
    CONVERTING: 0.1,
}


@cache
def solved(case):
    ion, B, T, gravity, degrees, vacuum = case.split(",")
    options = {"inclination": f"{degrees} deg", "vacuum": vacuum == "True", "rtol": RTOL[case]}
    return Ion(ion, B).atmosphere(T, gravity, **options, **AS_THE_SECOND_SOLVER)


def ours(atmosphere, row):
    if (name := row["quantity"]) == "T":
        logs = (np.log(atmosphere.structure[each].value) for each in ("column", "T"))
        return np.exp(np.interp(np.log(float(row["column_g_cm2"])), *logs))
    if name.startswith("flux"):
        return atmosphere.spectrum(row["photon_eV"])[name].value[0]
    ray = f"{row['zenith_deg']} deg", f"{row['azimuth_deg']} deg"
    return atmosphere.intensity(row["photon_eV"], *ray)[name].value[0]


@pytest.mark.parametrize("case", dict(ROWS))
def test_the_second_solver_agrees(case):
    rows = [row for own, row in ROWS if own == case]
    wrong = []
    for row in rows:
        usual = {"T": 0.01, "flux_X": 0.02}.get(row["quantity"], 0.05)
        apart = ours(solved(case), row) / float(row["value"]) - 1
        if not abs(apart) <= max(usual, 3 * float(row["spread"])):
            wrong.append((*list(row.values())[6:11], apart))
    assert rows
    assert not wrong


@pytest.mark.parametrize("ev", [340, 2100])
def test_photons_confirm_the_flux_in_the_pencil_of_an_inclined_field(ev):
    flux, error = Photons(solved(INCLINED), ev).flux(1, 400_000, seed=ev)
    assert error < 0.04 * flux
    found = solved(INCLINED).spectrum(ev)["flux_O"].value[0]
    assert found == pytest.approx(flux, abs=max(0.05 * flux, 3 * error))


def test_photons_confirm_flux_and_beam_with_mode_conversion():
    atmosphere, rays = solved(CONVERTING), [(44, 0), (30, 90), (30, 180), (70, 180)]
    for what, found, expected, error in compare(atmosphere, 1700, rays, 60_000):
        assert error < 0.01 * expected, what
        assert found == pytest.approx(expected, abs=0.01 * expected + 3 * error), what
    unconverted, _ = Photons(atmosphere, 1700, conversion=False).flux(0, 20_000, seed=0)
    assert abs(unconverted / atmosphere.spectrum(1700)["flux_X"].value[0] - 1) > 0.1


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_the_rays_resolve_the_fan_of_hard_photons_across_a_strong_field():
    """The judge is the sum of 2400 single rays, evenly spaced in both angles about the field."""
    atmosphere = Ion("H", 2.5e14).atmosphere(
        5e6, 6e13, inclination="90 deg", ionized=True, rtol=0.05, workers=1
    )
    ev = np.array([7000.0, 8500, 10_000])
    cosine, azimuth = (np.arange(200) + 0.5) / 200, (np.arange(12) + 0.5) * np.pi / 24
    mu = np.outer(np.sqrt(1 - cosine**2), np.cos(azimuth)).ravel()
    cosine, model = np.repeat(cosine, len(azimuth)), model_of(atmosphere)
    rays = model.emergent(ev, False).intensity(Rays.single(np.arccos(cosine), mu))[0]
    summed = 2 * np.pi * mu @ rays / len(mu)
    assert atmosphere.spectrum(ev)["flux_X"].value == pytest.approx(summed, rel=0.015)

    edges = np.array([7000.0, 8000, 9000])
    table = model.emergent(edges, True).beam(edges, RAYS)
    carried = (
        2
        * np.pi
        * table.intensity[0]
        @ (mu @ RAYS.weights(Rays.single(np.arccos(cosine), mu)))
        / len(mu)
    )
    assert carried == pytest.approx(table.flux[0], rel=0.015)


def test_the_flux_is_constant_where_the_o_mode_is_too_opaque_for_a_float():
    with pytest.warns(ValidityWarning):
        found = Ion("H", 1e15).atmosphere(3e5, 3e13, ionized=True, rtol=0.1, workers=1)
    assert found.structure["column"][-1].value > 1e7
    total = found.spectrum(edges=[0.1, 1e4])["flux"].value[0] * 1e4
    assert total == pytest.approx(5.670374e-5 * 3e5**4, rel=0.02)


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_rounding_does_not_stir_the_flux_at_a_resonance_in_opaque_layers():
    """There the black body's flux is ten million times the net one."""
    carbon = Ion("C", 1e15).atmosphere(3e5, 3e13, ionized=True, rtol=0.1, workers=1)
    layers, ev = model_of(carbon).fine.structure, np.geomspace(3200, 3400, 20)
    nudged = replace(layers, kelvin=layers.kelvin * (1 + 1e-12), floor=layers.floor * (1 + 1e-12))
    one, other = (FluxBudget.of(each, ev) for each in (layers, nudged))
    solved = slice(model_of(carbon).solved)
    noise = one.total(one.at_depths - other.at_depths)[solved]
    assert np.abs(noise).max() < 1e-5 * layers.surface.flux


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_optical_light_comes_from_far_under_the_x_rays():
    """The values are the second solver's, with its layers continued to 300 times their column."""
    atmosphere = Ion("H", 1e14).atmosphere(4e6, 2e14, rtol=0.03, **AS_THE_SECOND_SOLVER)
    assert atmosphere.spectrum([1, 2])["flux"].value == pytest.approx([2.07e14, 6.39e14], rel=0.03)

    structure, ev = model_of(atmosphere).structure, np.array([0.1, 1, 10])
    deeper = diffusion.deepened(structure, 100, 0.5)
    flux, more = (FluxBudget.of(each, ev).flux for each in (structure, deeper))
    assert flux == pytest.approx(more, rel=1e-3)
