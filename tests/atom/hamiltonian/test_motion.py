"""Without the Coulomb force, the blocks must hold free particles in their Landau levels."""

import math

import numpy as np
import pytest
from scipy.stats import binom, poisson

from magnetion.atom.system import System


def free_states(system, N, blocks):
    """Energies and weights [block, state] in the lowest Landau level, where t has sqrt(s)."""
    s, motion = np.arange(blocks), system.motion
    beside = motion.coupling(N, s[1:]) * np.sqrt(s[1:])
    matrix = np.diag(motion.shift(N, s)) + np.diag(beside, 1) + np.diag(beside, -1)
    energies, vectors = np.linalg.eigh(matrix)
    return energies, vectors**2


@pytest.mark.parametrize(("Z", "N"), [(2, 1), (3, 12), (26, 40)])
def test_an_ions_blocks_hold_the_landau_levels_of_its_nucleus(Z, N):
    system = System(Z, 5000.0, 300.0)
    energies, weights = free_states(system, N, N + 1)
    assert energies == pytest.approx(Z * 300 / 5000 * np.arange(N + 1), abs=1e-11)
    assert weights[:, 0] == pytest.approx(binom.pmf(range(N + 1), N, 1 - 1 / Z), abs=1e-12)
    assert system.motion.channels(N, 0) == range(N + 1)


@pytest.mark.parametrize("K", [0.0, 20.0, 90.0])
def test_a_free_atoms_energy_does_not_depend_on_K(K):
    """K only parts the guiding centres, by K/g: the lowest state is a coherent one."""
    energies, weights = free_states(System(1, 1836.0, 300.0, drifting=True), K, 120)
    assert energies[:5] == pytest.approx(300 / 1836 * np.arange(5), abs=1e-10)
    assert weights[:, 0] == pytest.approx(poisson.pmf(range(120), K**2 / 600), abs=1e-12)


def test_the_edges_at_rest():
    """Hydrogen's proton takes s quanta, and for s < 0 the electron takes -s."""
    atom, fixed = System(1, 1836.0, 300.0), System(2, math.inf, 300.0)
    assert [atom.edge(s) for s in (-2, 0, 3)] == pytest.approx([600, 0, 900 / 1836], abs=1e-12)
    assert [fixed.edge(s) for s in (-2, 0, 3)] == [600, 0, 0]
    assert not atom.motion.coupling(3, np.arange(5)).any()


@pytest.mark.parametrize("Z", [1, 2, 6])
def test_the_saha_factor_is_the_ordinary_one_in_a_weak_field(Z):
    mass, g, kT = 1836.0, 1e-6, 2.0
    # The sum over the motion of the whole: K dK/g for an atom, its Landau levels for an ion.
    Q = (mass + 1) * kT / (max(Z - 1, 1) * g)
    factor = math.exp(System(Z, mass, g).set_moving().motion.log_saha_factor(kT))
    ordinary = (2 * math.pi * (1 + 1 / mass) / kT) ** 1.5
    assert factor * Q == pytest.approx(ordinary, rel=1e-6, abs=0)
