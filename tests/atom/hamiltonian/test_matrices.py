"""A block's matrix, with an oscillator in place of the Coulomb well."""

import numpy as np
import pytest

from magnetion.atom.basis.axial import Axial
from magnetion.atom.hamiltonian.matrices import hamiltonian
from magnetion.atom.system import System


@pytest.mark.parametrize("turn", [1.0, np.exp(0.1j)])
@pytest.mark.parametrize("parity", [0, 1])
def test_two_coupled_oscillators(parity, turn):
    """One rotation parts the channels, and turning z into the complex plane moves no level."""
    motion, axial = System(3, 4.0, 1.0).motion, Axial(parity, 0.7, 20, np.empty(0), 0.1)
    rotation = np.array([[0.6, -0.8], [0.8, 0.6]])
    edges, frequencies = np.array([0.0, 0.3]), np.array([1.0, 1.7])
    transverse = rotation * edges @ rotation.T
    spring = rotation * (0.8 * frequencies**2) @ rotation.T  # the reduced mass is 4/5
    inverse_r = -np.multiply.outer(spring, (turn * axial.z) ** 2) / (2 * 3)
    matrix = hamiltonian(motion, transverse, inverse_r, axial, turn)
    expected = edges + np.outer(2 * np.arange(4) + parity + 0.5, frequencies)
    assert np.sort(np.linalg.eigvals(matrix))[:4] == pytest.approx(
        np.sort(expected.ravel())[:4], abs=1e-7
    )
