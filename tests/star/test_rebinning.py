"""Bin means of known functions, taken to other bins, to single energies and to another field."""

import numpy as np
import pytest
from scipy.special import erf

from magnetion.star.atlas.scale import Scale
from magnetion.star.rebinning import at_energies, middles, over_bins, worst_share

EDGES = np.geomspace(10, 1e4, 801)


def wien(edges):
    return -100 * np.diff(np.exp(-edges / 100)) / np.diff(edges)


def with_line(centre):
    """A flat spectrum with a dip 3% wide."""
    return 1 - 0.02 * centre * np.diff(erf((EDGES / centre - 1) / 0.03)) / np.diff(EDGES)


def test_an_exponential_tail_in_other_bins_and_at_single_energies():
    edges, energies = np.geomspace(11, 1200, 777), np.array([10, 33.3, 1000])
    np.testing.assert_allclose(over_bins(wien(EDGES), EDGES, edges), wien(edges), rtol=1e-3)
    np.testing.assert_allclose(
        at_energies(wien(EDGES), EDGES, energies), np.exp(-energies / 100), 1e-3
    )


def test_no_flux_is_lost_or_made_negative():
    means, edges = np.random.default_rng(1).random(800) ** 9, np.geomspace(10, 1e4, 2000)
    found = over_bins(means, EDGES, edges)
    assert found @ np.diff(edges) == pytest.approx(means @ np.diff(EDGES), rel=1e-12, abs=0)
    assert found.min() >= 0


def test_only_bright_bands_are_judged():
    flux = wien(EDGES)
    shares = np.where(EDGES[1:] > 1000, 0.5, 0.01)  # there E F_E is 0.1% of its peak
    assert worst_share(flux * shares, flux, EDGES) == pytest.approx(0.01, abs=1e-9)


def moved(means, edges, landmarks, wanted):
    """The bin means with the features at `landmarks` moved to the energies `wanted`."""
    fields = np.array([1.0, 2.0])
    own = Scale.of(edges, fields, np.array([landmarks, wanted]), 2.0).at(fields)[0]
    return over_bins(means, edges, own)


def test_a_line_follows_its_landmark():
    found = moved(with_line(300), EDGES, np.array([300]), np.array([330]))
    np.testing.assert_allclose(found, with_line(330), atol=0.02)


def test_of_two_landmarks_that_cross_the_first_is_followed():
    found = moved(with_line(300), EDGES, np.array([300, 400]), np.array([600, 450]))
    assert middles(EDGES)[found.argmin()] == pytest.approx(600, abs=6)  # a bin
