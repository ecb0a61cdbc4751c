"""The figures show the numbers that they are given."""

import io

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from magnetion import Ion, plots


@pytest.fixture(scope="module")
def ion():
    return Ion("He+", 2e13, model="adiabatic")


def drawn(figure):
    """The first axes, after a full rendering, which fails on bad limits or mathtext."""
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    return figure.axes[0]


def points(axes):
    return {tuple(point) for line in axes.lines for point in line.get_xydata()}


def test_levels_and_density(ion):
    table, state = ion.levels([2, 0, 1], count=2), ion.state(2)
    figure = plots.levels(table, state)
    assert points(drawn(figure)) == set(zip(table["N"], table["energy"].value, strict=True))
    assert figure.axes[1].collections[0].get_array().max() >= state.density(0, 0).value
    assert r"2 \times 10^{13}" in figure.get_suptitle()


def test_lines(ion):
    table = ion.lines("0..1", count=2)
    expected = set(zip(table["photon_energy"].value, table["f"], strict=True))
    assert points(drawn(plots.lines(table))) == expected
    assert "no lines" in drawn(plots.lines(table[:0])).texts[0].get_text()


def test_cross_sections_leave_a_gap_where_they_are_zero(ion):
    columns = {"photon_energy": [1, 2, 3] * u.eV, "sigma_0": [0, 2e-20, 1e-20] * u.cm**2}
    table = QTable(columns, meta=ion.levels().meta)
    curve = drawn(plots.photoionization(table, ion.state())).lines[0]
    np.testing.assert_array_equal(curve.get_ydata(), [np.nan, 2e-20, 1e-20])
    assert "zero" in drawn(plots.photoionization(table[:1], ion.state())).texts[0].get_text()


def test_resonances_get_a_panel_of_their_own(ion):
    energies = np.union1d(np.geomspace(800, 5000, 300), 850 + np.linspace(-1e-3, 1e-3, 21))
    columns = {"photon_energy": energies * u.eV, "sigma_0": energies**-3 * u.cm**2}
    figure = plots.photoionization(QTable(columns, meta=ion.levels().meta), ion.state())
    low, high = figure.axes[1].get_xlim()
    assert 840 < low < 850 < high < 860
