"""Levels against a separate finite-element solver, and against published values."""

import csv
import math
from decimal import Decimal
from itertools import groupby
from pathlib import Path

import pytest

from magnetion import Ion
from magnetion.constants import FIELD_G, HARTREE_EV

pytestmark = [pytest.mark.usefixtures("shared_levels"), pytest.mark.xdist_group("reference ions")]
RTOL = 1e-9  # as for lines, whose tests then find these levels solved


def rows_of(name):
    with (Path(__file__).parents[2] / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def ion_of(row):
    mass = float(row["nuclear_mass_me"])
    return Ion(row["ion"], float(row["B_G"]), model=row["model"], rtol=RTOL, nuclear_mass=mass)


def last_digit(text):
    return 10.0 ** Decimal(text).as_tuple().exponent


def label(row):
    return "-".join(row[key] for key in ("ion", "B_G", "model"))


GROUPS = {key: list(rows) for key, rows in groupby(rows_of("levels.csv"), label)}


@pytest.mark.parametrize("name", GROUPS)
def test_energies_and_sizes(name):
    rows = GROUPS[name]
    ion, Ns = ion_of(rows[0]), sorted({int(row["N"]) for row in rows})
    tables = {"even": ion.levels(Ns, "even", 3), "odd": ion.levels(Ns, "odd", 2)}
    for row in rows:
        table = tables[row["parity"]]
        (level,) = table[(table["N"] == int(row["N"])) & (table["index"] == int(row["index"]))]
        binding = level["binding"].value
        allowed = max(
            max(3 * RTOL, float(row["energy_spread"])) * binding, last_digit(row["energy_eV"])
        )
        assert level["energy"].value == pytest.approx(float(row["energy_eV"]), abs=allowed, rel=0)
        assert 0 < level["error"].value <= RTOL * binding
        assert level["size_z"].value == pytest.approx(float(row["size_z_a0"]), rel=1e-4)
        assert level["size_perp"].value == pytest.approx(float(row["size_perp_a0"]), rel=1e-4)


@pytest.mark.parametrize("row", rows_of("adiabatic.csv"), ids=label)
def test_single_channels(row):
    state = ion_of(row).state(N=int(row["N"]), n_plus=int(row["n_plus"]), nu=int(row["nu"]))
    allowed = max(1e-7 * state.binding.value, last_digit(row["energy_eV"]))
    assert state.energy.value == pytest.approx(float(row["energy_eV"]), abs=allowed, rel=0)
    assert (state.index is None) == (state.energy.value > 0)


@pytest.mark.parametrize("row", rows_of("far_levels.csv"), ids=lambda row: row["parity"])
def test_a_far_decentred_ion(row):
    state = ion_of(row).state(int(row["N"]), row["parity"], 0)
    assert state.energy.value == pytest.approx(float(row["energy_eV"]), rel=1e-6)


# Kravchenko, Liberman & Johansson 1996, Phys. Rev. A 54, 287, in hartree; and Ruder, Wunner,
# Herold & Geyer 1994, Atoms in Strong Magnetic Fields, in Ry.
@pytest.mark.parametrize(
    ("gamma", "s", "parity", "binding", "unit"),
    [
        (1, 0, "even", "0.831168896733", 1),
        (100, 0, "even", "3.789804236305", 1),
        (1000, 0, "even", "7.66242325", 1),
        (2000, 2, "even", "11.93718", 0.5),
        (2000, 3, "even", "10.75536", 0.5),
        (2000, 0, "odd", "0.9911896", 0.5),
    ],
)
def test_published_hydrogen(gamma, s, parity, binding, unit):
    ion = Ion("H", gamma * FIELD_G, rtol=1e-9, nuclear_mass=math.inf)
    found = ion.state(s, parity, 0).binding.value / HARTREE_EV / unit
    assert found == pytest.approx(float(binding), rel=1e-9, abs=last_digit(binding))


@pytest.mark.parametrize(("gamma", "rydbergs"), [(100, 7.493688), (1000, 15.28061)])
def test_published_adiabatic_hydrogen(gamma, rydbergs):
    ion = Ion("H", gamma * FIELD_G, model="adiabatic", rtol=RTOL, nuclear_mass=math.inf)
    assert 2 * ion.state().binding.value / HARTREE_EV == pytest.approx(rydbergs, rel=1e-6)
