"""A ray's photons, and the kick that they give."""

import math

import numpy as np
import pytest
from scipy import constants
from scipy.linalg import expm

from magnetion.atom.operators.kick import Kick, directions, kicked
from magnetion.atom.operators.ray import Ray
from magnetion.atom.system import System


@pytest.mark.parametrize("degrees", [0, 35, 90, 180])
def test_a_rays_photons_are_transverse_and_move_at_the_speed_of_light(degrees):
    angle, w = math.radians(degrees), np.array([2.0, 5.0])
    photons = Ray.unpolarized(angle).photons(w, w)
    q = np.column_stack([photons.across, 0 * photons.w, photons.along])
    expected = np.outer([2, 5, 2, 5], [math.sin(angle), 0, math.cos(angle)]) * constants.alpha
    assert q == pytest.approx(expected, abs=1e-15)
    assert (q * photons.e).sum(axis=1) == pytest.approx(np.zeros(4), abs=1e-15)
    assert photons.e[::2] @ photons.e[::2].T == pytest.approx(np.eye(2), abs=1e-15)


@pytest.mark.parametrize("power", [1.0, 0.5])
@pytest.mark.parametrize("word", [(), (1,), (-1,), (1, -1), (-1, 1)])
def test_an_ions_kick_is_the_exponential_of_its_ladder(word, power):
    Z, g, across, N, final, s = 3, 4.0, -2.5, 6, 9, np.arange(7)
    b = math.sqrt(Z - 1) * np.diag(np.sqrt(np.arange(1.0, 60)), 1)
    matrix = expm(1j * power * across / math.sqrt(2 * g) * (b + b.T) / (Z - 1))
    for step in word:
        matrix = matrix @ (b.T if step > 0 else b)
    kick = Kick(System(Z, 500.0, g), N, final, np.array([across]), np.zeros(1))
    (found,) = kick.elements(2, s, {(power, word)})[power, word]
    assert found == pytest.approx(matrix[final - 2, N - s], abs=1e-12)


def test_an_atoms_pseudomomentum_takes_up_the_photons():
    assert kicked(4.0, 3.0, np.array([0.5, -0.5, 0]) * np.pi) == pytest.approx([7, 1, 5], abs=1e-14)
    azimuths = directions(4.0, 3.0, 3)
    after = kicked(4.0, 3.0, azimuths)
    assert after[:, 0] == pytest.approx(after[:, 1], abs=1e-14)
    assert np.mean(after**4) == pytest.approx(4**4 + 4 * 4**2 * 3**2 + 3**4, abs=1e-10)
