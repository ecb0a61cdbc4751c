"""Line shapes and their bin means, against the formula integrated by quadrature."""

import numpy as np
import pytest
from scipy.integrate import quad

from magnetion.matter.bands import spectrum
from magnetion.matter.bands.broadening import Cores, NearWings, Resonances
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.histogram import Histogram, Triangles
from magnetion.matter.bands.shape import RATIO, Profile
from magnetion.matter.bands.spectrum import NarrowLines, Sharp, Unbroadened

GRID = FineGrid(0.1, 3000)


def shape(d, width, kT):
    x = d / kT
    return 2 * np.exp(-np.abs(x) - np.logaddexp(0, -x)) / (d * d + width**2 / 4)


def integral(low, high, width, kT):
    """In the variable arcsinh(d/gamma), in which the core and the wings are both smooth."""
    gamma, ends = width / 2, np.arcsinh(np.array([low, high]) / (width / 2))

    def integrand(t):
        return shape(gamma * np.sinh(t), width, kT) * gamma * np.cosh(t)

    return quad(integrand, *ends, points=np.clip([0], *ends), epsabs=0, limit=200)[0]


def unbroadened(lines=((), (), ()), cores=((), (), ()), cells=None, classes=range(1)):
    """From (energies, widths, strengths), and the same of Gaussians."""
    sharp, cores = ((*map(np.array, x[:2]), np.reshape(x[2], (-1, 1))) for x in (lines, cores))
    none = Resonances(np.zeros(0), np.zeros(0, complex), *np.zeros((4, 0)))
    cells = np.zeros((GRID.size, 1, 2)) if cells is None else cells
    wings = NearWings(*np.zeros((3, 0)), np.zeros((0, 1)))
    narrow = NarrowLines(Sharp(*sharp), Cores(*cores), wings, none)
    return Unbroadened(cells, classes, narrow, np.zeros(0))


def one_line(profile, energy, width, edges):
    line = unbroadened(([float(energy)], [float(width)], [1.0]))
    return spectrum.strengths(GRID, profile, [line], edges)[0, 0]


def on_cells(shapes, areas):
    histogram = Histogram(GRID, Profile.lorentzian(1), None, 1)
    histogram.add(shapes, np.reshape(areas, (-1, 1)))
    return histogram.cells()[:, 0, 0]


@pytest.mark.parametrize("width", [1e-8, 3e-3, 0.77, 40, 1e5])
def test_a_line_has_the_stated_profile_down_to_its_last_wing(width):
    kT, detunings = 2.0, np.geomspace(min(width, 1) / 7, 60, 30)
    edges = np.r_[-detunings[::-1], detunings]
    expected = np.array([integral(a, b, width, kT) for a, b in zip(edges, edges[1:], strict=False)])
    found = one_line(Profile.with_wings_that_end(kT), 100, width, 100 + edges)
    assert expected.min() < 1e-20 * expected.max()
    assert found == pytest.approx(expected / integral(-99, 99, width, kT), rel=0.006, abs=0)
    assert found.sum() == pytest.approx(1, abs=1e-9)


def test_the_wings_obey_detailed_balance():
    kT, d = 0.7, np.array([0.1, 1, 5, 12])
    profile = Profile.with_wings_that_end(kT)
    blue, red = (
        [one_line(profile, 50, 0.2, 50 + x + np.array([-1e-5, 1e-5]))[0] for x in y]
        for y in (d, -d)
    )
    assert np.divide(red, blue) == pytest.approx(np.exp(-d / kT), rel=1e-6, abs=0)


@pytest.mark.parametrize("width", [1e-7, 0.3])
def test_an_explicit_width_is_a_plain_lorentzian(width):
    edges = np.r_[1e-3, 10 - np.geomspace(9, width / 9, 20), 10 + np.geomspace(width / 9, 1e5, 40)]
    a, b = edges[:-1] - 10, edges[1:] - 10
    expected = np.arctan2(width / 2 * (b - a), a * b + width**2 / 4) / np.pi
    assert one_line(Profile.lorentzian(width), 10, width, edges) == pytest.approx(expected, 1e-3, 0)


def test_a_cell_is_a_row_of_lines():
    profile, cells, cell = Profile.with_wings_that_end(0.05), np.zeros((GRID.size, 1, 2)), 3000
    cells[cell, 0, 1], width = 1, 2 * 0.05 * RATIO**-3
    low, high = GRID.edges[cell : cell + 2]
    edges = np.r_[low - 1, low - 0.5, np.linspace(low - 0.02, high + 0.02, 9), high + 1, high + 2]
    energies = low + (high - low) * (np.arange(200) + 0.5) / 200
    both = [
        unbroadened(cells=cells, classes=range(-3, -2)),
        unbroadened((energies, np.full(200, width), np.full(200, 1 / 200)), classes=range(-3, -2)),
    ]
    gathered, lines = spectrum.strengths(GRID, profile, both, edges)[:, 0]
    assert gathered == pytest.approx(lines, rel=1e-4, abs=0)


def test_triangles_keep_their_area_and_their_mean_and_leave_gaps_empty():
    x, left, right = np.array([[900.3, 2500.0], [1.5, 70.0], [1.8, 40.0]])
    for i, areas in enumerate(np.eye(2)):
        cells = on_cells(Triangles(x, np.array([left, right]), 0 * np.eye(2), 0 * x), areas)
        assert cells.sum() == pytest.approx(1, abs=1e-12)
        mean = cells @ (np.arange(GRID.size) + 0.5)
        assert mean == pytest.approx(x[i] + (right[i] - left[i]) / 3, abs=0.02 * left[i])
        assert np.ptp(np.flatnonzero(cells)) < 2 * (left[i] + right[i])


def test_bent_triangles_join_into_the_band_of_a_parabola():
    """Lines at 1000 + 20 q + q^2, with a density exp(-q/3) in q, sampled at whole q."""
    q = np.arange(1.0, 20)
    slope, ones = 20 + 2 * q, np.ones((2, 1))
    x, weights = 1000 + 20 * q + q * q, np.exp(-q / 3) * 18 * (np.cosh(1 / 3) - 1)
    cells = on_cells(Triangles(x, ones * slope, ones / 3 / slope, 2 / slope**2), weights)
    at = np.sqrt(100 + np.arange(60, 600) + 0.5) - 10
    off = np.abs(cells[1060:1600] * (20 + 2 * at) * np.exp(at / 3) - 1)
    assert np.quantile(off, 0.95) < 1e-3
    assert off.max() < 0.01  # where neighbours lie on unlike copies of the grid


def test_points_have_the_density_of_narrow_bins_however_close_they_lie():
    profile, w = Profile.with_wings_that_end(2.0), np.array([48, 49.9, 50.02, 50.02 + 1e-14, 57])
    lines = unbroadened(([50.0, 51.0], [0.01, 0.2], [1.0, 2.0]), ([50.0], [0.03], [3.0])).narrow
    expected = 3 * np.exp(-(((w - 50) / 0.03) ** 2) / 2) / (0.03 * np.sqrt(2 * np.pi))
    for centre, width, f in ((50, 0.01, 1), (51, 0.2, 2)):
        expected += f * shape(w - centre, width, 2.0) / integral(-99, 99, width, 2.0)
    found = spectrum.from_lines(profile, [lines], w, binned=False)[0, 0]
    assert found == pytest.approx(expected, rel=0.006, abs=0)
    binned = [spectrum.from_lines(profile, [lines], x + np.array([-1e-6, 1e-6]), True) for x in w]
    assert np.ravel(binned) / 2e-6 == pytest.approx(found, rel=1e-4, abs=0)
