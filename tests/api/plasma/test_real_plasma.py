"""Numbers from real plasmas of hydrogen at 1e13 G, and from tables of them."""

import astropy.units as u
import numpy as np
import pytest
from astropy import constants
from cheap_spectra import inline_pool

from magnetion import Ion, ValidityWarning, tables
from magnetion.matter.optics import means

pytestmark = [
    pytest.mark.xdist_group("docs"),  # the manual's examples pay for these atomic data
    pytest.mark.usefixtures("shared_atomic_data"),
]

# From the tables of Potekhin & Chabrier 2003, ApJ 585, 955, at lg B = 13: lg T, lg density,
# P/(n0 kT), the intact atoms and those in the ground state, and lg of the two Rosseland means.
PUBLISHED = [
    (5.5, -1.1, 1.541, 3.97e-1, 3.88e-1, -0.575, -0.619),
    (5.5, 0.1, 1.204, 7.18e-1, 7.03e-1, 0.559, 0.523),
    (5.7, -2.1, 1.957, 9.82e-3, 9.09e-3, -1.560, -1.683),
    (5.7, -1.1, 1.896, 3.45e-2, 3.11e-2, -0.596, -0.715),
    (6.0, -3.0, 1.989, 2.10e-3, 1.60e-3, -3.463, -3.652),
    (6.0, -1.0, 1.961, 6.07e-3, 5.03e-3, -1.933, -2.145),
    (6.0, 0.0, 1.898, 1.33e-2, 9.09e-3, -1.091, -1.295),
    (6.0, 1.0, 1.770, 8.92e-3, 7.75e-3, -0.597, -0.802),
    (6.3, -1.1, 1.986, 1.82e-3, 1.52e-3, -2.941, -3.213),
    (6.6, -2.0, 1.998, 4.43e-4, 4.12e-4, -3.424, -3.717),
    (7.0, -2.0, 2.000, 1.15e-4, 1.07e-4, -3.150, -3.274),
    (7.0, 0.0, 1.997, 2.52e-4, 1.18e-4, -2.609, -2.901),
]


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: f"lgT={row[0]},lgrho={row[1]}")
def test_hydrogen_against_the_published_tables(row):
    """docs/validation_opacities.md says why the means differ. The goal for the fractions is
    0.05 dex in 95% of rows; no single row may pass 0.07 dex, or 0.1 dex in dense gas."""
    lgT, lg_density, pressure, intact, ground, *published = row
    plasma = Ion("H", 1e13).plasma(10**lgT, 10**lg_density, screening=False, workers=1)
    dense = lg_density > 0
    ideal = plasma.density / (constants.m_p + constants.m_e) * constants.k_B * plasma.T
    assert u.allclose(plasma.pressure, pressure * ideal, rtol=0.05 if dense else 0.01)
    found = np.log10([plasma.intact_fraction, plasma.ground_fraction])
    assert found == pytest.approx(np.log10([intact, ground]), abs=0.1 if dense else 0.07)
    if intact < 0.1:
        found = np.log10([plasma.rosseland_parallel.value, plasma.rosseland_perp.value])
        assert found == pytest.approx(published, abs=0.02 if lgT == 7 else 0.3)


def test_the_atoms_of_a_plasma_obey_the_sum_rule_along_the_field():
    """The integral of the cross section over energy is 2 pi^2 e^2 hbar/(m_e c) for each atom."""
    plasma = Ion("H", 1e13).plasma(3.2e5, 0.1, workers=1)
    table = plasma.opacity(bins=300)
    width, u_photon = table["energy_high"] - table["energy_low"], table["energy"] / (27.58 * u.eV)
    per_gram = (table["bound_0"] / -np.expm1(-u_photon) * width).sum() / plasma.intact_fraction
    one = 2 * np.pi**2 * constants.e.gauss**2 * constants.hbar / (constants.m_e * constants.c)
    assert u.allclose(per_gram * (constants.m_p + constants.m_e), one, rtol=0.03)


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_the_means_of_a_neutral_gas_converge_in_a_narrow_fan_across_the_field():
    medium = Ion("H", 1e13).plasma(4e4, 0.01, workers=1).medium
    assert means.rosseland_means(medium) == pytest.approx(
        means.rosseland_means(medium, means.TOLERANCE / 10), rel=0.01, abs=0
    )


@pytest.fixture
def table_of(tmp_path, monkeypatch):
    monkeypatch.setattr("magnetion.tables.build.local_pool", inline_pool)
    grid = {"kind": "plasma", "ion": "H", "B": 1e13}
    return lambda **axes: tables.compute(grid | axes, tmp_path / "table.h5", workers=1)


def test_a_look_up_resolves_the_band_of_fast_atoms_at_the_proton_cyclotron_energy(table_of):
    energies = np.r_[62.995, np.linspace(62.01, 64.01, 41)]
    found = table_of(T=1.6e6, density=1e-4, bins=30).layers(1.6e6, 1e-4).modes(energies, "45 deg")
    true = Ion("H", 1e13).plasma(1.6e6, 1e-4, workers=1).modes(energies, "45 deg")
    ours, right = (each["absorption_X"] + each["scattering_X"] for each in (found, true))
    assert u.allclose(ours, right, rtol=0.05)


@pytest.mark.filterwarnings("ignore::magnetion.ValidityWarning")
def test_a_mean_in_a_coarse_cell_where_the_gas_recombines_warns(table_of):
    layer = table_of(lgT=[5.3, 5.6, 5.9], lgrho=[-2, -1], bins=300).layers(2.35e5, 0.017)
    with pytest.warns(ValidityWarning, match="grid is too coarse here: the Rosseland mean"):
        assert layer.rosseland_parallel > 0
