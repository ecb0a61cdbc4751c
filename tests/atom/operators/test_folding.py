"""Folding, against the eigenvectors of the whole matrix."""

import numpy as np
import pytest

from magnetion.atom.operators.folding import dressed_functions, orthonormal_dressed_functions


def matrix(gap):
    """Three low states, and five that lie `gap` higher."""
    random = np.random.default_rng(0).normal(size=(8, 8))
    return (random + random.T) / 2 + np.diag([0] * 3 + [gap] * 5)


def test_at_an_eigenvalue_the_low_part_of_its_vector_gives_the_rest():
    energies, vectors = np.linalg.eigh(matrix(10))
    dressed = dressed_functions(matrix(10), 3, energies[1])
    assert dressed @ vectors[:3, 1] == pytest.approx(vectors[:, 1], abs=1e-13)


def test_the_functions_are_orthonormal_to_the_sixth_power_of_the_coupling():
    near, far = (orthonormal_dressed_functions(matrix(gap), 3, 0.0) for gap in (40, 80))
    errors = [np.abs(each.T @ each - np.eye(3)).max() for each in (near, far)]
    assert errors[1] < 1e-9 and errors[1] < max(errors[0] / 2**5.5, 1e-15)
