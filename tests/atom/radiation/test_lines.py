"""Lines against reference and published values."""

import csv
import math
from collections import defaultdict
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from scipy import constants

from magnetion import ConvergenceError, InputError, Ion

B0 = 2.35051757077e9
RYDBERG = 13.605693122990
KEY = ("N_lower", "parity_lower", "index_lower", "N_upper", "parity_upper", "index_upper")

REFERENCE = defaultdict(list)
with (Path(__file__).parents[2] / "reference" / "lines.csv").open() as file:
    for row in csv.DictReader(file):
        REFERENCE[row["ion"], row["B_G"], row["model"], row["nuclear_mass_me"]].append(row)


def hydrogen(gamma, **options):
    return Ion("H", gamma * B0, nuclear_mass=math.inf, **options)


@pytest.mark.usefixtures("shared_levels")
@pytest.mark.xdist_group("reference ions")
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: " ".join(case[:3]))
def test_reference_lines(case):
    name, B, model, mass = case
    rows = REFERENCE[case]
    Ns = sorted({int(row[end]) for row in rows for end in ("N_lower", "N_upper")})
    table = Ion(name, B, model=model, nuclear_mass=mass).lines(Ns, count=2)
    found = {tuple(str(line[name]) for name in KEY): line for line in table}
    assert len(found) == len(table)
    for row in rows:
        line = found[tuple(row[name] for name in KEY)]
        assert line["alpha"] == int(row["alpha"])
        assert line["photon_energy"].value == pytest.approx(float(row["photon_eV"]), rel=1e-4)
        assert line["f"] == pytest.approx(float(row["f"]), rel=1e-4, abs=0), row


def test_a_faint_sideband_asked_for_alone():
    """A reference row. Alone, no other N helps its subspaces."""
    ion = Ion("Fe25+", 1e14, nuclear_mass=101937.22)
    line = ion.line(ion.state(10, "even", 0), ion.state(10, "odd", 1))
    assert line["f"][0] == pytest.approx(4.312407e-07, rel=1e-4, abs=0)


def test_published_adiabatic_strength():
    """Ruder, Wunner, Herold & Geyer 1994, Atoms in Strong Magnetic Fields."""
    ion = hydrogen(2000, model="adiabatic")
    assert ion.line(ion.state(), ion.state(nu=1))["f"][0] == pytest.approx(0.1865, abs=1e-4)


@pytest.mark.parametrize(
    ("N", "nu", "angstrom", "f"), [(0, 1, 51.75, 0.1861), (1, 0, 132.5, 3.4e-3)]
)
def test_published_lines_with_a_finite_proton_mass(N, nu, angstrom, f):
    """The same book, at gamma* = 2000."""
    mu = 1 / (1 + constants.m_e / constants.m_p)
    ion = Ion("H", 2000 * B0 * mu**2)
    line = ion.line(ion.state(), ion.state(N=N, nu=nu))[0]
    assert line["wavelength"].to_value(u.AA) == pytest.approx(angstrom, rel=1e-3)
    assert line["f"] == pytest.approx(f, rel=1e-3)


@pytest.mark.parametrize(
    ("upper", "beta", "rydbergs", "strength"),
    [
        ((0, "odd", 0), 0.99967, 1.44883, 0.471734),
        ((0, "odd", 1), 50.00319, 7.33871, 0.00543912),
        ((1, "even", 0), 5.00351, 1.24498, 0.0857662),
    ],
)
def test_published_dipole_strengths(upper, beta, rydbergs, strength):
    """Schimeczek & Wunner 2014, ApJS 212, 26; doi:10.18419/darus-2118."""
    ion = hydrogen(2 * beta)
    line = ion.line(ion.state(), ion.state(*upper))[0]
    assert line["photon_energy"].value / RYDBERG == pytest.approx(rydbergs, abs=3e-5)
    assert line["dipole"].value ** 2 == pytest.approx(strength, rel=1e-4)


def test_selection_rules():
    ion = Ion("He+", 1e13, model="e-adiabatic")
    table = ion.lines("0..2", count=2)
    assert set(table["alpha"]) == {-1, 0, 1}
    assert (table["N_upper"] - table["N_lower"] == table["alpha"]).all()
    assert ((table["parity_lower"] != table["parity_upper"]) == (table["alpha"] == 0)).all()
    assert len(table) == (3 + 2 * 2) * 2**2  # coupled pairs of (N, parity), times pairs of levels
    assert list(ion.lines("0..2", count=2, alpha=-1)["f"]) == list(table[table["alpha"] == -1]["f"])
    assert ion.line(ion.state(0), ion.state(2))["f"][0] == 0
    with pytest.raises(InputError, match="must lie above"):
        ion.line(ion.state(1), ion.state(0))


def test_a_single_channel_forbids_more():
    ion = Ion("He+", 1e13, model="adiabatic")
    levels = ion.levels("0..1", count=2)
    n_plus = {tuple(row[:3]): row[3] for row in levels.iterrows("N", "parity", "index", "n_plus")}
    table = ion.lines("0..1", count=2)
    assert set(table["alpha"]) == {-1, 0, 1}
    for alpha, *key in table.iterrows("alpha", *KEY):
        assert n_plus[tuple(key[3:])] - n_plus[tuple(key[:3])] == alpha


def test_the_ion_cyclotron_line_is_a_harmonic_oscillators():
    """In a weak field the ion is a point charge Z - 1: f = 2 (N + 1) (Z - 1)² m/M."""
    ion = Ion("C5+", 1e9)
    table = ion.lines("0..2", count=1, alpha=1)
    table = table[table["parity_lower"] == "even"]
    M = ion.nuclear_mass + 1
    np.testing.assert_allclose(table["photon_energy"].value, 5e9 / B0 / M * 2 * RYDBERG, rtol=1e-4)
    np.testing.assert_allclose(table["f"], 2 * np.array([1, 2]) * 25 / M, rtol=1e-4)


def test_the_analytic_model_lists_circular_lines_and_says_so():
    ion = Ion("He+", 1e14, model="analytic")
    table = ion.lines("0..1", count=2)
    assert 0 not in table["alpha"]
    assert "circular lines only" in table.meta["note"]
    line = ion.line(ion.state(), ion.state(N=1, n_plus=1, nu=0))[0]
    assert line["f"] == pytest.approx(1.723329358e-3, rel=1e-7)
    with pytest.raises(InputError, match="adiabatic"):
        ion.lines(0, alpha=0)
    with pytest.raises(InputError, match="adiabatic"):
        ion.lifetime(ion.state())


def test_levels_too_close_to_order_give_no_line():
    """The field parts 2s from 2p by 4e-10 of their binding, which a rough solver cannot see."""
    ion = Ion("Zn29+", 1e7, nuclear_mass=math.inf, rtol=1e-3)
    vars(ion._problem)["precise"] = ion._problem.solver
    table = ion.lines(0, count=2)
    assert (len(table), table.meta["unresolved_pairs"]) == (3, 1)
    with pytest.raises(ConvergenceError, match="within their numerical errors"):
        ion.line(ion.state(0, "odd", 0), ion.state(0, "even", 1))
