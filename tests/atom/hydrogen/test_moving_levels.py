"""Levels of moving hydrogen against reference values, published ones and exact facts."""

import csv
import math
from itertools import groupby
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from scipy import constants
from scipy.linalg import eigh_tridiagonal

from magnetion import InputError, Ion
from magnetion.atom.basis.coefficients import Coefficients
from magnetion.constants import BOHR_CM, FIELD_G, HARTREE_EV, TIME_S

with (Path(__file__).parents[2] / "reference" / "hydrogen_levels.csv").open() as file:
    ROWS = list(csv.DictReader(file))
KEYS = ("nuclear_mass_me", "B_G", "model", "K", "parity")
CASES = {key: list(rows) for key, rows in groupby(ROWS, lambda row: tuple(map(row.get, KEYS)))}
MODELS = ("exact", "coupled", "e-adiabatic", "adiabatic")
pytestmark = [
    pytest.mark.usefixtures("shared_levels"),
    pytest.mark.xdist_group("moving hydrogen"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case[1:]))
def test_reference_levels(case):
    (mass, B, model, K, parity), rows = case, CASES[case]
    atom = Ion("H", B, model=model, rtol=1e-9, nuclear_mass=mass)  # as the reference lines need
    table = atom.levels(K=K, parity=parity, count=max(len(rows), 3))[: len(rows)]
    for found, row in zip(table, rows, strict=True):
        tolerance = max(3e-9, float(row["energy_spread"]))
        assert found["binding"].value == pytest.approx(-float(row["energy_eV"]), tolerance, 0)
        assert found["error"] <= 1e-9 * found["binding"]
        for size in ("size_z", "size_perp"):
            assert found[size].value == pytest.approx(float(row[f"{size}_a0"]), 1e-4, 0)


@pytest.mark.parametrize("model", MODELS)
def test_an_atom_at_K_zero_has_the_levels_of_every_s(model):
    atom = Ion("H", 1e12, model=model)
    at_rest = np.sort(atom.levels(range(6), "even", 2)["energy"].value)[:5]
    assert atom.levels(K=0, parity="even", count=5)["energy"].value == pytest.approx(at_rest, 2e-6)


@pytest.mark.parametrize("B", [1e10, 1e13, 1e16])
@pytest.mark.parametrize("model", ["exact", "adiabatic"])
def test_a_far_atom_is_an_electron_in_a_shallow_well(B, model):
    g, mu, z = B / FIELD_G, 1 / (1 + 1 / 1836.15267), np.linspace(-3000, 3000, 12001)
    kinetic = 1 / (2 * mu * (z[1] - z[0]) ** 2)
    well = 2 * kinetic - 1 / np.hypot(z, 2000), np.full(len(z) - 1, -kinetic)
    expected = eigh_tridiagonal(*well, eigvals_only=True, select="i", select_range=(0, 3))
    table = Ion("H", B, model=model).levels(K=2000 * g, count=2)
    assert np.sort(table["energy"].value) / HARTREE_EV == pytest.approx(expected, 1e-5, 0)
    assert table["size_perp"].value == pytest.approx(2000, 1e-4)


@pytest.mark.parametrize("model", ["exact", "adiabatic"])
@pytest.mark.parametrize("K", [40.0, 170.0, 900.0, 30000.0])
def test_the_velocity_is_the_slope_of_the_energy(model, K):
    atom = Ion("H", 2.35e12, model=model, rtol=1e-8)
    table = atom.levels(K=K * np.array([0.999, 1, 1.001]), parity="even", count=2)
    energy = table["energy"].value.reshape(3, 2) / HARTREE_EV
    velocity = table["velocity"].to_value("cm/s")[2:4] * TIME_S / BOHR_CM
    assert velocity == pytest.approx((energy[2] - energy[0]) / (0.002 * K), 3e-4, 0)


def test_transverse_masses():
    """Ruder et al. (1994) have 1.46 and 3.79 for the first two; the rest are the reference's."""
    atom = Ion("H", 2000 * FIELD_G, model="e-adiabatic")
    masses = atom.levels(K=0, parity="even", count=5)["transverse_mass"] / (atom.nuclear_mass + 1)
    assert list(masses) == pytest.approx([1.460, 3.790, 9.53, 24.9, 90.1], 2e-3)
    assert atom.state(K=1e-7).transverse_mass == pytest.approx(1.460 * 1837.15, 1e-3)


