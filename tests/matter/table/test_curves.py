"""The curves that stand for an ion's spectrum at a node."""

import numpy as np
import pytest

from magnetion import Ion
from magnetion.api.ion import problem_of
from magnetion.api.plasma.plasma import species_of
from magnetion.constants import HARTREE_EV
from magnetion.matter.optics.medium import Medium
from magnetion.matter.plasma.phases import state_at
from magnetion.matter.table import curves

X = np.sort(np.random.default_rng(0).uniform(-10, 11, 3000)).astype(np.float32)
W = np.exp(np.linspace(-3, 3, 5000))


def read(function):
    points = np.tile(np.column_stack([X, *3 * [function(X)]]), (3, 1)).astype(np.float32)
    return curves.read([curves.Curves.of(points), None], W)


def test_the_logarithm_of_a_gaussian_line_is_exact_between_uneven_points():
    found, none = read(lambda x: 5 - x**2 / 2)
    assert np.abs(found - (5 - np.log(W) ** 2 / 2)).max() < 1e-4
    assert not none.any()


def test_an_edge_does_not_ring():
    found = read(lambda x: 20.0 * (x > 1))[0]
    assert (found.min(), found.max()) == (0, 20)


@pytest.mark.long
@pytest.mark.usefixtures("shared_atomic_data")
def test_a_forest_of_helium_s_lines_keeps_its_strength_and_its_gaps():
    """Thin gas is the worst case. Its gaps close a little, which moves a spectrum by 0.1%."""
    problem = problem_of(Ion("He+", 1e13))
    atoms = problem.system, species_of(problem, 1, None)
    medium = Medium(*atoms, *state_at(*atoms, 8e5, 1e11))
    w = np.geomspace(30, 3000, 200_000) / HARTREE_EV
    ours = np.expm1(curves.read([curves.Curves.of(curves.traced(medium, 1.0))], w)[0, 0])
    true = medium.ion(w).absorbed / curves.floor(problem.system, w)
    for power, bound in ((1, 0.01), (-1, 0.02)):
        means = [((1 + each) ** power).reshape(3, 100, -1).mean(axis=2) for each in (ours, true)]
        assert np.quantile(np.abs(means[0] / means[1] - 1), 0.95) < bound
