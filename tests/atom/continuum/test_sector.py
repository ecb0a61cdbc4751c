"""One step along z, against a Runge-Kutta solution of the same equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from magnetion.atom.continuum.sector import MOMENTS, POINTS, Front, Sector

THRESHOLDS = np.array([0.0, 0.4, 9.0])


def potential(z):
    mixing = np.array([[1, 0.3, 0.2], [0.3, 0.8, -0.1], [0.2, -0.1, 0.6]])
    return -np.multiply.outer(1 / (1 + z), mixing)


def source(z):
    return np.multiply.outer([1.0, -0.5, 2.0], np.exp(-z))


def marched(energy, steps):
    front = Front(np.array([energy]), np.zeros((1, 3, 3)), np.zeros((1, 3, 1)))
    for near in np.arange(steps) / steps:
        z = near + (POINTS + 1) / 2 / steps
        moments = np.tensordot(MOMENTS, potential(z), 1)
        front = Sector(1.0, 1 / steps, THRESHOLDS, moments, source(z)[:, None]).advance(front)
    return np.c_[front.Y[0], front.y[0]]


def integrated(energy):
    def slopes(z, state):
        chi, slope = state.reshape(2, 3, 4)
        curvature = 2 * (potential(z) + np.diag(THRESHOLDS - energy)) @ chi
        curvature[:, 3] -= 2 * source(z)
        return np.r_[slope.ravel(), curvature.ravel()]

    start = np.r_[np.eye(3, 4).ravel(), np.zeros(12)]
    end = solve_ivp(slopes, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    chi, slope = end.reshape(2, 3, 4)
    Y = slope[:, :3] @ np.linalg.inv(chi[:, :3])
    return np.c_[Y, slope[:, 3] - Y @ chi[:, 3]]


def test_the_error_falls_as_the_sixth_power_of_the_step():
    coarse, fine = (np.abs(marched(2.0, steps) - integrated(2.0)).max() for steps in (4, 8))
    assert fine < 1e-7
    assert coarse / fine > 2**5.5


@pytest.mark.parametrize("energy", [300.0, 5000.0])
def test_a_step_may_span_many_wavelengths(energy):
    assert marched(energy, 2) == pytest.approx(integrated(energy), rel=1e-4, abs=1e-5)
