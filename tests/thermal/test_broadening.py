"""Bin averages of sums of poles, against closed forms and extended-precision sums."""

import mpmath
import numpy as np
import pytest

from magnetion.thermal.broadening import bin_means

GRIDS = {
    "log": np.geomspace(1e-2, 1e5, 1001),
    "linear": np.linspace(0, 2000, 3001),
    "zoom": 300 + np.linspace(-1e-7, 1e-7, 2001),
    "one bin": np.array([299.0, 301.0]),
    "uneven": np.cumsum(10 ** np.random.default_rng(1).uniform(-9, 2, 500)),
    "fine": np.geomspace(1, 1e4, 100_001),
}


def lines(count, seed=0):
    """Clustered Lorentzians with widths over 15 decades and areas over 20."""
    rng = np.random.default_rng(seed)
    cluster = rng.choice([-900, 0, 1.7, 300, 1024, 1e6], count)
    x = cluster + rng.normal(size=count) * 10 ** rng.uniform(-8, 3, count)
    return x - 1j * 10 ** rng.uniform(-12, 3, count), 10 ** rng.uniform(-20, 0, count)


def lorentzian_mean(low, high, poles, areas):
    """A sum of positive terms, each the angle under which a pole sees the bin."""
    x, depth = poles.real, np.abs(poles.imag)
    angle = np.arctan2(depth * (high - low), (low - x) * (high - x) + depth**2)
    return areas @ angle / (np.pi * (high - low))


def some_bins(edges, count=60):
    return np.unique(np.linspace(0, len(edges) - 2, count).astype(int))


def test_single_poles_match_the_logarithm_in_high_precision():
    edges = np.array([-1e6, -1, 0.999, 1, 1 + 1e-9, 1.5, 1e3, 1e3 + 1e-8, 1e8])
    for pole in (1 - 1e-12j, 1.2 - 1e3j, -3 - 0.1j):
        for weight in (1, 1j, 2 - 3j):
            with mpmath.workdps(60):
                logs = [weight * mpmath.log(mpmath.mpf(e) - mpmath.mpc(pole)) for e in edges]
                exact = [float(-d.imag / mpmath.pi) for d in np.diff(logs)] / np.diff(edges)
            np.testing.assert_allclose(bin_means(edges, [pole], [weight]), exact, rtol=1e-12)


@pytest.mark.parametrize("grid", GRIDS)
def test_every_bin_is_right_to_its_own_value(grid):
    edges = GRIDS[grid]
    poles, areas = lines(210_000 if grid == "one bin" else 30_000)
    index = some_bins(edges)
    exact = [lorentzian_mean(edges[i], edges[i + 1], poles, areas) for i in index]
    np.testing.assert_allclose(bin_means(edges, poles, areas)[index], exact, rtol=1e-10)


def test_wings_of_very_narrow_lines_thirty_decades_under_the_peak():
    rng = np.random.default_rng(2)
    poles, areas = rng.uniform(10, 11, 5000) - 1e-12j, rng.uniform(size=5000)
    edges = np.geomspace(1, 1e12, 2001)
    means, index = bin_means(edges, poles, areas), some_bins(edges, 200)
    exact = [lorentzian_mean(edges[i], edges[i + 1], poles, areas) for i in index]
    assert means.min() < 1e-30 * means.max()
    np.testing.assert_allclose(means[index], exact, rtol=1e-10)


def test_complex_weights_agree_with_the_sum_over_small_batches():
    poles, areas = lines(4000)
    weights = areas * np.exp(2j * np.pi * np.random.default_rng(3).uniform(size=len(areas)))
    edges = GRIDS["log"]
    parts = [bin_means(edges, poles[i::40], weights[i::40]) for i in range(40)]
    np.testing.assert_allclose(bin_means(edges, poles, weights), np.sum(parts, 0), rtol=1e-9)


@pytest.mark.parametrize("middle", [0.0, 512.0, 333.25])  # the first two are corners of cells
def test_pairs_that_cancel_to_fourth_power_tails(middle):
    # Poles at c +- s - i s with weights (1 +- i)/2 give (4 s^3/pi) / ((E - c)^4 + 4 s^4).
    rng = np.random.default_rng(4)
    centre, s = middle + rng.integers(-64, 65, 500) / 64, rng.integers(32, 65, 500) / 64
    poles = np.concatenate([centre + s - 1j * s, centre - s - 1j * s])
    weights = np.repeat([0.5 + 0.5j, 0.5 - 0.5j], len(s))
    edges = middle + np.geomspace(0.1, 1200, 1001)
    nodes, quadrature = np.polynomial.legendre.leggauss(6)
    energy = edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2
    exact = (4 * s**3 / np.pi / ((energy[..., None] - centre) ** 4 + 4 * s**4)).sum(axis=2)
    assert exact.min() < 1e-12 * exact.max()
    np.testing.assert_allclose(bin_means(edges, poles, weights), exact @ quadrature / 2, rtol=1e-6)


def test_coarse_bins_are_the_mean_of_fine_ones():
    poles, areas = lines(20_000, seed=5)
    fine = np.geomspace(0.1, 1e4, 20_001)
    summed = (bin_means(fine, poles, areas) * np.diff(fine)).reshape(-1, 500).sum(axis=1)
    coarse = fine[::500]
    np.testing.assert_allclose(
        bin_means(coarse, poles, areas) * np.diff(coarse), summed, rtol=1e-10
    )


def test_delta_lines_make_a_histogram():
    rng = np.random.default_rng(6)
    x, areas = rng.normal(50, 5, 20_000), rng.uniform(size=20_000)
    edges = np.linspace(0, 100, 501)
    exact = np.bincount(np.searchsorted(edges, x) - 1, areas, minlength=500) / np.diff(edges)
    np.testing.assert_allclose(bin_means(edges, x, areas), exact, rtol=1e-12, atol=0)


@pytest.mark.parametrize("copies", [1, 100_000])
def test_a_delta_line_on_an_edge_is_shared(copies):
    means = bin_means(np.arange(5.0), np.full(copies, 2.0), np.full(copies, 1 / copies))
    np.testing.assert_allclose(means, [0, 0.5, 0.5, 0], rtol=1e-10)


def test_no_poles_give_no_absorption():
    assert bin_means([1, 2, 3], [], []).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("edges", "pole", "cause"),
    [([1, 1], 0, "increasing"), ([1, 2], 1j, "above"), ([1, 2], np.nan, "finite")],
)
def test_bad_arguments_are_refused(edges, pole, cause):
    with pytest.raises(ValueError, match=cause):
        bin_means(edges, [pole], [1])
