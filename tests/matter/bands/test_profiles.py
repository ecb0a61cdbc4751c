"""Line shapes and their bin means, against the formula integrated by quadrature."""

import numpy as np
import pytest
from scipy.integrate import quad

from magnetion.matter.bands import spectrum
from magnetion.matter.bands.grid import FineGrid
from magnetion.matter.bands.shape import RATIO, Profile
from magnetion.matter.bands.spectrum import Unbroadened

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


def one_line(profile, energy, width, edges):
    line = Unbroadened(np.zeros((2, GRID.size)), range(1), *np.array([[energy], [1.0], [width]]))
    return spectrum.strengths(GRID, profile, [line], edges)[0]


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
    profile, cells, cell = Profile.with_wings_that_end(0.05), np.zeros((2, GRID.size)), 3000
    cells[1, cell], width = 1, 2 * 0.05 * RATIO**-3
    low, high = GRID.edges[cell : cell + 2]
    edges = np.r_[low - 1, low - 0.5, np.linspace(low - 0.02, high + 0.02, 9), high + 1, high + 2]
    energies = low + (high - low) * (np.arange(200) + 0.5) / 200
    none = np.zeros(0)
    both = [
        Unbroadened(cells, range(-3, -2), none, none, none),
        Unbroadened(0 * cells, range(-3, -2), energies, np.full(200, 1 / 200), np.full(200, width)),
    ]
    gathered, lines = spectrum.strengths(GRID, profile, both, edges)
    assert gathered == pytest.approx(lines, rel=1e-4, abs=0)


def test_triangles_keep_their_area_and_their_mean_and_leave_gaps_empty():
    x, left, right = np.array([[900.3, 2500.0], [1.5, 70.0], [1.8, 40.0]])
    for (i,), places, shares in GRID.triangles(x, np.array([left, right]), 0 * np.eye(2), 0 * x):
        cells = GRID.flattened(np.bincount(places[:, 0], shares[:, 0], GRID.pyramid))
        assert cells.sum() == pytest.approx(1, abs=1e-12)
        mean = cells @ (np.arange(GRID.size) + 0.5)
        assert mean == pytest.approx(x[i] + (right[i] - left[i]) / 3, abs=0.02 * left[i])
        assert np.ptp(np.flatnonzero(cells)) < 2 * (left[i] + right[i])


def test_bent_triangles_join_into_the_band_of_a_parabola():
    """Lines at 1000 + 20 q + q^2, with a density exp(-q/3) in q, sampled at whole q."""
    q = np.arange(1.0, 20)
    slope, ones = 20 + 2 * q, np.ones((2, 1))
    x, weights = 1000 + 20 * q + q * q, np.exp(-q / 3) * 18 * (np.cosh(1 / 3) - 1)
    ((_, places, shares),) = GRID.triangles(x, ones * slope, ones / 3 / slope, 2 / slope**2)
    cells = GRID.flattened(np.bincount(places.ravel(), (shares * weights).ravel(), GRID.pyramid))
    at = np.sqrt(100 + np.arange(60, 600) + 0.5) - 10
    off = np.abs(cells[1060:1600] * (20 + 2 * at) * np.exp(at / 3) - 1)
    assert np.quantile(off, 0.95) < 1e-3
    assert off.max() < 0.01  # where neighbours lie on unlike copies of the grid
