"""The waves far along the field, against mpmath's Whittaker and Coulomb functions."""

import mpmath
import numpy as np
import pytest

from magnetion.atom.continuum import coulomb


def whittaker_log_derivative(eps, r):
    with mpmath.workdps(25):
        root = mpmath.sqrt(-mpmath.mpf(eps)) if eps < 0 else -1j * mpmath.sqrt(eps)
        nu, x = 1 / root, 2 * r * root
        ratio = mpmath.whitw(nu + 1, 0.5, x, maxprec=9000) / mpmath.whitw(nu, 0.5, x, maxprec=9000)
        return complex((x / 2 - nu - ratio) / r)


@pytest.mark.parametrize("r", [coulomb.NEAREST, 60.0])
def test_open_and_closed_channels_on_both_sides_of_an_edge(r):
    nu = np.array([0.05, 0.7, 3.3, 12.6, 20.4, 22.3, 38.2, 41.7, 150.45])
    eps = np.r_[1 / nu**2, -1 / nu**2]
    expected = [whittaker_log_derivative(each, r) for each in eps]
    assert coulomb.log_derivative(eps, r) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("k", [0.01, 0.06, 0.5, 30.0])
def test_the_phase_is_that_of_the_paper(k):
    r, eta = 9.0, -1 / k
    wave = mpmath.coulombg(0, eta, k * r) + 1j * mpmath.coulombf(0, eta, k * r)
    expected = mpmath.arg(wave) + eta * mpmath.log(2) - mpmath.loggamma(1 + 1j * eta).imag
    phase = coulomb.outgoing_phase(np.array([k * k]), r)[0]
    assert np.exp(1j * phase) == pytest.approx(np.exp(1j * float(expected)), abs=1e-8)
