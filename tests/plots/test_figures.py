"""The figures show the numbers that they are given."""

import io

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from magnetion import Ion, plots

pytestmark = pytest.mark.xdist_group("figures")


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


def decades(axes):
    low, high = axes.get_ylim()
    return np.log10(high / low)


def gas_table(ion, **extra):
    """One Gaussian line, whose wings fall by 100 decades, with an error of 10%."""
    edges = np.geomspace(100, 1000, 201)
    sigma = 1e-20 * 10 ** -(np.linspace(-10, 10, 200) ** 2) * u.cm**2
    columns = {"energy_low": edges[:-1] * u.eV, "energy_high": edges[1:] * u.eV}
    columns |= {"sigma_0": sigma, "sigma_plus": sigma * 1e-30, "sigma_minus": 0 * sigma}
    meta = ion.levels().meta | {"T_K": 1e6, "density_g_cm3": 1}
    return QTable(columns | {"error_0": sigma / 10} | extra, meta=meta)


def test_opacity_has_error_bands_and_a_readable_axis(ion):
    table = gas_table(ion)
    axes = drawn(plots.opacity(table))
    (band,) = axes.collections
    peak = table["sigma_0"].max().value
    assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(1.1 * peak, rel=1e-9, abs=0)
    assert decades(axes) < 12.01 and axes.get_ylim()[1] > peak
    _, plus, minus = (text.get_text() for text in axes.get_legend().texts)
    assert "under the axis" in plus and "zero" in minus
    del table["error_0"]
    assert not drawn(plots.opacity(table)).collections


def test_a_table_with_wavelengths_is_drawn_against_them(ion):
    ends = np.linspace(120, 12, 201) * u.AA
    axes = drawn(plots.opacity(gas_table(ion, wavelength_low=ends[1:], wavelength_high=ends[:-1])))
    assert "wavelength" in axes.get_xlabel()
    assert axes.lines[0].get_xdata()[0] == pytest.approx(119.73, abs=1e-9)


def test_no_empty_panel_is_drawn(ion):
    energies = np.union1d(np.linspace(800, 5000, 300), 850 + np.linspace(-1e-3, 1e-3, 21))
    columns = {"photon_energy": energies * u.eV, "sigma_0": 1.0 * (energies > 900) * u.cm**2}
    table = QTable(columns, meta=ion.levels().meta)
    assert len(plots.photoionization(table, ion.state()).axes) == 1
    assert not drawn(plots.photoionization(table[:5], ion.state())).axison


def test_no_marker_hides_another_and_no_axis_is_too_long(ion):
    lines = ion.lines("0..1", count=2)
    lines["f"][0] = 1e-30
    columns = {"N": [1] * 4, "parity": ["even", "odd"] * 2, "upper_bound": [False] * 2 + [True] * 2}
    columns |= {"energy": [5] * 4 * u.eV, "width": [1, 1, 1e-20, 1e-20] * u.eV}
    sigmas = {f"sigma{end}": [1, 1e-30] * u.cm**2 for end in ("", "_0", "_plus", "_minus")}
    sigmas["photon_energy"] = [1, 2] * u.keV
    for figure in (
        plots.levels(ion.levels(), ion.state()),
        plots.lines(lines),
        plots.resonances(QTable(columns, meta=lines.meta)),
        plots.photoionization(QTable(sigmas, meta=lines.meta), ion.state()),
    ):
        axes = drawn(figure)
        assert len({line.get_marker() for line in axes.lines}) == len(axes.lines) > 1
        assert {line.get_markerfacecolor() for line in axes.lines} == {"none"}
        assert axes.get_yscale() == "linear" or decades(axes) < 12.01
