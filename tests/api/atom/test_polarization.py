"""The weights of the basic polarizations."""

import math

import numpy as np
import pytest

from magnetion import InputError
from magnetion.api.atom.polarization import polarization_weights


def weights(alpha=None, polarization=None, angle=None):
    return polarization_weights(alpha, polarization, angle, default=0)


def test_light_that_turns_with_the_electron_is_alpha_minus_one():
    e = np.array([1, 1j, 0])
    velocity = e.real  # Re[e exp(-iωt)] at t = 0
    electron_acceleration = -np.cross(velocity, [0, 0, 1])
    np.testing.assert_allclose((-1j * e).real, electron_acceleration)
    assert weights(polarization=e) == pytest.approx({-1: 1})
    assert weights(polarization=e.conj()) == pytest.approx({1: 1})


def test_linear_light():
    assert weights() == weights(polarization=(0, 0, 1e-200)) == {0: 1}
    assert weights(polarization="3, 0, 4i") == pytest.approx({0: 0.64, 1: 0.18, -1: 0.18})


@pytest.mark.parametrize("degrees", [0, 25, 90, 140])
def test_unpolarized_light_is_the_mean_of_two_transverse_waves(degrees):
    theta = math.radians(degrees)
    first = weights(polarization=(math.cos(theta), 0, -math.sin(theta)))
    second = weights(polarization=(0, 1, 0))
    mean = {alpha: (first.get(alpha, 0) + second.get(alpha, 0)) / 2 for alpha in first | second}
    assert weights(angle=f"{degrees} deg") == pytest.approx(mean)


@pytest.mark.parametrize(
    ("light", "cause"),
    [
        ({"alpha": 0, "polarization": (0, 0, 1)}, "only one"),
        ({"alpha": 0, "angle": "1 deg"}, "not across the ray"),
        ({"polarization": (1, 0, 0), "angle": "30 deg"}, "not across the ray"),
        ({"polarization": "O"}, "needs the angle"),
        ({"polarization": (0, 0, 0)}, "not zero"),
        ({"polarization": (1, math.nan, 0)}, "finite"),
        ({"polarization": (1, 0)}, "three complex numbers"),
        ({"polarization": range(10**12)}, "three complex numbers"),
        ({"polarization": "left"}, "three complex numbers"),
    ],
)
def test_bad_light(light, cause):
    with pytest.raises(InputError, match=cause):
        weights(**light)


def test_the_named_polarizations_of_a_ray():
    ordinary = pytest.approx({0: 0.25, 1: 0.375, -1: 0.375}, abs=1e-12)
    assert weights(polarization=" o", angle="30 deg") == ordinary
    assert weights(polarization="0.866, 0, -0.5", angle="30 deg") == ordinary
    assert weights(polarization="X", angle="30 deg") == pytest.approx({1: 0.5, -1: 0.5})
    assert weights(alpha=-1, angle="180 deg") == {-1: 1}