def test_two_levels_nearly_touch_where_potekhin_found():
    """Potekhin 1994, J. Phys. B 27, 1073: both are bound by about 0.3807 Ry."""
    table = Ion("H", 1000 * FIELD_G, model="e-adiabatic").levels(K=452.8, parity="even")
    assert table["binding"].to_value("Ry")[2:] == pytest.approx([0.3807, 0.3807], abs=0.004)


@pytest.mark.parametrize(("K", "model"), [(100, "exact"), (400, "e-adiabatic"), (2e5, "exact")])
def test_the_density_in_the_plane(K, model):
    state, r_c = Ion("H", 1000 * FIELD_G, model=model).state(K=K), K / 1000
    x = np.linspace(-0.35, 0.35, 61)
    y = x + r_c
    density = state.density_in_plane(x, y).value * (x[1] - x[0]) ** 2
    assert density.sum() == pytest.approx(1, abs=1e-4)
    assert np.sqrt((density * np.add.outer(x**2, y**2)).sum()) == pytest.approx(
        state.size_perp.value, 1e-4
    )
    # K = M v - B x r: what the velocity does not carry is in the electron's displacement.
    carried = 1837.15267 * state.velocity.to_value("cm/s") * TIME_S / BOHR_CM
    assert density.sum(axis=0) @ y == pytest.approx((K - carried) / 1000, abs=1e-4)
    rho, z = np.linspace(max(0, r_c - 0.35), r_c + 0.35, 200), np.sinh(np.linspace(0, 7.5, 300))
    rings = state.density(rho, z := 0.3 * z * (1 + r_c) ** 0.25).value * 4 * np.pi * rho[:, None]
    assert np.trapezoid(np.trapezoid(rings, z), rho) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("level", [Coefficients(1, 3000.5, math.inf), Coefficients.of_ion(3, 9000)])
def test_sampled_coefficients_are_those_of_the_whole_window(level):
    k, C = level.window(range(2, 9))
    assert level.stride(range(2, 9)) > 1
    assert level.at(k, range(2, 9)) == pytest.approx(C, abs=1e-11)


def test_an_atoms_coefficients_are_the_limit_of_an_ions():
    atom, ion = Coefficients(1, 7.3, math.inf), Coefficients(1, 7.3, 400)
    k = np.arange(40)
    assert atom.at(k, range(12)) == pytest.approx(ion.at(k, range(12)), abs=1e-12)


def test_K_as_people_write_it():
    atom, unit = Ion("H", 1e13, model="adiabatic"), constants.hbar / (BOHR_CM / 100)
    kev = 50 * unit * constants.c / constants.e / 1e3
    for given in (
        "50",
        "50 a.u.",
        50 * unit * u.kg * u.m / u.s,
        f"{50e5 * unit} g cm/s",
        f"{kev} keV/c",
    ):
        assert pytest.approx(50, 1e-9) == atom.state(K=given).K
    assert list(atom.levels(K="10, 50,150", parity="odd", count=1)["K"]) == [10, 50, 150]
    assert list(atom.levels(K=range(2), parity="odd", count=1)["K"]) == [0, 1]
    assert atom.state(K=3).N is None and atom.state().K is None


@pytest.mark.parametrize(
    ("ion", "arguments", "cause"),
    [
        (Ion("He+", 1e13), {"K": 10}, "neutral hydrogen"),
        (Ion("H", 1e13), {"K": 10, "N": 0}, "not both"),
        (Ion("H", 1e13), {"K": [3, -1]}, "cannot be -1"),
        (Ion("H", 1e13), {"K": 1e7}, "above the limit"),
        (Ion("H", 1e13), {"K": "3 eV"}, "wrong unit"),
        (Ion("H", 1e13, model="analytic"), {"K": 10}, "analytic"),
        (Ion("H", 1e13, nuclear_mass=math.inf), {"K": 10}, "fixed nucleus"),
    ],
)
def test_a_bad_K_is_refused_in_one_line(ion, arguments, cause):
    with pytest.raises(InputError, match=cause) as caught:
        ion.levels(**arguments)
    assert "\n" not in str(caught.value)
