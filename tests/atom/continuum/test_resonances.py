"""Autoionizing resonances."""

import csv
from pathlib import Path

import numpy as np
import pytest

from magnetion import InputError, Ion

pytestmark = pytest.mark.xdist_group("a Rydberg series of resonances")
with (Path(__file__).parents[2] / "reference" / "resonances.csv").open() as file:
    ROWS = list(csv.DictReader(file))


@pytest.fixture(scope="module")
def ion():
    return Ion("He+", 1e14, model="e-adiabatic")


@pytest.fixture(scope="module")
def series(ion):
    return ion.resonances(1, between=(-50, 5000), lower=ion.state(0))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['B_G']}-{row['model']}")
def test_reference_poles(row):
    ion = Ion(row["ion"], row["B_G"], model=row["model"], nuclear_mass=row["nuclear_mass_me"])
    energy = float(row["energy_eV"])
    (found,) = ion.resonances(int(row["N"]), row["parity"], between=(0.9 * energy, 1.1 * energy))
    assert found["energy"].value == pytest.approx(energy, rel=1e-4)
    assert found["width"].value == pytest.approx(float(row["full_width_eV"]), rel=1e-2)
    assert not found["upper_bound"]


def test_a_rydberg_series_is_whole_up_to_its_stated_cut(series):
    odd = series[series["parity"] == "odd"]
    ((cut, edge),) = series.meta["unsearched_eV"]
    assert edge == pytest.approx(317.4194734)
    assert f"{cut:.9g}" in series.meta["note"]
    nu = np.sqrt(54.41531251 / (edge - odd["energy"].value))
    assert len(nu) >= 9
    assert nu == pytest.approx(1 + np.arange(len(nu)), abs=0.01)
    assert edge - 54.41531251 / (nu[-1] + 1) ** 2 > cut


def test_widths_fall_as_the_cube_and_end_in_upper_bounds(series):
    odd, floor = series[series["parity"] == "odd"], series.meta["width_floor_eV"]
    expected = 1.3506e-4 / (1 + np.arange(len(odd))) ** 3
    assert floor < 1e-5
    assert odd["upper_bound"].tolist() == (expected < floor).tolist()
    assert odd["width"].value == pytest.approx(np.maximum(expected, floor), rel=0.02)


def test_only_the_allowed_parity_has_strength(series):
    assert set(series["parity"]) == {"even", "odd"}
    assert (series["f"][series["parity"] == "odd"] == 0).all()
    assert (series["f"][series["parity"] == "even"] != 0).all()


def test_the_strength_is_the_area_of_the_peak(ion):
    state = ion.state(1)
    (pole,) = ion.resonances(1, "odd", between=(250, 270), lower=state)
    centre, width = (pole["energy"] - state.energy).value, pole["width"].value
    # Far out on both flanks the dispersive parts cancel, and leave f width / 2 pi x^2.
    x = np.array([-0.1, -0.05, 0.05, 0.1])
    sigma = ion.photoionization(state, centre + x, 0).value
    peak = np.linalg.solve(np.column_stack([x**-2, 1 / x, x**0, x]), sigma)[0]
    assert peak == pytest.approx(1.0976099e-16 * pole["f"] * width / (2 * np.pi), rel=5e-3)


def test_the_phase_rises_by_pi_across_a_broad_resonance():
    ion = Ion("He+", 1e15, model="e-adiabatic", nuclear_mass=7294.29954171)
    low, middle, high = (
        ion.scattering(1, "even", 816.20004 + step * 18.3833 / 2).s_matrix[0, 0]
        for step in (-1, 0, 1)
    )
    assert np.angle(middle / low * 1j**-1) == pytest.approx(0, abs=0.02)
    assert np.angle(high / middle * 1j**-1) == pytest.approx(0, abs=0.02)


def test_without_a_closed_channel_there_are_none():
    adiabatic = Ion("He+", 1e14, model="adiabatic").resonances(1, between=(0, 300))
    assert len(adiabatic) == 0
    assert "do not couple" in adiabatic.meta["note"]
    assert len(Ion("He+", 1e14).resonances(0, between=(0, 3000))) == 0


def test_refusals_name_their_cause(ion):
    with pytest.raises(InputError, match="at most 1"):
        ion.resonances(3, between=(0, 1), lower=ion.state(0))
    with pytest.raises(InputError, match="at most 100 channels are open"):
        ion.resonances(200, between=(0, 1e5))
    with pytest.raises(InputError, match="are coupled"):
        Ion("He+", 1e11).resonances(500, between=(0, 10))
    with pytest.raises(InputError, match="'exact'"):
        Ion("He+", 1e14, model="analytic").resonances(1, between=(0, 300))
